"""A series' usual low and the usual rise of its waves, from the years before.

It does not read the table of seasons, since waves are flagged from a series' first months, and where they do not
come once a year.
"""

import numpy as np

from fluwatch.series import Floats

_YEARS = 4
"""The fewest that still hold two waves after two empty seasons."""
_UPDATES_A_YEAR = 13
_GREATEST_RATIO = 2
"""The highest wave counts for at most this many times the second highest, so a pandemic sets no scale."""
_LEAST_RISE = 3
"""As a multiple of the low: the ripples of a series that has no waves set no scale either."""


def usual_range(rates: Floats, first: int, year: int) -> tuple[Floats, Floats]:
    """The low and the rise in force in each period; NaN until a quarter of a year has been seen.

    `rates` has a row for each period from `first`, and a column per series. The low is the lower quartile of
    the past year. After a long gap the last values stay in force.
    """
    lows, rises = np.full((2, *rates.shape), np.nan)
    low, rise = np.full((2, rates.shape[1]), np.nan)
    every, columns = max(year // _UPDATES_A_YEAR, 1), np.arange(rates.shape[1])
    filled, began = np.nan_to_num(rates), np.argmax(~np.isnan(rates), axis=0)
    # Updates keep to the calendar, so that they fall on the same weeks wherever the file begins.
    for now in range(-first % every or every, len(rates), every):
        recent = np.sort(rates[max(now - year, 0) : now], axis=0)
        count = (~np.isnan(recent)).sum(axis=0)
        enough = count >= year // 4
        low = np.where(enough, recent[count // 4, columns], low)
        past = filled[max(now - _YEARS * year, 0) : now]
        apart = np.abs(np.arange(len(past))[:, None] - past.argmax(axis=0)) > year // 2
        highest, second = past.max(axis=0) - low, (past * apart).max(axis=0) - low
        wave = np.where(now - began >= 2 * year, np.minimum(highest, _GREATEST_RATIO * second), highest)
        rise = np.where(enough, np.maximum(wave, _LEAST_RISE * low + 1e-30), rise)
        lows[now : now + every], rises[now : now + every] = low, rise
    return lows, rises
