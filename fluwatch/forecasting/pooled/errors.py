"""What the pooled model's latest errors say about the width of the next forecast."""

import numpy as np

from fluwatch.forecasting.weights import SCORED_NORMALS, SCORED_STEPS
from fluwatch.series import Floats

_LARGEST_ERROR = 4.0
_USUAL_ERROR = 0.81
"""The mean size at which intervals stay as they are. A normal error has 0.8."""
_HALF_LIFE = 4
_PRIOR_PERIODS = 10
_RESPONSE = 1.6
"""Over 1, which makes up for the pull of the prior periods and for the cap on an error."""
_SIDE_RESPONSE = 0.45
_SIDE_FACTORS = np.array([[0.93], [1.03]])
"""Epidemics surprise upwards more often than downwards."""
_FACTOR_LIMITS = (0.5, 1.6)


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


def width_factors(errors: Floats, roots: Floats, likeness: Floats) -> Floats:
    """For each series, by how much to widen below the median and above it.

    The evidence is its own latest errors and, weighted by `likeness`, those of the first series. A side on which
    the outcomes have fallen is widened more. A zero is left out: it is a rounded value, which on the fourth root
    lies far from the smallest other one.
    """
    sides = np.stack([np.maximum(sign * errors, 0).mean(axis=-1) for sign in (-2, 2)])
    counted = ~np.isnan(sides[0]) & (roots > 0)
    ages = 0.5 ** (np.arange(roots.shape[1])[::-1] / _HALF_LIFE)

    def with_others(own: Floats) -> Floats:
        return own + own[..., : likeness.shape[1]] @ likeness.T + _PRIOR_PERIODS

    sizes = with_others(np.where(counted, sides / _USUAL_ERROR, 0) @ ages) / with_others(counted @ ages)
    both = sizes.mean(axis=0)
    return np.clip(_SIDE_FACTORS * both**_RESPONSE * (sizes / both) ** _SIDE_RESPONSE, *_FACTOR_LIMITS).T
