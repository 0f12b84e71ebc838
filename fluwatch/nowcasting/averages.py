"""Weighted averages along the last axis. A value without weight may be NaN, and no weight at all gives 0."""

import numpy as np

from fluwatch.series import Floats

_OTHERS_WEIGHT = 8.0
"""The other series count for as much as this many of a series' own releases."""


def mean(values: Floats, weights: Floats) -> Floats:
    sums = np.where(weights > 0, values * weights, 0).sum(axis=-1, keepdims=True)
    return np.asarray(sums / np.maximum(weights.sum(axis=-1, keepdims=True), 1e-300))


def median(values: Floats, weights: Floats) -> Floats:
    values = np.where(weights > 0, values, 0)
    order = np.argsort(values, axis=-1)
    cumulative = np.take_along_axis(weights, order, -1).cumsum(axis=-1)
    middle = (cumulative < cumulative[..., -1:] / 2).sum(axis=-1, keepdims=True)
    return np.take_along_axis(values, np.take_along_axis(order, middle, -1), -1)


def pooled(means: Floats, counts: Floats) -> Floats:
    """Each series' mean, of so many releases, drawn towards that of all series. Here a series is a row."""
    return (means * counts + _OTHERS_WEIGHT * mean(means.T, counts.T).T) / (counts + _OTHERS_WEIGHT)
