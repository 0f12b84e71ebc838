"""Phase II: judge each new week against a baseline fitted to earlier weeks only."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fluwatch.config.schema import Config
from fluwatch.errors import FluwatchError, Note
from fluwatch.model.fitted import Model
from fluwatch.quality.history import History
from fluwatch.series import Floats, Series
from fluwatch.surveillance.alarms import Alarms, Signals, alarms_of
from fluwatch.surveillance.batching import Step, Work, together
from fluwatch.surveillance.cusum import Chart
from fluwatch.surveillance.judging import INTENSITIES, Expectations, judge
from fluwatch.surveillance.phase1 import baseline_models
from fluwatch.surveillance.schedule import Baseline, Refits, Schedule

__all__ = ["INTENSITIES", "Monitoring", "Watch", "monitor_many"]


@dataclass(frozen=True, eq=False)
class Watch:
    """A series to monitor from period `start`, with `model` or else with Phase I on the weeks before."""

    history: History
    start: int
    model: Model | None = None

    @property
    def series(self) -> Series:
        return self.history.reported

    @property
    def name(self) -> str:
        return self.series.name


@dataclass(frozen=True, eq=False)
class Monitoring:
    history: History
    series: Series
    """As read, to its last observed week."""
    weeks: Series
    """The monitored part; the arrays have a value for each of its periods."""
    chart: Chart
    baselines: Sequence[Baseline]
    """The first may have taken over before the monitored weeks."""
    expectations: Expectations
    alarms: Alarms
    notes: Sequence[Note]
    residuals: Series
    """Without the allowance, of every week that the baselines judged."""

    @property
    def name(self) -> str:
        return self.series.name

    @property
    def threshold(self) -> Floats:
        return self.expectations.threshold

    def last_judged(self, period: int) -> int:
        """The period whose alarm stands in `period`: a value that is set aside counts as a blank one does."""
        judged = np.flatnonzero(
            ~np.isnan(self.expectations.residual[: max(period + 1 - self.weeks.start, 0)])
        )
        return self.weeks.start + int(judged[-1]) if len(judged) else period

    @property
    def in_alarm(self) -> bool:
        """In the latest week that was judged."""
        week = self.last_judged(self.weeks.end) - self.weeks.start
        return len(self.weeks) > 0 and bool(self.alarms.raised[week])


def monitor_many(
    watches: Sequence[Watch], config: Config, fit: Step = baseline_models
) -> list[Monitoring | FluwatchError]:
    """Each series as if it were alone. A study of many charts can pass a `fit` that remembers."""
    return together([_monitoring(watch, config, fit) for watch in watches], config)


def _monitoring(watch: Watch, config: Config, fit: Step) -> Work[Monitoring]:
    series, start = watch.series.until(watch.series.last_observed), watch.start
    screening = replace(watch.history.screening, series=watch.history.series.until(series.end))
    chart = Chart.of_config(config.cusum, series.calendar)
    refits = Refits.of_run(config, series.calendar, start, watch.model is not None)
    schedule = Schedule(screening, refits, watch.model, config, fit)

    since = start
    while True:
        baselines, notes = yield from schedule.baselines(since)
        stretches = yield from judge(screening, baselines, chart, warm_up=refits.every is not None)
        signals = Signals.joined([each.signals for each in stretches])
        alarms = alarms_of(signals, start, chart.longest_gap)
        # Only an earlier baseline can tell since when such an episode has run.
        if not (alarms.may_begin_earlier and refits.on_calendar and baselines[0].first <= since):
            break
        since = baselines[0].first - 1

    weeks = series.between(max(start, signals.first), series.end)
    shown = [each for each in stretches[:-1] if each.history.end >= start] + stretches[-1:]
    expectations = Expectations.joined([each.expectations(start) for each in shown])
    residuals = np.concatenate([each.residuals for each in stretches])
    notes = [*notes, *_notes_on(series, baselines, start), *screening.notes()]
    judged = Series(series.name, signals.first, residuals, series.calendar)
    return Monitoring(watch.history, series, weeks, chart, baselines, expectations, alarms, notes, judged)


def _notes_on(series: Series, baselines: Sequence[Baseline], start: int) -> list[Note]:
    notes, label, first, latest = [], series.calendar.label, baselines[0].first, baselines[-1]
    if first > start:
        notes.append(Note(f"too little history at the start, so monitored only from {label(first)}."))
    if series.end < start:
        notes.append(Note(f"no week to monitor: its data end on {label(series.end)}."))
    elif series.start >= first:
        text = "the data lack the weeks before monitoring, so its first weeks are judged without them."
        notes.append(Note(text, warning=True))
    elif latest.first - series.start < 2 * series.calendar.periods_per_year:
        notes.append(Note("the baseline has under two years of history, so a rise must be larger to alarm."))
    if latest.model.errors.on_boundary:
        text = "the baseline is a fit on the boundary, so its alarms are unreliable."
        notes.append(Note(text, warning=True))
    return notes
