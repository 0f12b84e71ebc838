"""One reading of a line list, step by step."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np

from fluwatch.calendar import Calendar, parse_date
from fluwatch.config.input import InputConfig
from fluwatch.errors import InputError, Note, Settings
from fluwatch.reading.cases import counting, duplicates, recognition, reports
from fluwatch.reading.faults import MOST_BAD
from fluwatch.reading.files.table import RawTable
from fluwatch.reading.layout import filters
from fluwatch.reading.layout.evidence import Evidence
from fluwatch.reading.layout.groups import BLANK_NAME
from fluwatch.reading.layout.publishers import UNKNOWN
from fluwatch.reading.layout.vocabulary import says
from fluwatch.reading.numbers import is_missing
from fluwatch.reading.questions import Question
from fluwatch.reading.rows import Rows
from fluwatch.reading.time.fallback import can_stand_in, holds_time
from fluwatch.reading.versions import read_issues
from fluwatch.series import Flags, Integers, Series
from fluwatch.wording import counted, listed, option, quoted

_USUAL_DELAY_DAYS = 4
"""From a case's date to its report. So long before the undated reports begin, the weeks lack cases."""


@dataclass
class LineList:
    evidence: Evidence
    given: InputConfig
    """With the time filled in."""
    notes: list[Note] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._cases, self.settings = counting.as_counts(self.evidence, self.given)

    def counts(self, rows_of: Callable[[RawTable, InputConfig], Rows]) -> RawTable:
        """A row for each case that has a date, to be read with `settings`."""
        if (question := self.words_among_dates(more_than=max(MOST_BAD * len(self._cases), 1))) is not None:
            raise question
        remedy = f" To count them, {self._to_fall_back}." if self._has_blanks and self._fallback else ""
        table = counting.without_undated(self._cases, self.given.time, remedy)
        if self.given.id is None:
            self.notes += duplicates.note_repeated_ids(self._chosen)
            return table
        rows, whole = rows_of(table, self.settings), self.evidence.table
        ids = whole.column(self.given.id).take(np.searchsorted(whole.lines, rows.table.lines))
        further = rows.table.lines[duplicates.further_rows(rows, ids, self.notes)]
        return table.take(~np.isin(table.lines, further))

    def words_among_dates(self, more_than: float = 0) -> Question | None:
        """Such as "Asymptomatic" for an onset. None unless more cases than so many have one."""
        if len(self.given.time) != 1 or self.given.skip_bad:
            return None
        table = self._cases.take(self._is_chosen)
        column = table.column(self.given.time[0])
        is_dated = holds_time(column)
        at = np.flatnonzero(~is_dated & ~column.matches(is_missing))
        if len(at) <= more_than or not is_dated.any():
            return None
        message = f"{table.place(at[0], column)}: the cell holds no date for {counted(len(at), 'case')}."
        if self._fallback is None:
            hint = (
                "correct the cell."
                if len(at) == 1
                else "correct them, or blank those whose date is not known."
            )
            return Question(message, hint)
        answers: list[Settings] = [
            {"time": (self._fallback,), "issued": None},
            {"time_fallback": self._fallback},
        ]
        for_all = option("--time", self._fallback)
        hint = f"correct any slip. Or {self._to_fall_back} to date such cases by that column, or {for_all} for all."
        return Question(message, hint, answers)

    def incomplete_from(self, calendar: Calendar) -> int | None:
        """The first of the newest periods, if they lack more cases for want of a date than the earlier ones do."""
        if self._report_days is None or calendar.frequency == "index":
            return None
        days, time = self._report_days, self._cases.column(self.given.time[0])
        is_known = self._is_chosen & (days > 0)
        if self.given.as_of:
            is_known &= days <= parse_date(self.given.as_of).toordinal()
        is_undated = time.matches(is_missing)
        found = reports.undated_lately(days[is_known & ~is_undated], days[is_known & is_undated])
        if found is None:
            return None
        day, before, lately = found
        first = calendar.containing(date.fromordinal(day - _USUAL_DELAY_DAYS))
        text = (
            f"{lately:.0%} of the newest cases have no {quoted(time.name)}, against {before:.0%} of the earlier ones. "
            f"So the {calendar.noun}s from {calendar.label(first)} are too low, and have no trend or level"
        )
        self.notes.append(Note(f"{text}. To count those cases, {self._to_fall_back}.", warning=True))
        return first

    def note_unknown(self, panel: Sequence[Series]) -> None:
        """Cases that await their place or group leave the other series too low."""
        newest = max(each.last_observed for each in panel)
        counts = {each.name: int(np.nansum(each.between(newest, newest).values)) for each in panel}
        if unknown := sum(count for name, count in counts.items() if BLANK_NAME in name.split("/")):
            text = f"In the newest {panel[0].calendar.noun}, {unknown:,} of {counted(sum(counts.values()), 'case')} "
            self.notes.append(
                Note(f"{text}are of unknown {listed(self.given.by)}, in the series named {BLANK_NAME}.")
            )

    @cached_property
    def _is_chosen(self) -> Flags:
        return filters.passing(self._cases, self.given.where, UNKNOWN, [])

    @property
    def _chosen(self) -> RawTable:
        return self.evidence.table.take(self._is_chosen)

    @cached_property
    def _has_blanks(self) -> bool:
        return any(is_missing(text) for name in self.given.time for text in self._cases.column(name).texts)

    @cached_property
    def _fallback(self) -> str | None:
        """Another date of each case: that of its report, if there is one. None once the user has named one."""
        table = self.evidence.table
        if self.given.time_fallback or len(self.given.time) != 1:
            return None
        others = [*filter(None, [self.given.issued]), *recognition.dated_columns(self.evidence)]
        others = [
            name for name in others if can_stand_in(table.column(name), table.column(self.given.time[0]))
        ]
        return min(
            others, key=lambda name: name != self.given.issued and not says("reported", name), default=None
        )

    @property
    def _to_fall_back(self) -> str:
        return f"pass {option('--time-fallback', self._fallback or '')}"

    @cached_property
    def _report_days(self) -> Integers | None:
        """0 where a case has none."""
        if not self._has_blanks or self._fallback is None:
            return None
        column = self.evidence.table.column(self._fallback)
        with suppress(InputError):
            issues = read_issues(self.evidence.table, column, self.given.date_order)
            if issues and issues.days is not None:
                return np.where(holds_time(column), issues.days, 0)
        return None
