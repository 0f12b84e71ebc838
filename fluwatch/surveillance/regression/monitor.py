"""Phase II: judge each new week against a baseline fitted to earlier weeks only."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fluwatch.config.schema import Config
from fluwatch.errors import FluwatchError, Note
from fluwatch.model.fitting.together import Fitting, Kind, run_together
from fluwatch.series import Series
from fluwatch.surveillance.alarms import Signals, alarms_of, held
from fluwatch.surveillance.cusum import Chart
from fluwatch.surveillance.episodes import excess_before
from fluwatch.surveillance.refits import Refits, half_year
from fluwatch.surveillance.regression.judging import judge
from fluwatch.surveillance.regression.odd_years import odd_year_notes
from fluwatch.surveillance.regression.schedule import Baseline, BaselineModel, Timetable, baseline_models
from fluwatch.surveillance.results import Expectations, Monitoring, Watch, notes_on_cases

Estimator = Callable[[Sequence[Series], Config], Sequence[BaselineModel | FluwatchError]]


@dataclass(frozen=True, eq=False)
class RegressionMonitoring(Monitoring):
    baselines: Sequence[Baseline]


def monitor_by_regression(
    watches: Sequence[Watch], config: Config, fit: Estimator = baseline_models
) -> list[Monitoring | FluwatchError]:
    """Each series as if it were alone. A study of many charts can pass a `fit` that remembers."""
    fitting = Kind((0,), lambda trainings: fit(trainings, config))
    return run_together(_monitoring(watch, config, fitting) for watch in watches)


def _monitoring(watch: Watch, config: Config, fit: Kind) -> Fitting[Monitoring]:
    history, start = watch.history, watch.start
    series = watch.series.until(watch.series.last_observed)
    chart = Chart.of_config(config.cusum, series.calendar)
    refits = Refits.of_run(config, series.calendar, start, watch.model is not None)
    timetable = Timetable(history, refits, watch.model, config, fit)
    warm_up = 0 if refits.every is None else half_year(series) // (1 + config.phase1.is_robust)

    since = start
    while True:
        baselines, notes = yield from timetable.baselines(since)
        spans = yield from judge(history, baselines, chart, warm_up)
        signals = Signals.joined([each.signals for each in spans])
        values, settled = history.series.between(signals.first, series.end).values, signals.first
        to_pass = np.full(len(values), np.inf)
        if config.cusum.level_share:
            signals, to_pass, settled = held(signals, values, chart.longest_gap)
            # These baselines were released with held weeks under the rule `level`.
            signals = replace(
                signals, by_level=signals.by_level | signals.by_hold, by_hold=signals.by_hold & False
            )
        alarms = alarms_of(signals, start, chart.longest_gap)
        # Only an earlier baseline can tell whether, and since when, such an episode has run.
        is_open = (alarms.may_begin_earlier or settled >= start) and signals.first > series.start
        if not (is_open and refits.on_calendar and baselines[0].first <= since):
            break
        since = baselines[0].first - 1

    weeks = series.between(max(start, signals.first), series.end)

    def expected_from(period: int) -> Expectations:
        shown = [each for each in spans[:-1] if each.weeks.end >= period] + spans[-1:]
        return Expectations.joined([each.expectations(period) for each in shown])

    expectations = expected_from(start).held_above(to_pass[weeks.start - signals.first :])
    excess = excess_before(series, signals, alarms, weeks.start, lambda at: expected_from(at).usual)
    residuals = np.concatenate([each.residuals for each in spans])
    notes = [
        *(notes if len(weeks) else ()),
        *_notes_on(series, baselines, start),
        *notes_on_cases(series, chart),
        *history.screening.notes(),
    ]
    judged = Series(series.name, signals.first, residuals, series.calendar)
    firsts = [each.first for each in baselines]
    return RegressionMonitoring(
        history,
        series,
        weeks,
        chart,
        firsts,
        expectations,
        alarms,
        notes,
        judged,
        baselines,
        earlier_excess=excess,
    )


def _notes_on(series: Series, baselines: Sequence[Baseline], start: int) -> list[Note]:
    label, first, latest = series.calendar.label, baselines[0].first, baselines[-1]
    notes = odd_year_notes(latest.left_out, series.calendar)
    if first > start:
        notes.append(Note(f"too little history at the start, so monitored only from {label(first)}."))
    if series.end < start:
        notes.append(Note(f"no week to monitor: its data end on {label(series.end)}."))
    elif series.start >= first and baselines[0].model:
        text = "the data lack the weeks before monitoring, so its first weeks are judged without them."
        notes.append(Note(text, warning=True))
    elif latest.model and latest.first - series.start < 2 * series.calendar.periods_per_year:
        notes.append(Note("the baseline has under two years of history, so a rise must be larger to alarm."))
    if latest.model and latest.model.errors.on_boundary:
        text = "the baseline is a fit on the boundary, so its alarms are unreliable."
        notes.append(Note(text, warning=True))
    return notes
