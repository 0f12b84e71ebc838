"""One chart for a rise that the regions share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from msgspec import structs

from fluwatch.config.loading import load_config
from fluwatch.config.schema import Config, CusumConfig
from fluwatch.errors import Note
from fluwatch.model.arma.dependence import RESIDUAL_LIMIT, Correlation, correlation_of
from fluwatch.quality.screening import screen
from fluwatch.series import Flags, Scale, Series, stacked
from fluwatch.surveillance.alarms import Alarms, Signals, alarms_of, apply_rules
from fluwatch.surveillance.cusum import Chart
from fluwatch.surveillance.judging import BAND_SCORE, Expectations, warm_up_periods
from fluwatch.surveillance.monitor import Monitoring
from fluwatch.surveillance.schedule import Refits

JOINT_NAME = "(all)"
_SPREAD_WEEKS = 260
_MAX_DRIVERS = 5
_DRIVER_SHARE = 0.4
"""Of the largest contribution."""

CorrelationOf = Callable[[Sequence[Series]], Correlation]
"""From each series' past residuals to the correlation between them."""


@dataclass(frozen=True, eq=False)
class JointMonitoring(Monitoring):
    """Its values are the pooled residuals, in standard deviations."""

    drivers: Sequence[tuple[str, ...]]
    """For each week in alarm, the series that have added most since the rise began."""


def joint_chart(
    panel: Sequence[Monitoring],
    correlation: CorrelationOf,
    config: Config,
    refits: Refits,
    since: int,
    start: int,
) -> JointMonitoring:
    """The sum of a week's residuals over its own standard deviation is N(0, 1) whatever their correlation.

    The panel was monitored from period `since`, and the result begins at `start`. On the calendar's refit
    dates the chart is set up afresh, as each series' is.
    """
    calendar = panel[0].weeks.calendar
    last = max(each.weeks.end for each in panel)
    chart = Chart.of_config(structs.replace(config.cusum, level_share=0), calendar)
    dates = refits.covering(since, last) if refits.on_calendar else [start]
    ends = [*(date - 1 for date in dates[1:]), last]
    pools = [
        _Pool(panel, correlation, config, chart, first, end, refits.on_calendar)
        for first, end in zip(dates, ends, strict=True)
    ]
    signals = Signals.joined([pool.signals for pool in pools])
    alarms = alarms_of(signals, start, chart.longest_gap)

    judged = Series(JOINT_NAME, signals.first, np.concatenate([pool.pooled for pool in pools]), calendar)
    weeks = replace(judged.between(start, last), scale=Scale("sd", -np.inf, np.inf))
    zero = np.zeros(len(weeks))
    band, threshold = zero + BAND_SCORE, signals.since(start).residual_limit
    expectations = Expectations(
        weeks.values, zero + np.nan, zero, zero, -band, band, zero + np.nan, threshold
    )
    drivers = _drivers(pools, alarms, start)
    return JointMonitoring(weeks, weeks, chart, (), expectations, alarms, pools[-1].notes, judged, drivers)


