"""The report of `monitor --state`: only what has not been reported before."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from fluwatch.assessment import silence_of
from fluwatch.errors import Failure, Note
from fluwatch.output.bulletin.lines import news_summary
from fluwatch.output.bulletin.presentation import Presentation
from fluwatch.output.report import Batch, gathered
from fluwatch.output.reports.monitor import MonitorReport
from fluwatch.output.summary import Summary
from fluwatch.output.table import Table, week_column
from fluwatch.surveillance.joint import JointMonitoring
from fluwatch.surveillance.news import News
from fluwatch.surveillance.results import Monitoring
from fluwatch.surveillance.state import State

if TYPE_CHECKING:
    from fluwatch.output.bulletin.cards import Forecaster

_WHOLE_FILE = ""
_MOVING_PARTS = re.compile(r"\b(line|row)s? \d+|runs from \S+ to \S+")
"""What changes in a warning about one cell as the file grows around it."""


class ChangesReport(MonitorReport):
    """The page and the files under --out still show every monitored week."""

    def __init__(
        self, batch: Batch[Monitoring], forecaster: "Forecaster", presentation: Presentation, news: News
    ) -> None:
        super().__init__(replace(batch, notes=[*batch.notes, *news.notes]), forecaster, presentation)
        self.news = news

    @property
    def has_news(self) -> bool:
        return any(self.news.changes.values())

    @property
    def state(self) -> State:
        """What to save once this report is delivered."""
        warned = {each.name: frozenset(self._said_once(each).values()) for each in self.results}
        warned[_WHOLE_FILE] = frozenset(self._about_the_file().values())
        return replace(self.news.after, warned={**self.news.before.warned, **warned})

    def notes_on(self, result: Monitoring) -> Sequence[Note]:
        return [*super().notes_on(result), *self.news.warnings[result.name]]

    def _about_the_file(self) -> dict[Note, str]:
        return {note: _MOVING_PARTS.sub("...", note.text) for note in self.batch.notes if note.warning}

    def _said_once(self, result: Monitoring) -> dict[Note, str]:
        """The warnings that need no repeating, each with what the state knows it by."""
        keys = {note: note.text for note in result.notes if note.warning}
        if keys and not isinstance(result, JointMonitoring):
            lasting = result.history.screening.lasting_notes()
            keys = {note: key for note, key in keys.items() if note not in lasting}
        silence = silence_of(result)
        if silence and silence.note.warning and not silence.is_stale:
            keys[silence.note] = f"no value after {self.calendar.label(result.series.end)}"
        return keys

    def messages(self) -> list[Note]:
        """A warning that an earlier run gave is a note now, so that --quiet leaves a calm week silent."""

        def calmed(name: str, notes: Sequence[Note], keys: Mapping[Note, str]) -> list[Note]:
            given = self.news.before.warned.get(name, ())
            return [Note(note.text) if keys.get(note) in given else note for note in notes]

        general = calmed(_WHOLE_FILE, self.batch.notes, self._about_the_file())
        own = {
            each.name: calmed(each.name, self.notes_on(each), self._said_once(each)) for each in self.results
        }
        return [*general, *gathered(own)]

    def problems(self) -> list[str]:
        """The page replaces the last one, so it keeps the old warnings."""
        warnings = [note.text for note in super().messages() if note.warning]
        return [*(message for message, _ in self.errors()), *warnings]

    def is_known(self, failure: Failure) -> bool:
        return failure.name in self.news.before.unusable

    def tables(self) -> Mapping[str, Callable[[Monitoring], Table]]:
        return {"changes": self.changes, **super().tables()}

    def changes(self, result: Monitoring) -> Table:
        changes, weeks = self.news.changes[result.name], result.weeks
        columns = self.alarm_columns(result) | {"change": None} | self.season_columns(result)
        rows = []
        for period, kind in changes:
            if result.so_far and period == result.so_far.period:
                cells = self.so_far_cells(result)
            elif period <= weeks.end:
                cells = {name: _cell(column, period - weeks.start) for name, column in columns.items()}
            else:  # The revision took the week itself away.
                cells = {"series": result.name, "date": self.calendar.label(period), "alarm": False}
                cells |= {name: labels[0] for name, labels in week_column(self.calendar, [period]).items()}
            rows.append(tuple(kind if name == "change" else cells.get(name) for name in columns))
        return Table(list(columns), rows)

    def entry(self, result: Monitoring) -> dict[str, Any]:
        changes = self.changes(result).without("series")
        return self.status(result) | {"alarms": changes} | self.season_status(result)

    def brief(self) -> Summary:
        changes = [
            row
            for each in self.results
            if self.news.changes[each.name]
            for row in self.changes(each).records()
        ]
        return news_summary(self.bulletin, changes, is_first=not self.news.before.entries)


def _cell(column: Any, position: int) -> Any:
    if isinstance(column, np.ndarray):
        return column.item(position)
    return column[position] if isinstance(column, list) else column
