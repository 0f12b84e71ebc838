"""The correction: what a model's own forecasts of the history teach about its next ones.

A stationary Gaussian ARMA process misses three things in real series. The level drifts over years;
a rise carries on longer when the value is high or the season is young; and errors come in bursts.
So each horizon's standardised error is regressed, with heavy shrinkage, on a few summaries of the
past, and what is left is scaled by the size of the latest residuals.
"""

from dataclasses import dataclass

import numpy as np

from fluwatch.forecasting.distribution import TAIL_DEGREES
from fluwatch.model.arma.kalman import Filtered
from fluwatch.model.fitted import Model
from fluwatch.model.margin.terms import season_length
from fluwatch.series import Flags, Floats, Series

_RIDGE = 40.0
_NEAR_HORIZON = 4
"""Beyond this, errors overlap more and the latest weeks say less."""
_BURST_HALF_LIFE = 1.2
_BURST_WEIGHT = 0.4
_PRIOR_ERRORS = 10
_NORMAL_MEAN_ERROR = np.sqrt(2 / np.pi)


@dataclass(frozen=True, eq=False)
class Summaries:
    """What is known at each origin. Their scaling comes from the weeks marked `past`."""

    regressors: Floats
    burst: Floats

    @classmethod
    def of_series(cls, series: Series, model: Model, filtered: Filtered, past: Flags) -> "Summaries":
        score = np.clip(filtered.states[:, 0], -8, 8)
        residual = np.clip(np.nan_to_num(filtered.residuals), -8, 8)
        year = series.calendar.periods_per_year
        momentum = 2 * _smoothed(residual, 1.5)
        y = np.nan_to_num(series.proportions)
        logs = np.log(y + 0.2 * y[past].mean() + 1e-30)
        height = np.clip((logs - logs[past].mean()) / max(logs[past].std(), 1e-6), -4, 4)
        phase = 2 * np.pi * series.periods / season_length(model.design.config, series)
        columns = [
            *(each * wave for each in (score, momentum) for wave in (1, np.cos(phase), np.sin(phase))),
            momentum * height,
            residual * height,
            1.5 * _smoothed(score, year / 6.5),
            2 * _smoothed(score, year),
        ]
        excess = np.where(series.observed, np.abs(residual) / np.abs(residual[past]).mean() - 1, 0.0)
        return cls(np.column_stack(columns), 1 + _BURST_WEIGHT * _smoothed(excess, _BURST_HALF_LIFE))


def corrected(
    series: Series, model: Model, filtered: Filtered, past: Flags, origins: slice, steps: int
) -> tuple[Floats, Floats]:
    """Centre and spread of the score for each origin and step, learnt from errors within `past` alone."""
    summaries = Summaries.of_series(series, model, filtered, past)
    mean, sd = filtered.ahead(slice(None), steps)
    targets = np.arange(len(past)) + np.arange(1, steps + 1)[:, None]
    counted = past & np.r_[past, np.zeros(steps, bool)][targets]
    scores = np.r_[filtered.states[:, 0], np.zeros(steps)][targets]
    errors = np.where(counted, (scores - mean.T) / sd.T, 0.0)
    distance = np.maximum(np.arange(1, steps + 1) / _NEAR_HORIZON, 1.0)
    burst = summaries.burst ** (1 / distance[:, None])
    known = np.flatnonzero(past)
    weights, size = _regress(
        summaries.regressors[known], errors[:, known], counted[:, known], burst[:, known], distance
    )
    shift = np.einsum("or,sr->os", summaries.regressors[origins], weights)
    return mean[origins] + sd[origins] * shift, sd[origins] * burst.T[origins] * size * model.allowance


def _regress(
    regressors: Floats, errors: Floats, counted: Flags, burst: Floats, distance: Floats
) -> tuple[Floats, Floats]:
    """By step: ridge weights under Student's t, so that a pandemic does not set them, and the mean error left.

    `regressors` has a row for each origin. The next three have a row for each step, and a column for each origin.
    """
    count, base = counted.sum(axis=1), counted / burst**2
    base *= (count / np.maximum(base.sum(axis=1), 1e-300))[:, None]
    trust, ridge = base, _RIDGE * distance[:, None, None] ** 2 * np.eye(regressors.shape[1])
    for _ in range(2):
        weighted = regressors.T * trust[:, None]
        weights = np.linalg.solve(weighted @ regressors + ridge, weighted @ errors[..., None])
        left = counted * (errors - (regressors @ weights)[..., 0]) / burst
        trust = base * (TAIL_DEGREES + 1) / (TAIL_DEGREES + (left / _NORMAL_MEAN_ERROR) ** 2)
    prior = _PRIOR_ERRORS * distance
    return weights[..., 0], (np.abs(left).sum(axis=1) + prior * _NORMAL_MEAN_ERROR) / (count + prior)


def _smoothed(values: Floats, half_life: float) -> Floats:
    keep, level, levels = 0.5 ** (1 / half_life), 0.0, []
    for value in values.tolist():
        level = keep * level + (1 - keep) * value
        levels.append(level)
    return np.array(levels)
