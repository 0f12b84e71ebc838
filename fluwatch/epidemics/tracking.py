"""The rate beneath the noise, and its weekly change, for many series at once.

The square root of the rate moves by a slope that itself drifts. On that scale sampling noise is the same at
any level, and a zero is an ordinary value. How fast the slope drifts, and how much noise there is beyond
sampling, differ by series: a Kalman filter runs for each of several pairs, and they are weighted by how well
each has predicted the series lately.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from fluwatch.calendar import DAYS_PER_YEAR
from fluwatch.series import Flags, Floats

DAMPING = 0.8
"""The share of a slope that is left a week later."""
DRIFTS = (0.005, 0.025, 0.1)
NOISES = (0.025, 0.05, 0.1, 0.25, 0.6)
"""Standard deviations, as shares of the root."""
_WEIGHT_MEMORY, _MEAN_MEMORY = 52, 208
"""In periods: how long a filter's misses count, and how far back the typical rate looks."""
_TAILS = 6
"""Degrees of freedom in the weighting, so that one odd week does not decide it."""
_FEWEST_VALUES = 8
_FEW_CASES, _SURPRISE = 5, 2.5
_CELLS_AT_ONCE = 512
"""Periods times series. With few series the filters are weighted for many periods together, to save calls."""


class Track(NamedTuple):
    """On the scale of square roots, a row per period and a column per series. NaN where not known."""

    level: Floats
    level_sd: Floats
    slope: Floats
    """The change of the level since the period before."""
    slope_sd: Floats

    @property
    def p_increasing(self) -> Floats:
        rounded: Floats = ndtr(self.slope / self.slope_sd).round(3)
        return rounded


def track(proportions: Floats, sampling: Floats, periods_per_year: float) -> Track:
    """Each period's estimates use the periods up to it. NaN is a gap. `sampling` is each root's known variance."""
    seen, rates, sampling = ~np.isnan(proportions), np.nan_to_num(proportions), np.nan_to_num(sampling)
    filters = _Filters(rates.shape[1], DAYS_PER_YEAR / 7 / periods_per_year)
    counts, result = seen.cumsum(axis=0), np.empty((len(rates), 5, rates.shape[1]))
    typical = _running_mean(rates, seen / np.clip(counts, 1, _MEAN_MEMORY))
    length = max(_CELLS_AT_ONCE // rates.shape[1], 1)
    for start in range(0, len(rates), length):
        rows = slice(start, start + length)
        steps = filters.advance(rates[rows], seen[rows], sampling[rows], typical[rows])
        result[rows] = filters.weighted_mean(steps, seen[rows])

    level, level_var, slope, slope_var, slope_square = np.where(seen[:, None], result, np.nan).swapaxes(0, 1)
    slope_var += np.maximum(slope_square - slope * slope, 0)  # The filters' disagreement.
    slope_var[counts < _FEWEST_VALUES] = np.nan
    return Track(np.maximum(level, 0), np.sqrt(level_var), slope, np.sqrt(slope_var))


def _running_mean(rates: Floats, weights: Floats) -> Floats:
    """Never quite zero."""
    means, mean = rates + 1e-30, np.full(rates.shape[1], 1e-30)
    for row, weight in zip(means, weights, strict=True):
        row[:] = mean = mean + weight * (row - mean)
    return means


class _Steps(NamedTuple):
    """The first axis is the period, and the last two are the filter and the series."""

    states: Floats
    """The level, its variance, the slope, its variance and its square."""
    variances: Floats
    """Of the predictions."""
    misses: Floats
    """Their squared errors, over those variances."""


class _Filters:
    """A row for each pair of drift and noise, and a column for each series."""

    def __init__(self, count: int, weeks: float) -> None:
        """`weeks` is the length of a period."""
        grids = np.meshgrid(np.multiply(DRIFTS, weeks), NOISES)
        self.damping, (self.drift, self.noise) = DAMPING**weeks, (grid.reshape(-1, 1) ** 2 for grid in grids)
        self.state = np.zeros((4, len(self.drift), count))
        self.state[1] = 1
        self.covariance, self.misfit = np.zeros((2, len(self.drift), count))
        self.leapt: Floats | None = None

    def advance(self, rates: Floats, seen: Flags, sampling: Floats, typical: Floats) -> _Steps:
        """The Kalman recursion over these periods."""
        state, covariance, damping, half_noise = self.state, self.covariance, self.damping, self.noise / 2
        level, level_var, slope, slope_var = state
        states = np.empty((len(rates), 5, *level.shape))
        variances, misses = np.empty((2, len(rates), *level.shape))
        # Growth is a share of the rate. The two floors let a rate leave zero.
        by_rate, by_typical, few = rates / 4, typical / 5, _FEW_CASES * 4 * sampling
        is_sampled, has_gap = sampling.max(axis=1) > 0, seen.sum(axis=1) < seen.shape[1]
        for now, root in enumerate(np.sqrt(rates)):
            size = np.maximum(level * level, by_rate[now]) + by_typical[now]
            slope *= damping
            slope_var *= damping**2
            slope_var += self.drift * size
            covariance *= damping
            level += slope
            error, leap = root - level, None
            # Growth from a few cases is far faster than any drift. Two high surprises in a row show that it has begun.
            if is_sampled[now] and np.count_nonzero(is_few := level * level < few[now]):
                leap = np.maximum(error - _SURPRISE * np.sqrt(sampling[now] + level_var), 0) * is_few
                if self.leapt is not None:
                    slope_var += np.minimum(leap, self.leapt) ** 2
            self.leapt = leap
            level_var += 2 * covariance + slope_var
            covariance += slope_var

            error_var = sampling[now] + half_noise * (size + typical[now])
            precision = np.reciprocal(np.add(level_var, error_var, out=variances[now]))
            kept = error_var * precision
            if has_gap[now]:
                precision *= seen[now]
                kept = np.where(seen[now], kept, 1)
            step = error * precision
            level += level_var * step
            slope += covariance * step
            slope_var -= covariance * covariance * precision
            covariance *= kept
            level_var *= kept
            states[now, :4] = state
            np.multiply(error, step, out=misses[now])
        np.square(states[:, 2], out=states[:, 4])
        return _Steps(states, variances, misses)

    def weighted_mean(self, steps: _Steps, seen: Flags) -> Floats:
        """The filters' states, each weighted by the Student-t likelihood of its predictions lately."""
        misfits = seen[:, None] * np.log(steps.variances) + (_TAILS + 1) * np.log1p(steps.misses / _TAILS)
        for misfit, forgetting in zip(misfits, 1 - seen / _WEIGHT_MEMORY, strict=True):
            misfit += self.misfit * forgetting
            self.misfit = misfit
        weights = np.exp((misfits.min(axis=1, keepdims=True) - misfits) / 2)
        means: Floats = np.einsum("tkfs,tfs->tks", steps.states, weights) / weights.sum(axis=1, keepdims=True)
        return means
