"""Statistics of the periods before each one. NaN is a gap, and no entry depends on its own period or a later one."""

from bisect import bisect_left, insort

import numpy as np

from fluwatch.series import Floats, Integers


def lagged(values: Floats, lag: int) -> Floats:
    """The value `lag` periods earlier."""
    shifted = np.full(len(values), np.nan)
    shifted[lag:] = values[: max(len(values) - lag, 0)]
    return shifted


def trailing_sum(values: Floats, length: int | Integers) -> Floats:
    """The sum of the values that are remembered: each is, for `length` periods after its own."""
    count, seen = len(values), np.flatnonzero(~np.isnan(values))
    expiry = np.minimum(np.arange(1, count + 1) + length, count)[seen]
    # Two running totals of the same terms cancel exactly, so that a run of zeros has the sum 0.
    entered, left = (np.bincount(at, values[seen], count + 1).cumsum() for at in (seen + 1, expiry))
    return np.asarray(entered - left, float)[:count]


def trailing_count(values: Floats, length: int | Integers) -> Floats:
    return trailing_sum(0 * values + 1, length)


def trailing_mean(values: Floats, length: int) -> Floats:
    with np.errstate(invalid="ignore"):
        return trailing_sum(values, length) / trailing_count(values, length)


def trailing_maximum(values: Floats, length: int) -> Floats:
    """Each step doubles the reach."""
    highest, reach = lagged(values, 1), 1
    while reach < length:
        step = min(reach, length - reach)
        highest, reach = np.fmax(highest, lagged(highest, step)), reach + step
    return highest


def trailing_quantile(values: Floats, lengths: Integers, level: float) -> Floats:
    """The quantile of the values that are remembered, each for its entry in `lengths`."""
    window: list[float] = []
    expiring: dict[int, list[float]] = {}
    quantiles = []
    for period, (value, length) in enumerate(zip(values.tolist(), lengths.tolist(), strict=True)):
        if window:
            position = level * (len(window) - 1)
            rank = int(position)
            low, high = window[rank], window[rank + (position > rank)]
            quantiles.append(low + (high - low) * (position - rank))
        else:
            quantiles.append(np.nan)
        for old in expiring.pop(period, ()):
            del window[bisect_left(window, old)]
        if value == value:
            insort(window, value)
            expiring.setdefault(period + length, []).append(value)
    return np.array(quantiles)


def row_quantiles(table: Floats, *levels: float) -> Floats:
    """A row for each level, of each of the table's rows without its gaps. NumPy's `nanquantile` is far slower."""
    ordered, rows = np.sort(table), np.arange(len(table))
    position = np.outer(levels, np.maximum((~np.isnan(table)).sum(axis=1) - 1, 0))
    rank = position.astype(int)
    low, high = ordered[rows, rank], ordered[rows, rank + (position > rank)]
    return np.asarray(low + (high - low) * (position - rank))