class _Pool:
    """The periods `first` to `last`, which share the correlation and each series' spread."""

    def __init__(
        self,
        panel: Sequence[Monitoring],
        correlation: CorrelationOf,
        config: Config,
        chart: Chart,
        first: int,
        last: int,
        warm_up: bool,
    ) -> None:
        self.names = [each.name for each in panel]
        memory = warm_up_periods(panel[0].weeks)
        self.origin = first - warm_up * memory
        # Stored models may end on different weeks.
        pasts = [
            _past_residuals(each, config, first if warm_up else each.baselines[0].first) for each in panel
        ]
        spreads = np.array([[_spread(each, past, first)] for each, past in zip(panel, pasts, strict=True)])
        new = stacked([each.residuals for each in panel], first, last)
        residuals = np.hstack([stacked(pasts, first - memory, first - 1), new]) / spreads
        summed = slice(0 if warm_up else memory, None)
        quorate = _quorate(~np.isnan(residuals), memory)[summed]
        reporting = (~np.isnan(residuals[:, summed])).astype(float)
        self.residuals = np.clip(np.nan_to_num(residuals[:, summed]), -RESIDUAL_LIMIT, RESIDUAL_LIMIT)

        known = correlation_of(correlation(pasts), self.names) if reporting.any() else np.eye(len(panel))
        variance = (reporting * (known @ reporting)).sum(axis=0)
        pooled = self.residuals.sum(axis=0) / np.sqrt(np.where(quorate, variance, np.nan))
        no_scores, observed = np.full(len(pooled), np.nan), ~np.isnan(pooled)
        self.signals = apply_rules(chart, self.origin, pooled, no_scores, observed).since(first)
        self.pooled = pooled[first - self.origin :]

        self.notes = []
        if last >= first and not quorate[-1]:
            label = panel[0].weeks.calendar.label(last)
            count = f"{reporting[:, -1].sum():.0f} of {len(panel)} series"
            self.notes.append(Note(f"only {count} reported on {label}: too few to tell a shared rise."))


def _quorate(reporting: Flags, memory: int) -> Flags:
    """Whether at least two series report in each week, and half of those that did in the `memory` before."""
    weeks = np.arange(reporting.shape[1])
    latest = np.maximum.accumulate(np.where(reporting, weeks, -np.inf), axis=1)
    return reporting.sum(axis=0) >= np.maximum((weeks - latest <= memory).sum(axis=0) / 2, 2)


def _past_residuals(result: Monitoring, config: Config, first: int) -> Series:
    """Before period `first`, under the baseline then in force. A series that joins later has none."""
    in_force = [each for each in result.baselines if each.first <= first]
    earlier = screen(result.series, config).cleaned(first - 1).until(first - 1)
    if not in_force:
        return Series(result.name, earlier.start, np.empty(0), earlier.calendar)
    return Series(
        result.name, earlier.start, in_force[-1].model.filter(earlier)[1].residuals, earlier.calendar
    )


def _spread(result: Monitoring, past: Series, first: int) -> float:
    """The standard deviation to expect of new residuals: pooled, a few percent too little doubles the alarms."""
    recent = np.clip(past.values[past.observed][-_SPREAD_WEEKS:], -RESIDUAL_LIMIT, RESIDUAL_LIMIT)
    in_sample = float(np.sqrt(np.mean(recent**2))) if len(recent) >= _SPREAD_WEEKS / 5 else 1.0
    model = [result.baselines[0], *(each for each in result.baselines if each.first <= first)][-1].model
    return max(in_sample, 1.0) * (1 + 2 * len(model.estimates) / model.observations)


def _drivers(pools: Sequence[_Pool], alarms: Alarms, start: int) -> list[tuple[str, ...]]:
    drivers: list[tuple[str, ...]] = [()] * len(alarms.cusum)
    for episode in alarms.episodes:
        for week in episode.weeks:
            pool = [each for each in pools if each.signals.first <= start + week][-1]
            rise = slice(max(start + episode.onset - pool.origin, 0), start + week - pool.origin + 1)
            added = pool.residuals[:, rise].sum(axis=1)
            largest = np.argsort(-added, kind="stable")[:_MAX_DRIVERS]
            drivers[week] = tuple(
                pool.names[row] for row in largest if added[row] >= _DRIVER_SHARE * added.max() > 0
            )
    return drivers


def monitor_jointly(
    panel: Sequence[Monitoring], correlation: Correlation, cusum: CusumConfig
) -> JointMonitoring:
    """For callers that have yet to move to `api.alarms`."""
    start = min(each.weeks.start for each in panel)
    config = structs.replace(load_config("paper"), cusum=cusum)
    return joint_chart(panel, lambda _: correlation, config, Refits(start, None, False), start, start)
