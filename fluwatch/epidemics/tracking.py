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
from fluwatch.series import Floats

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
    seen, rates = ~np.isnan(proportions), np.nan_to_num(proportions)
    weeks = DAYS_PER_YEAR / 7 / periods_per_year
    damping, counts = DAMPING**weeks, seen.cumsum(axis=0)
    sampling = np.nan_to_num(sampling)
    news = seen / np.clip(counts, 1, _MEAN_MEMORY)
    forgetting = 1 - seen / _WEIGHT_MEMORY
    drift, noise = (grid.reshape(-1, 1) ** 2 for grid in np.meshgrid(np.multiply(DRIFTS, weeks), NOISES))

    state = np.zeros((5, len(drift), rates.shape[1]))
    level, level_var, slope, slope_var, slope_square = state
    covariance, misfit = np.zeros((2, *level.shape))
    typical, result = np.full(rates.shape[1], 1e-30), np.empty((len(rates), 5, rates.shape[1]))
    level_var += 1
    leapt = np.zeros(level.shape)
    for now, root in enumerate(np.sqrt(rates)):
        typical += news[now] * (rates[now] + 1e-30 - typical)
        # Growth is a share of the rate. The two floors let a rate leave zero.
        size = np.maximum(level * level, rates[now] / 4) + typical / 5
        slope *= damping
        slope_var *= damping**2
        slope_var += drift * size
        covariance *= damping
        level += slope
        # Growth from a few cases is far faster than any drift. Two high surprises in a row show that it has begun.
        leap = root - level - _SURPRISE * np.sqrt(sampling[now] + level_var)
        leap = np.maximum(leap, 0) * (level * level < _FEW_CASES * 4 * sampling[now])
        slope_var += np.minimum(leap, leapt) ** 2
        leapt = leap
        level_var += 2 * covariance + slope_var
        covariance += slope_var

        error, error_var = root - level, sampling[now] + noise * (size + typical) / 2
        variance = level_var + error_var
        precision = seen[now] / variance
        step = error * precision
        level += level_var * step
        slope += covariance * step
        slope_var -= covariance * covariance * precision
        kept = np.where(seen[now], error_var * precision, 1)
        covariance *= kept
        level_var *= kept

        misfit *= forgetting[now]
        misfit += seen[now] * np.log(variance) + (_TAILS + 1) * np.log1p(error * step / _TAILS)
        weights = np.exp((misfit.min(axis=0) - misfit) / 2)
        np.multiply(slope, slope, out=slope_square)
        result[now] = np.einsum("kfs,fs->ks", state, weights) / weights.sum(axis=0)

    level, level_var, slope, slope_var, slope_square = np.where(seen[:, None], result, np.nan).swapaxes(0, 1)
    slope_var += np.maximum(slope_square - slope * slope, 0)  # The filters' disagreement.
    slope_var[counts < _FEWEST_VALUES] = np.nan
    return Track(np.maximum(level, 0), np.sqrt(level_var), slope, np.sqrt(slope_var))
