"""The report of monitor: its tables and JSON. What a person reads is in `output.bulletin`."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fluwatch.assessment import Assessment, silence_of
from fluwatch.epidemics.status import COLUMNS as EPIDEMIC_COLUMNS
from fluwatch.errors import Note
from fluwatch.output.bulletin import text
from fluwatch.output.bulletin.bulletin import Bulletin
from fluwatch.output.bulletin.lines import terminal_summary
from fluwatch.output.bulletin.phrases import number
from fluwatch.output.bulletin.presentation import Presentation
from fluwatch.output.drawing.spec import Card
from fluwatch.output.report import Batch, Report, image_format
from fluwatch.output.summary import Summary
from fluwatch.output.table import Table, period_labels
from fluwatch.surveillance.episodes import whole_episodes
from fluwatch.surveillance.joint import JointMonitoring
from fluwatch.surveillance.margins import RECENT_VALUES
from fluwatch.surveillance.results import INTENSITIES, Monitoring
from fluwatch.wording import counted

if TYPE_CHECKING:
    from fluwatch.output.bulletin.cards import Charted, Forecaster

Columns = dict[str, Any]

_EPISODES_SHOWN = 5
_LATE_COLUMNS = ("provisional", "nowcast", "nowcast_lower", "nowcast_upper")
_INTENSITY_CELLS = np.array([*INTENSITIES, None], dtype=object)


class MonitorReport(Report[Monitoring]):
    command = "monitor"

    def __init__(
        self, batch: Batch[Monitoring], forecaster: "Forecaster", presentation: Presentation
    ) -> None:
        super().__init__(batch)
        self.forecaster = forecaster
        self.bulletin = Bulletin(self.results, len(batch.failures), presentation)
        self.calendar = self.bulletin.calendar
        self.has_versions = any(each.history.reported.versions is not None for each in self.bulletin.regions)

    @property
    def in_alarm(self) -> bool:
        return any(each.in_alarm for each in self.results)

    @property
    def incomplete(self) -> bool:
        return super().incomplete or any(
            each.silence and each.silence.is_stale for each in self.bulletin.regions
        )

    def notes_on(self, result: Monitoring) -> Sequence[Note]:
        silence = silence_of(result)
        return [*result.notes, silence.note] if silence else result.notes

    def tables(self) -> Mapping[str, Callable[[Monitoring], Table]]:
        return {
            "monitor": self.weeks,
            "alarms": lambda result: _in_alarm(self.weeks(result), result),
            "episodes": self.episodes,
            "latest": self.latest,
        }

    def latest(self, result: Monitoring) -> Table:
        if result.so_far:
            return self.weeks(result).where([False] * len(result.weeks) + [True])
        return self.weeks(result).where(result.weeks.periods == result.last_judged(result.weeks.end))

    def weeks(self, result: Monitoring) -> Table:
        table = Table.of_columns(self.alarm_columns(result) | self.season_columns(result))
        if result.so_far is None:
            return table
        row = tuple(map(self.so_far_cells(result).get, table.columns))
        return Table.joined([table, Table(table.columns, [row])])

    def alarm_columns(self, result: Monitoring) -> Columns:
        weeks, expectations, label = result.weeks, result.expectations, self.calendar.label
        onsets, episode_starts = np.full((2, len(weeks)), None, dtype=object)
        weeks_in_alarm = np.zeros(len(weeks), int)
        for episode in result.alarms.episodes:
            at = list(episode.weeks)
            onsets[at], episode_starts[at] = (
                label(weeks.start + episode.onset),
                label(weeks.start + episode.first),
            )
            weeks_in_alarm[at] = episode.earlier_weeks + 1 + np.arange(len(at))
        dates, week_numbers = period_labels(self.calendar, tuple(range(weeks.start, weeks.end + 1)))
        columns = {
            "series": result.name,
            "date": dates,
            "value": weeks.values,
            "expected": expectations.expected,
            "threshold": result.threshold,
            "residual": expectations.residual,
            "cusum": result.alarms.cusum,
            "alarm": _alarm_cells(result),
            "rule": result.alarms.rules,
            "onset": onsets,
            "episode": episode_starts,
            "weeks_in_alarm": weeks_in_alarm,
            "intensity": _INTENSITY_CELLS[np.fmin(expectations.intensity, len(INTENSITIES)).astype(int)],
            "usual": expectations.usual,
        }
        if isinstance(result, JointMonitoring):
            columns["drivers"] = ["; ".join(names) or None for names in result.drivers]
        elif self.bulletin.joint:
            columns["drivers"] = None
        return columns | week_numbers

    def season_columns(self, result: Monitoring) -> Columns:
        """They come last in every table, so that no earlier column moves."""
        weeks = result.weeks
        if not isinstance(result, Assessment) or not len(weeks):
            return dict.fromkeys([*EPIDEMIC_COLUMNS, *_LATE_COLUMNS * self.has_versions])
        columns: Columns = result.epidemic.columns(weeks.start, weeks.end)
        if self.has_versions:
            late, at = (
                (result.history.provisional, *result.history.nowcasts),
                weeks.periods - result.series.start,
            )
            columns |= {name: cells[at] for name, cells in zip(_LATE_COLUMNS, late, strict=True)}
        return columns

    def so_far_cells(self, result: Monitoring) -> Columns:
        """Of the unfinished week, which is in alarm. Its other cells are empty."""
        assert result.so_far is not None
        so_far, episode, label = result.so_far, whole_episodes(result)[-1], self.calendar.label
        return {
            "series": result.name,
            "date": label(so_far.period),
            "value": so_far.value,
            "expected": so_far.expected,
            "threshold": so_far.threshold,
            "alarm": True,
            "rule": "so_far",
            "onset": label(episode.onset),
            "episode": label(episode.first),
            "weeks_in_alarm": episode.weeks,
            "usual": so_far.usual,
            "week": self.calendar.week_label(so_far.period),
            "provisional": True,
        }

    def episodes(self, result: Monitoring) -> Table:
        label = self.calendar.label
        rows = [
            (
                result.name,
                *map(label, (each.onset, each.first, each.last)),
                *(each.weeks, each.peak, label(each.peak_period), each.ongoing, each.excess),
            )
            for each in whole_episodes(result)
        ]
        columns = ["series", "onset", "first", "last", "weeks", "peak", "peak_date", "ongoing", "excess"]
        return Table(columns, rows)

    def latest_episodes(self, result: Monitoring) -> Table:
        """For a person."""
        unit, episodes = result.weeks.scale.unit, self.episodes(result).records()[-_EPISODES_SHOWN:]
        rows = [
            (
                *(each["first"], each["last"], each["weeks"], number(each["peak"], unit), each["peak_date"]),
                # The paper's sum can be in alarm below the usual, and `number` has no negative rates.
                "-" * (each["excess"] < 0) + number(abs(each["excess"]), unit),
            )
            for each in episodes
        ]
        table = Table(["alarm from", "to", f"{self.calendar.noun}s", "peak", "on", "excess"], rows)
        return table if any(row[-1] for row in rows) else table.without("excess")

    def header(self) -> dict[str, Any]:
        return {"expected_false_alarms_per_year": self.bulletin.false_alarms_a_year}

    def entry(self, result: Monitoring) -> dict[str, Any]:
        weeks = self.weeks(result).without("series")
        lists = {
            "episodes": self.episodes(result).without("series"),
            "alarms": _in_alarm(weeks, result),
            "weeks": weeks,
        }
        return self.status(result) | lists | self.season_status(result)

    def status(self, result: Monitoring) -> dict[str, Any]:
        silence = silence_of(result)
        return {
            "status": "stale" if silence and silence.is_stale else "ok",
            "unit": result.weeks.scale.unit,
            "latest": self.calendar.label(result.series.end),
            "in_alarm": result.in_alarm,
            "k": result.chart.config.k,
            "h": result.chart.h,
            "weeks_between_false_alarms": result.chart.weeks_between_false_alarms,
            "baselines_from": list(map(self.calendar.label, result.baselines_from)),
        }

    def season_status(self, result: Monitoring) -> dict[str, Any]:
        """Those of the latest week."""
        if not isinstance(result, Assessment):
            return dict.fromkeys(EPIDEMIC_COLUMNS)
        latest = result.epidemic.columns(result.series.end, result.series.end)
        return {name: cells[0] for name, cells in latest.items()}

    def summary(self) -> Summary:
        summary, result = terminal_summary(self.bulletin), self.results[0]
        if self.bulletin.is_alone and (count := len(whole_episodes(result))):
            since, more = self.calendar.label(result.weeks.start), "; the latest" * (count > _EPISODES_SHOWN)
            summary += [
                f"{counted(count, 'alarm episode')} since {since}{more}:",
                self.latest_episodes(result),
            ]
        return [*summary, text.false_alarms(self.bulletin)]

    @cached_property
    def charts(self) -> list["Charted"]:
        """With their forecasts, which nothing else needs."""
        from fluwatch.output.bulletin.cards import charted

        return charted(self.bulletin, self.forecaster)

    def cards(self) -> list[Card]:
        return [each.card for each in self.charts]

    def card(self, result: Monitoring) -> Card:
        return next(each.card for each in self.charts if each.name == result.name)

    def image(self, path: Path) -> bytes:
        from fluwatch.output.bulletin.image import draw_bulletin

        return draw_bulletin(self.bulletin, self.cards(), image_format(path))

    def page(self) -> bytes:
        from fluwatch.output.bulletin.page import render_bulletin

        source, problems = self.batch.source, self.problems()
        page = render_bulletin(self.bulletin, self.charts, source, problems, self.latest_episodes)
        return page.encode(errors="replace")


def _in_alarm(weeks: Table, result: Monitoring) -> Table:
    return weeks.where(np.append(result.alarms.raised, True) if result.so_far else result.alarms.raised)


def _alarm_cells(result: Monitoring) -> Any:
    """Empty in the first weeks of a series, which nothing can judge."""
    raised, residuals = result.alarms.raised, result.expectations.residual
    if np.isfinite(result.expectations.expected[:1]).any():
        return raised
    unjudged = int(np.argmax(np.append(~np.isnan(residuals), True))) * (
        result.series.until(result.weeks.start).observed.sum() <= RECENT_VALUES
    )
    return [None] * unjudged + raised[unjudged:].tolist() if unjudged else raised
