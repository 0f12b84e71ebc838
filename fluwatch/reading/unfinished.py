"""The days of daily counts that do not make a week yet."""

import re

import numpy as np

from fluwatch.calendar import parse_date
from fluwatch.reading.absent import Extent
from fluwatch.reading.daily import Weekly
from fluwatch.reading.rows import FAR, Rows
from fluwatch.reading.sifting import Sifted
from fluwatch.series import DaysSoFar, Integers

_WEEKS_KEPT = 52


def newest_days(rows: Rows, sifted: Sifted, weekly: Weekly, extent: Extent) -> dict[int, list[DaysSoFar]]:
    """By group, the week of its last day and the one before, whole or not. Only for counts that are summed."""
    days, calendar, count = rows.timeline.days, rows.timeline.calendar, len(rows.groups.names)
    is_summed = (weekly.rules == "sum") & [unit == "count" for unit in sifted.measure.units]
    if days is None or rows.settings.numerators or not is_summed.any():
        return {}
    # `until` leaves out the whole of a week that it cuts, but its earlier days are known all the same.
    limit = _last_day_asked(rows)
    is_read = rows.current | (rows.newest & rows.after & (days <= limit))
    at = np.flatnonzero(is_read & sifted.placed & ~np.isnan(sifted.values) & is_summed[rows.groups.of_row])
    if not rows.settings.sum:
        at = _once_a_day(rows, sifted, at)
    group, last_days = rows.groups.of_row[at], np.zeros(count, np.int64)
    np.maximum.at(last_days, group, days[at])
    if rows.fills_zeros:
        last_days[:] = min(extent.last_day, limit)
    periods, last_weekday = np.divmod(last_days - calendar.first_weekday, 7)
    found: dict[int, list[DaysSoFar]] = {}
    # The week before has no value either if it lacks a day.
    for weeks, weekdays in ((periods, last_weekday), (periods - 1, np.full(count, 6))):
        for each, look in _days_of(rows, sifted, weekly, at, weeks, weekdays).items():
            found.setdefault(each, []).append(look)
    return found


def _days_of(
    rows: Rows, sifted: Sifted, weekly: Weekly, at: Integers, periods: Integers, last_weekday: Integers
) -> dict[int, DaysSoFar]:
    """From the rows `at`, for each group that has cases in its one of `periods`."""
    days, calendar, count, group = (
        rows.timeline.days,
        rows.timeline.calendar,
        len(periods),
        rows.groups.of_row[at],
    )
    assert days is not None
    column = weekly.periods[at] - periods[group] + _WEEKS_KEPT
    is_kept = (column >= 0) & (column <= _WEEKS_KEPT)
    at, group, column = at[is_kept], group[is_kept], column[is_kept]
    is_same_day = (days[at] - calendar.first_weekday) % 7 <= last_weekday[group]
    # A row for a whole week does not tell how its cases fell on the days.
    values = np.where(weekly.covered[at] == 7, np.nan, sifted.values[at] * is_same_day)
    sums = np.bincount(group * (_WEEKS_KEPT + 1) + column, values, count * (_WEEKS_KEPT + 1))
    table = sums.astype(float).reshape(count, -1)
    return {
        each: DaysSoFar(
            int(periods[each]), int(last_weekday[each]) + 1, float(table[each, -1]), table[each, :-1]
        )
        for each in np.flatnonzero((table[:, -1] > 0) & ~np.isnan(table[:, -2])).tolist()
    }


def _last_day_asked(rows: Rows) -> int:
    until, as_of = rows.settings.until, rows.settings.as_of
    days = [parse_date(as_of).toordinal()] if as_of else []
    if until and re.search("[Ww]", until):
        days.append(rows.timeline.calendar.last_day(rows.window[1]).toordinal())
    elif until:
        days.append(parse_date(until).toordinal())
    return min(days, default=FAR)


def _once_a_day(rows: Rows, sifted: Sifted, at: Integers) -> Integers:
    """Rows after `until` are not checked for repeats. Of a day that has several, the lowest counts."""
    late = at[rows.after[at]]
    late = late[np.argsort(sifted.values[late], kind="stable")]
    return np.append(at[~rows.after[at]], late[np.unique(rows.slots[late], return_index=True)[1]])
