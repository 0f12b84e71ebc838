"""One chart for a rise that the regions share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from msgspec import structs

from fluwatch.config.schema import Config
from fluwatch.errors import Note
from fluwatch.model.arma.dependence import RESIDUAL_LIMIT, Correlation, correlation_of
from fluwatch.quality.history import History
from fluwatch.quality.screening import Screening
from fluwatch.series import Flags, Floats, Scale, Series, stacked
from fluwatch.surveillance.alarms import Alarms, Signals, alarms_of, apply_rules
from fluwatch.surveillance.cusum import Chart
from fluwatch.surveillance.refits import Refits, half_year
from fluwatch.surveillance.results import BAND_SCORE, Expectations, Monitoring

JOINT_NAME = "(all)"
_SPREAD_WEEKS = 260
_MAX_DRIVERS = 5
_DRIVER_SHARE = 0.4
"""Of the largest contribution."""


PastsOf = Callable[[Sequence[Monitoring], int | None], Sequence["Past"]]


@dataclass(frozen=True, eq=False)
class JointMonitoring(Monitoring):
    """Its values are the pooled residuals, in standard deviations."""

    drivers: Sequence[tuple[str, ...]]
    """For each week in alarm, the series that have added most since the rise began."""

    def last_judged(self, period: int) -> int:
        """Without a quorum there is no shared rise, whatever was before."""
        return period


def joint_chart(
    panel: Sequence[Monitoring],
    correlate: Callable[[Sequence[Series]], Correlation],
    config: Config,
    refits: Refits,
    start: int,
    pasts_of: PastsOf,
) -> JointMonitoring:
    """The sum of a week's residuals over its own standard deviation is N(0, 1) whatever their correlation.

    `correlate` is given each series' past residuals, from `pasts_of`. On the calendar's refit dates the chart is set up
    afresh, as each series' is. The panel may begin before period `start`, to tell when an episode began.
    """
    calendar = panel[0].weeks.calendar
    since, last = min(each.weeks.start for each in panel), max(each.weeks.end for each in panel)
    chart = Chart.of_config(structs.replace(config.cusum, level_share=0), calendar)
    dates = refits.covering(since, last) if refits.on_calendar else [since]
    pools = []
    for first, following in zip(dates, [*dates[1:], last + 1], strict=True):
        pasts = pasts_of(panel, first if refits.on_calendar else None)
        pools.append(_Pool(panel, pasts, correlate, chart, range(first, following), refits.on_calendar))
    signals = Signals.joined([pool.signals for pool in pools])
    alarms = alarms_of(signals, start, chart.longest_gap)

    pooled = np.concatenate([pool.pooled for pool in pools])
    judged = Series(JOINT_NAME, signals.first, pooled, calendar, Scale("sd", -np.inf, np.inf))
    weeks = judged.between(start, last)
    zero, threshold = np.zeros(len(weeks)), signals.since(start).residual_limit
    band, nothing = zero + BAND_SCORE, zero + np.nan
    expectations = Expectations(weeks.values, nothing, zero, zero, -band, band, nothing, threshold, nothing)
    notes = _quorum_notes(panel, weeks)
    history = History(weeks, Screening(weeks), np.zeros(len(weeks), bool))
    return JointMonitoring(
        history, weeks, weeks, chart, (), expectations, alarms, notes, judged, _drivers(pools, alarms, start)
    )


@dataclass(frozen=True, eq=False)
class Past:
    """One series before a refit date."""

    residuals: Series
    load: float | None = None
    """Parameters for each week, if the baseline was fitted to these very weeks."""

    @property
    def centre(self) -> float:
        """A median's slight bias is the same in every series, and would add up. A fit leaves none."""
        return float(np.mean(self._recent)) if len(self._recent) and self.load is None else 0.0

    @property
    def spread(self) -> float:
        """The standard deviation to expect of new residuals: pooled, a few percent too little doubles the alarms."""
        in_sample = float(np.sqrt(np.mean(self._recent**2))) if len(self._recent) else 1.0
        return max(in_sample, 1.0) * (1 + 2 * (self.load or 0))

    @property
    def _recent(self) -> Floats:
        """Empty if they are too few to learn from."""
        recent = self.residuals.values[self.residuals.observed][-_SPREAD_WEEKS:]
        return (
            recent.clip(-RESIDUAL_LIMIT, RESIDUAL_LIMIT) if len(recent) >= _SPREAD_WEEKS / 5 else recent[:0]
        )


def predicted_pasts(panel: Sequence[Monitoring], first: int | None) -> list[Past]:
    """For results whose residuals reach back to the start of their series."""
    return [Past(each.residuals.until((each.weeks.start if first is None else first) - 1)) for each in panel]


class _Pool:
    """A run of periods that share the correlation and each series' spread."""

    def __init__(
        self,
        panel: Sequence[Monitoring],
        pasts: Sequence[Past],
        correlate: Callable[[Sequence[Series]], Correlation],
        chart: Chart,
        periods: range,
        warm_up: bool,
    ) -> None:
        first, memory = periods.start, half_year(panel[0].weeks)
        self.names, self.origin = [each.name for each in panel], first - memory if warm_up else first
        earlier = [each.residuals for each in pasts]
        new = stacked([each.residuals for each in panel], first, periods.stop - 1)
        residuals = np.hstack([stacked(earlier, first - memory, first - 1), new])
        summed = slice(0 if warm_up else memory, None)
        quorate = _quorate(~np.isnan(residuals), memory)[summed]
        centres, spreads = np.array([[[each.centre], [each.spread]] for each in pasts]).swapaxes(0, 1)
        residuals = (residuals[:, summed] - centres) / spreads
        reporting = (~np.isnan(residuals)).astype(float)
        self.residuals = np.clip(np.nan_to_num(residuals), -RESIDUAL_LIMIT, RESIDUAL_LIMIT)

        variance = (reporting * (correlation_of(correlate(earlier), self.names) @ reporting)).sum(axis=0)
        pooled = self.residuals.sum(axis=0) / np.sqrt(np.where(quorate, variance, np.nan))
        self.signals = apply_rules(
            chart, self.origin, pooled, pooled * np.nan, quorate, pooled + np.inf, pooled + np.inf
        ).since(first)
        self.pooled = pooled[first - self.origin :]


def _quorate(reporting: Flags, memory: int) -> Flags:
    """Whether two series or more report in each week, and half of those that did in the `memory` before."""
    weeks = np.arange(reporting.shape[1])
    latest = np.maximum.accumulate(np.where(reporting, weeks, -np.inf), axis=1)
    return reporting.sum(axis=0) >= np.maximum((weeks - latest <= memory).sum(axis=0) / 2, 2)


def _quorum_notes(panel: Sequence[Monitoring], weeks: Series) -> list[Note]:
    if not len(weeks) or weeks.observed[-1]:
        return []
    reported = sum(each.weeks.end == weeks.end for each in panel if len(each.weeks))
    count = f"only {reported} of {len(panel)} series reported for {weeks.calendar.label(weeks.end)}"
    return [Note(f"{count}, too few to tell a shared rise.")]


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
