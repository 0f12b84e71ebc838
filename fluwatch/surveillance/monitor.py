"""The default alarm for one series, each week from the data as they stood then."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fluwatch.config.schema import Config
from fluwatch.errors import Note
from fluwatch.quality.history import History
from fluwatch.series import Series
from fluwatch.surveillance.alarms import Signals, alarms_of, held
from fluwatch.surveillance.cusum import Chart
from fluwatch.surveillance.episodes import excess_before
from fluwatch.surveillance.judging import Judgement
from fluwatch.surveillance.results import Expectations, Monitoring, Watch, notes_on_cases
from fluwatch.surveillance.unfinished import alarm_so_far


def monitor_series(watch: Watch, config: Config, whole_past: bool = False) -> Monitoring:
    """`whole_past` gives residuals back to the series' start, as the joint chart needs them."""
    history, series = watch.history, watch.series.until(watch.series.last_observed)
    chart, start = Chart.of_config(config.cusum, series.calendar), max(watch.start, series.start)
    views: list[tuple[int, Judgement]] = []
    for first, judgement in _views_from_the_latest(history, chart, config):
        views.insert(0, (first, judgement))
        if first > start:
            continue
        signals = Signals.joined([each.signals.since(since) for since, each in views])
        to_pass, settled = np.full(series.end + 1 - first, np.inf), first
        if config.cusum.level_share:
            values = history.series.between(first, series.end).values
            signals, to_pass, settled = held(signals, values, chart.longest_gap)
        alarms = alarms_of(signals, start, chart.longest_gap)
        # Only an earlier view can tell whether, and since when, such an episode has run.
        if not (whole_past or alarms.may_begin_earlier or settled >= start):
            break

    def expected_from(period: int) -> Expectations:
        shown = [(since, each) for since, each in views if each.weeks.end >= min(period, series.end)]
        return Expectations.joined([each.expectations(max(since, period)) for since, each in shown])

    expectations = expected_from(start).held_above(to_pass[start - first :])
    weeks = series.between(start, series.end)
    # A value that is set aside could not have alarmed, however high.
    is_denied = np.isnan(expectations.residual) & (weeks.values > expectations.threshold)
    expectations = replace(expectations, threshold=np.where(is_denied, np.nan, expectations.threshold))
    pooled = [(each.residual + 0 * each.margins.usual)[since - series.start :] for since, each in views]
    residuals = Series(series.name, first, np.concatenate(pooled), series.calendar)
    notes = [
        *_notes(series, watch.start, expectations),
        *notes_on_cases(series, chart),
        *history.screening.notes(),
    ]
    return Monitoring(
        *(history, series, weeks, chart, [start], expectations, alarms, notes, residuals),
        earlier_excess=excess_before(series, signals, alarms, start, lambda at: expected_from(at).usual),
        so_far=alarm_so_far(history, start, chart, config),
    )


def _views_from_the_latest(history: History, chart: Chart, config: Config) -> Iterator[tuple[int, Judgement]]:
    """A value that is found to be wrong changes the past. Each view holds from its period to that of the next."""
    series = history.series
    known, last = {series.start: series.start - 1} | history.views(), series.last_observed
    for first in sorted((each for each in known if each <= last), reverse=True):
        weeks = history.known(known[first]).until(last)
        count = len(weeks)
        yield first, Judgement(weeks, history.excluded[:count], history.unsettled[:count], chart, config)
        last = first - 1


def _notes(series: Series, start: int, expectations: Expectations) -> list[Note]:
    calendar = series.calendar
    if series.end < start:
        return [Note(f"no week to monitor: its data end on {calendar.label(series.end)}.")]
    if np.isnan(expectations.usual[-1]):
        return [
            Note(f"judged against the last few {calendar.noun}s, as there is no season to compare with yet.")
        ]
    if len(series) < 2 * calendar.periods_per_year:
        return [Note("the baseline has under two years of history, so a rise must be larger to alarm.")]
    return []
