"""Summaries of the latest periods, along the last axis. None looks ahead, and all skip NaN."""

import numpy as np

from fluwatch.series import Floats


def lagged(values: Floats, lag: int, fill: float = np.nan) -> Floats:
    """The values `lag` periods earlier; later, for a negative lag."""
    moved, kept = np.full_like(values, fill), max(values.shape[-1] - abs(lag), 0)
    if kept and lag >= 0:
        moved[..., -kept:] = values[..., :kept]
    elif kept:
        moved[..., :kept] = values[..., -kept:]
    return moved


def total(values: Floats, width: int) -> Floats:
    sums = np.cumsum(np.where(np.isnan(values), 0.0, values), axis=-1)
    return sums - lagged(sums, width, 0.0)


def mean(values: Floats, width: int, prior: Floats | float = 0.0, weight: float = 1e-9) -> Floats:
    """With `weight` periods' worth of `prior`, which is the answer where nothing was observed."""
    count = total(np.where(np.isnan(values), 0.0, 1.0), width)
    return np.where(count > 0, (total(values, width) + weight * prior) / (count + weight), prior)


def highest(values: Floats, width: int) -> Floats:
    covered = 1
    while covered < width:
        step = min(covered, width - covered)
        values, covered = np.fmax(values, lagged(values, step)), covered + step
    return values


def lowest(values: Floats, width: int) -> Floats:
    return -highest(-values, width)


def carried(values: Floats) -> Floats:
    """Each gap filled with the value before it."""
    latest = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(values.shape[-1])), axis=-1)
    return np.take_along_axis(values, latest, axis=-1)
