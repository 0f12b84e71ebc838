"""One chart for a rise that the regions share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from msgspec import structs

from fluwatch.config.schema import CusumConfig
from fluwatch.model.arma.dependence import RESIDUAL_LIMIT, Correlation, correlation_of
from fluwatch.series import Floats, Scale, Series, stacked
from fluwatch.surveillance.alarms import Alarms, raise_alarms
from fluwatch.surveillance.cusum import Chart
from fluwatch.surveillance.monitor import BAND_SCORE, Expectations, Monitoring

JOINT_NAME = "(all)"
_SPREAD_WEEKS = 260
_MAX_DRIVERS = 5
_DRIVER_SHARE = 0.4
"""Of the largest contribution."""


@dataclass(frozen=True, eq=False)
class JointMonitoring(Monitoring):
    """Its values are the pooled residuals, in standard deviations."""

    drivers: Sequence[tuple[str, ...]]
    """For each week in alarm, the series that have added most since the rise began."""


def monitor_jointly(
    panel: Sequence[Monitoring], correlation: Correlation, config: CusumConfig
) -> JointMonitoring:
    """The sum of a week's residuals over its own standard deviation is N(0, 1) whatever their correlation."""
    first, last = min(each.weeks.start for each in panel), max(each.weeks.end for each in panel)
    residuals = stacked(
        [replace(each.weeks, values=each.expectations.residual / _spread(each)) for each in panel],
        first,
        last,
    )
    reporting = (~np.isnan(residuals)).astype(float)
    residuals = np.clip(np.nan_to_num(residuals), -RESIDUAL_LIMIT, RESIDUAL_LIMIT)
    names = [each.name for each in panel]
    variance = (reporting * (correlation_of(correlation, names) @ reporting)).sum(axis=0)
    pooled = residuals.sum(axis=0) / np.sqrt(np.where(reporting.any(axis=0), variance, np.nan))

    chart = Chart.of_config(structs.replace(config, level_share=0))
    zero = np.zeros(len(pooled))
    expectations = Expectations(
        pooled, zero + np.nan, zero + np.inf, zero, zero, zero - BAND_SCORE, zero + BAND_SCORE, zero + np.nan
    )
    alarms = raise_alarms(chart, pooled, expectations.score, expectations.level_limit, ~np.isnan(pooled))
    weeks = Series(JOINT_NAME, first, pooled, panel[0].weeks.calendar, Scale("sd", -np.inf, np.inf))
    drivers = _drivers(names, residuals, alarms)
    return JointMonitoring(weeks, weeks, chart, (), expectations, alarms.residual_limit, alarms, (), drivers)


def _spread(result: Monitoring) -> float:
    """The standard deviation to expect of new residuals: pooled, a few percent too little doubles the alarms."""
    past = result.calibration_residuals
    recent = np.clip(past.values[past.observed][-_SPREAD_WEEKS:], -RESIDUAL_LIMIT, RESIDUAL_LIMIT)
    in_sample = float(np.sqrt(np.mean(recent**2))) if len(recent) >= _SPREAD_WEEKS / 5 else 1.0
    already_allowed = result.chart.config.allow_for_estimation
    return max(in_sample, 1.0) * (1.0 if already_allowed else result.baselines[0].model.optimism)


def _drivers(names: Sequence[str], residuals: Floats, alarms: Alarms) -> list[tuple[str, ...]]:
    drivers: list[tuple[str, ...]] = [()] * residuals.shape[1]
    for episode in alarms.episodes:
        for week in episode.weeks:
            added = residuals[:, episode.onset : week + 1].sum(axis=1)
            largest = np.argsort(-added, kind="stable")[:_MAX_DRIVERS]
            drivers[week] = tuple(
                names[row] for row in largest if added[row] >= _DRIVER_SHARE * added.max() > 0
            )
    return drivers
