"""What the other series of a file say about each one, as far as they have moved together in the past."""

import numpy as np

from fluwatch.series import Floats

_YEARS = 3
_LEAST_CORRELATION = 0.6
_SAME = 0.9999
"""A series that correlates this well is the series itself or a copy, and adds nothing."""
_MOST_PEERS = 256
"""Beyond this an even sample serves, so that the work grows with the number of series and not its square."""


def peer_heights(
    roots: Floats, heights: Floats, columns: np.ndarray, first: int, year: int
) -> tuple[Floats, Floats]:
    """For each period and column, the peers' weighted mean height, and the sum of their weights.

    Rows are the periods from `first`. `columns` has the column of each series, in the order of their names.
    A weight runs from 0 to 1 with the correlation of `roots` over the years before.
    """
    means, totals = np.zeros((2, *heights.shape), np.float32)
    if len(columns) == 1:
        return means, totals
    every = year // 2
    for now in range(-first % every or every, len(heights), every):
        past = roots[max(now - _YEARS * year, 0) : now].astype(float)
        seen = ~np.isnan(past)
        count = seen.sum(axis=0)
        past = np.nan_to_num(past - np.nansum(past, axis=0) / np.maximum(count, 1))
        past *= (count >= year // 2) / (np.linalg.norm(past, axis=0) + 1e-30)
        peers = columns[count[columns] >= year // 2]
        peers = peers[:: len(peers) // _MOST_PEERS + 1]
        correlation = past[:, peers].T @ past
        weights = (np.maximum(correlation - _LEAST_CORRELATION, 0) / (1 - _LEAST_CORRELATION)) ** 2
        weights[correlation > _SAME] = 0
        theirs = heights[now : now + every, peers]
        totals[now : now + every] = total = ~np.isnan(theirs) @ weights
        means[now : now + every] = np.nan_to_num(theirs) @ weights / np.maximum(total, 1e-30)
    return means, totals
