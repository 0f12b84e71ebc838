"""The weeks in which a sum lacks some of its parts. Each week is judged by the rows up to it."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fluwatch.calendar import Calendar
from fluwatch.series import Flags, Floats, Integers

AWAITED_WEEKS = 8
"""A part that has been silent for this long has ended, and the sum is complete without it."""
_REGULAR = 4
"""A part is awaited if it had rows in this many of twice as many periods."""
_LEAST_SHARE = 0.02
"""Of the sum. Less is lost in the noise, and one small site must not silence a nation's trend."""
_ONES, _FEW_CASES = 5, 20
"""A sum with so many rows of 1 and none of 0 leaves out its zeros. There a part with so few cases is not missed."""


class PartRows(NamedTuple):
    """Each array has an entry for each row, or for each part's rows of one week together."""

    slots: Integers
    """Positions among the periods of all series, which lie end to end."""
    parts: Integers
    """A number that no part of another series shares."""
    cases: Floats
    """Or the denominators of a share."""
    days: Floats
    """How many days of the week it covers."""
    rows: Floats

    def by_week(self, length: int) -> "PartRows":
        """In the order of the parts, and then of time."""
        keys, inverse = np.unique(self.parts * length + self.slots, return_inverse=True)
        cases, days, rows = (_totals(inverse, each, len(keys)) for each in (self.cases, self.days, self.rows))
        return PartRows(keys % length, keys // length, cases, days, rows)


def lacking_parts(rows: PartRows, owners: Integers, calendar: Calendar) -> Flags:
    """For each slot, whether its sum lacks more than it usually does. `owners` has the series of each slot."""
    wait, length = max(round(calendar.periods_in(AWAITED_WEEKS)), 1), len(owners)
    weeks = rows.by_week(length)
    shares = _missing_shares(weeks, owners, _omits_zeros(rows, owners), wait)

    lacking, days = shares >= _LEAST_SHARE, _totals(weeks.slots, weeks.days, length)
    year = round(calendar.periods_per_year)
    for owner in np.unique(owners[lacking]).tolist():
        own = slice(*np.searchsorted(owners, [owner, owner + 1]))
        at = np.flatnonzero(lacking[own])
        # A part that has only changed its name leaves as many rows as before.
        has_fewer = days[own][at] < _before(days[own], wait)[at].max(axis=1)
        # Where some sites are always late, the usual shortfall is part of the series.
        usual = np.median(_before(shares[own], year)[at], axis=1)
        lacking[own][at] = has_fewer & (shares[own][at] > 2 * usual)
    return lacking & (days > 0)


def _omits_zeros(rows: PartRows, owners: Integers) -> Flags:
    """For each slot, by the rows of its series so far."""

    def so_far(cases: int) -> Integers:
        total = np.append(0, np.cumsum(np.bincount(rows.slots[rows.cases == cases], minlength=len(owners))))
        return total[1:] - total[np.searchsorted(owners, owners)]

    return (so_far(1) >= _ONES) & (so_far(0) == 0)


def _missing_shares(weeks: PartRows, owners: Integers, omits_zeros: Flags, wait: int) -> Floats:
    """For each slot, the share of the awaited cases that would have been in its missing rows."""
    slots, length, entries = weeks.slots, len(owners), np.arange(len(weeks.slots))
    previous, earlier = np.maximum(entries - 1, 0), entries - (_REGULAR - 1)
    is_regular = (earlier >= 0) & (weeks.parts[earlier.clip(0)] == weeks.parts)
    is_regular &= slots - slots[earlier.clip(0)] < 2 * _REGULAR
    # What a part is expected to bring is the mean of its last two weeks.
    awaited = is_regular * (weeks.cases + weeks.cases[previous]) / 2
    may_be_zero = (awaited < _FEW_CASES * weeks.rows) & omits_zeros[slots]
    missed = np.where(may_be_zero, 0, awaited)

    is_followed = np.append(weeks.parts[1:] == weeks.parts[:-1], False)
    following = np.where(is_followed, np.roll(slots, -1), length)
    stop = np.minimum(slots + wait + 1, np.searchsorted(owners, owners[slots], "right"))
    returns = following < stop

    def while_silent(cases: Floats) -> Floats:
        ends = np.minimum(following, stop)
        steps = _totals(slots + 1, cases, length + 1) - _totals(ends, cases, length + 1)
        return np.cumsum(steps)[:-1].round(6)

    def on_return(cases: Floats) -> Floats:
        return _totals(following[returns], cases[returns], length)

    days_short = np.maximum(1 - np.roll(weeks.days, -1) / np.minimum(weeks.days, weeks.days[previous]), 0)
    due = while_silent(awaited) + on_return(awaited)
    return (while_silent(missed) + on_return(missed * days_short)) / np.where(due > 0, due, np.inf)


def _totals(places: Integers, amounts: Floats, length: int) -> Floats:
    return np.bincount(places, amounts, length).astype(float, copy=False)


def _before(values: Floats, count: int) -> Floats:
    """A row for each value, with the `count` before it; zeros where there are none."""
    return sliding_window_view(np.append(np.zeros(count), values[:-1]), count)
