"""The rate beneath the noise, and its weekly change, for many series at once.

The square root of the rate moves by a slope that itself drifts. On that scale sampling noise is the same at
any level, and a zero is an ordinary value. How fast the slope drifts, and how much noise there is beyond
sampling, differ by series: a Kalman filter runs for each of several pairs, and they are weighted by how well
each has predicted the series so far.
"""

from typing import NamedTuple

import numpy as np

from fluwatch.series import Floats

_DAMPING = 0.8
"""The share of a slope that is left a week later."""
_DRIFTS = (0.004, 0.015, 0.04, 0.1)
_NOISES = (0.015, 0.04, 0.1, 0.25)
"""Standard deviations, as shares of the root."""
_MEMORY_YEARS = 1.0
_TAILS = 6
"""Degrees of freedom in the weighting, so that one odd week does not decide it."""


class Track(NamedTuple):
    """Means and variances on the scale of square roots: a row per period, a column per series."""

    level: Floats
    level_variance: Floats
    slope: Floats
    slope_variance: Floats


def track(proportions: Floats, sizes: Floats, periods_per_year: float) -> Track:
    """Each period's estimates use the periods up to it. NaN is a gap, or a sample of unknown size."""
    seen = ~np.isnan(proportions)
    roots, counts = np.sqrt(np.where(seen, proportions, 0)), seen.cumsum(axis=0)
    typical = np.maximum((roots**2).cumsum(axis=0) / np.maximum(counts, 1), 1e-30)
    sampling = np.where(sizes > 0, 0.25 / np.maximum(sizes, 1), 0)
    drift, noise = (grid.reshape(-1, 1) ** 2 for grid in np.meshgrid(_DRIFTS, _NOISES))
    forgetting = 1 - 1 / (_MEMORY_YEARS * periods_per_year)
    level, slope, level_var, covariance, slope_var, misfit = np.zeros((6, len(drift), roots.shape[1]))
    result = np.empty((4, *roots.shape))
    level_var += 1
    for now, root in enumerate(roots):
        size = np.maximum(level * level, root * root * 0.25) + 0.2 * typical[now]
        slope *= _DAMPING
        slope_var = _DAMPING**2 * slope_var + drift * size
        level += slope
        level_var += 2 * _DAMPING * covariance + slope_var
        covariance = _DAMPING * covariance + slope_var
        error_var = sampling[now] + noise * (0.5 * size + 0.5 * typical[now])
        variance, error = level_var + error_var, root - level
        precision = seen[now] / variance
        step = error * precision
        misfit *= forgetting
        misfit += seen[now] * np.log(variance) + (_TAILS + 1) * np.log1p(error * step / _TAILS)
        level += level_var * step
        slope += covariance * step
        slope_var -= covariance * covariance * precision
        kept = np.where(seen[now], error_var * precision, 1)
        covariance *= kept
        level_var *= kept
        weights = np.exp(0.5 * (misfit.min(axis=0) - misfit))
        weights /= weights.sum(axis=0)
        for position, each in enumerate((level, level_var, slope, slope_var)):
            result[position, now] = (weights * each).sum(axis=0)
    result[:, ~seen] = np.nan
    return Track(*result)
