"""What the pooled model's latest errors say about the width of the next forecast."""

import numpy as np

from fluwatch.forecasting.pooled.features import Grid
from fluwatch.forecasting.weights import SCORED_NORMALS, SCORED_STEPS
from fluwatch.series import Floats

_LARGEST_ERROR = 4.0
_USUAL_ERROR = 0.83
"""The mean size at which ranges stay as they are. A normal error has 0.8; a mean of members errs less than one."""
_HALF_LIFE = 8
_PRIOR_PERIODS = 3
_OWN_SHARE = 0.3
_FACTOR_LIMITS = (0.6, 1.6)


def standard_errors(quantiles: Floats, roots: Floats) -> Floats:
    """By series, period and step: the error of the forecast made for it, roughly as a standard normal value.

    `quantiles` are of the roots, by series, origin, step and SCORED_NORMALS.
    """
    errors = np.full((*roots.shape, SCORED_STEPS), np.nan)
    for step in range(1, SCORED_STEPS + 1):
        low, median, high = np.moveaxis(quantiles[:, :-step, step - 1], -1, 0)
        miss = roots[:, step:] - median
        flank = np.where(miss > 0, high - median, median - low) / SCORED_NORMALS[-1]
        errors[:, step:, step - 1] = miss / np.where(flank > 0, flank, 1e-30)
    return errors.clip(-_LARGEST_ERROR, _LARGEST_ERROR)


def width_factors(errors: Floats, grid: Grid) -> Floats:
    """For each row of the grid, from its own errors and those of the series like it."""
    sizes = np.abs(errors).mean(axis=-1)
    weights = ~np.isnan(sizes) * 0.5 ** (np.arange(sizes.shape[1])[::-1] / _HALF_LIFE)
    counts = weights.sum(axis=1)
    own = (np.nansum(weights * sizes, axis=1) / _USUAL_ERROR + _PRIOR_PERIODS) / (counts + _PRIOR_PERIODS)
    likeness = grid.likeness[0] * counts[: grid.neighbours]
    shared = (likeness @ own[: grid.neighbours] + own) / (likeness.sum(axis=1) + 1)
    return np.clip(own**_OWN_SHARE * shared ** (1 - _OWN_SHARE), *_FACTOR_LIMITS)
