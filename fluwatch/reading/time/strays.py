"""Mistyped dates: a few rows that would move the end or the start of the data, or be added to another week."""

import datetime as dt
from collections import Counter

import numpy as np

from fluwatch.calendar import Calendar
from fluwatch.series import Flags, Integers

_MOST_PERIODS = 3
"""More than these in a row are reporting that has resumed."""
_FEWEST_OTHERS = 6
_LONGEST_PAUSE_YEARS = 5
# A summer's pause is shorter, and the slip of a year at either end of a series is longer.
_SLIP_YEARS = 0.85


def today() -> dt.date:
    return dt.date.today()


def last_possible(calendar: Calendar) -> int:
    """It is already tomorrow somewhere."""
    return calendar.containing(today() + dt.timedelta(1))


def merges_weeks(day: dt.date, nearest: dt.date, rows: Counter[dt.date]) -> bool:
    """Whether the day's rows would give the nearest week more than any has, while the week beyond lacks some."""
    beyond = nearest + dt.timedelta(7 if day > nearest else -7)
    return rows[day] + rows[nearest] > max(rows.values()) and rows[beyond] < rows[nearest]


def swollen_day(days: Integers) -> dt.date | None:
    """A weekly date with rows too many, where nearly all have as many rows and other weeks lack as many."""
    rows = np.bincount((days - days.min() + 3) // 7)
    excess = rows - np.median(rows)
    # The first and the last week may be short for other reasons.
    lacking, surplus = -excess[1:-1].clip(max=0).sum(), excess.clip(min=0).sum()
    if not 0 < surplus <= lacking or (excess == 0).mean() < 0.8:
        return None
    return dt.date.fromordinal(int(days.min()) + 7 * int(np.argmax(excess)))


def first_case(periods: Integers, calendar: Calendar) -> int:
    """The period in which a list begins, less a few cases before a pause like no other, as of a child's birth date.

    Kept, they would put a long run of zeros before the list, and its ordinary weeks would seem an outbreak.
    """
    first = np.sort(periods)
    gaps = np.diff(first)
    if calendar.frequency == "index" or np.count_nonzero(gaps) + 1 < _MOST_PERIODS + _FEWEST_OTHERS:
        return int(first.min(initial=np.iinfo(np.int64).max))
    longest = max(3 * gaps[_MOST_PERIODS:].max(), calendar.periods_per_year / 2)
    apart = np.flatnonzero(gaps[:_MOST_PERIODS] > longest)
    return int(first[apart[-1] + 1 if len(apart) else 0])


def stray_rows(
    periods: Integers, groups: Integers, rows: Flags, calendar: Calendar, is_sparse: bool
) -> Flags:
    """Those of `rows` that stand apart at either end of the file's periods, for no reason but a slip.

    Where weeks without cases have no row, any pause may be real, and a case after one is the news.
    """
    strays = np.zeros(len(periods), dtype=bool)
    if calendar.frequency == "index":
        return strays
    ordered = np.sort(periods[rows])
    distinct = ordered[np.diff(ordered, prepend=ordered[:1] - 1) > 0]
    while (apart := _stray_end(distinct, periods, groups, rows & ~strays, calendar, is_sparse)) is not None:
        strays |= rows & np.isin(periods, apart)
        distinct = np.setdiff1d(distinct, apart)
    return strays


def _stray_end(
    distinct: Integers, periods: Integers, groups: Integers, rows: Flags, calendar: Calendar, is_sparse: bool
) -> Integers | None:
    year = calendar.periods_per_year
    for count in range(1, min(_MOST_PERIODS, len(distinct) - _FEWEST_OTHERS) + 1):
        for ordered in (distinct, distinct[::-1]):
            apart, others = ordered[-count:], ordered[:-count]
            gap = abs(int(apart[0] - others[-1]))
            if gap <= 1:
                continue
            # A file that always pauses for long, such as a yearly survey, gives no ground for doubt.
            is_unusual = gap > 2 * np.median(np.abs(np.diff(others)))
            is_far = gap > _LONGEST_PAUSE_YEARS * year and not (is_sparse and apart[0] > others[-1])
            if (is_unusual and is_far) or (
                (is_unusual or is_sparse) and apart[0] > last_possible(calendar) >= others[-1]
            ):
                return apart
            if is_sparse:
                continue
            at_end = np.flatnonzero(rows & (periods == apart[0]))
            own = np.flatnonzero(rows & (groups == groups[at_end[0]]))
            if count == 1 and _is_out_of_line(periods[own], int(np.searchsorted(own, at_end[0]))):
                return apart
            is_slip = count == 1 and is_unusual and gap > _SLIP_YEARS * year
            if is_slip and _fits_another_year(int(apart[0]), periods[own], year):
                return apart
    return None


def _is_out_of_line(periods: Integers, at: int) -> bool:
    """Whether a row stands in the file between the two periods that lack just one."""
    if not 0 < at < len(periods) - 1:
        return False
    before, after = int(periods[at - 1]), int(periods[at + 1])
    steps = np.abs(np.diff(periods))
    is_sorted = (steps == 1).mean() > 0.6
    return is_sorted and abs(after - before) == 2 and (before + after) // 2 not in periods


def _fits_another_year(period: int, own: Integers, year: float) -> bool:
    """Whether, with another year, the period would continue its series or close a gap of one in it."""
    others = own[own != period]
    if not others.size:
        return False
    gaps = np.intersect1d(others + 1, others - 1)
    vacant = np.append(np.setdiff1d(gaps, others), (others.min() - 1, others.max() + 1))
    years = np.abs(vacant - period) / year
    # Weeks of the same number are a whole number of years apart, give or take a week.
    return bool(((years > 0.5) & (np.abs(years - np.round(years)) * year < 0.99)).any())
