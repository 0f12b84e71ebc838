"""A column of dates against the column of week numbers beside it."""

import datetime as dt
from typing import NamedTuple

import numpy as np

from fluwatch.calendar import WeekEdge
from fluwatch.reading.files.table import Column, RawTable
from fluwatch.reading.time import names
from fluwatch.reading.time.stamps import parse_part, parse_stamp
from fluwatch.series import Flags, Integers

_AGREEING = 0.9
_MOST_SLIPS = 3
"""Where more dates have several week numbers, those number something else, such as the week of report."""


class WeekNumbers(NamedTuple):
    column: Column
    numbers: Integers
    """0 where a cell has none."""


def week_numbers(table: RawTable, dates: Column) -> WeekNumbers | None:
    for column in table.columns:
        if column is dates or names.is_about_publication(column.name) or len(column.texts) > 20_000:
            continue
        stamp = parse_stamp(column.texts[0])
        is_spelled = stamp is not None and stamp.shape == "week"
        is_pair = stamp is not None and stamp.shape == "pair"
        are_weeks = is_spelled or names.is_week(column.name) or (is_pair and names.mentions_week(column.name))
        if are_weeks or (is_pair and names.is_time(column.name)):
            numbers = np.array([_week_number(text) for text in column.texts])
            # Under a name such as "period", 202407 is a month until a number is above 12.
            if (numbers > 0).mean() > _AGREEING and (are_weeks or numbers.max() > 12):
                return WeekNumbers(column, numbers[column.codes])
    return None


def time_columns(table: RawTable, weeks: WeekNumbers) -> list[tuple[str, ...]]:
    """The ways to take the time from the week numbers: alone if they have their year, or else beside one."""
    stamp = parse_stamp(weeks.column.cell(int(np.argmax(weeks.numbers))))
    if stamp and stamp.shape in ("week", "pair"):
        return [(weeks.column.name,)]
    return [(name, weeks.column.name) for name in table.names if names.is_year(name)]


def _week_number(text: str) -> int:
    stamp = parse_stamp(text)
    number = stamp.numbers[1] if stamp and stamp.shape in ("week", "pair") else parse_part(text) or 0
    return number if number <= 53 else 0


def _week_of(middles: Integers) -> Integers:
    """The number of the week that has this ordinal as its fourth day."""
    days = (middles - dt.date(1970, 1, 1).toordinal()).astype("datetime64[D]")
    return (days - days.astype("datetime64[Y]")).astype(np.int64) // 7 + 1


def edge_of_sundays(days: Integers, weeks: WeekNumbers) -> WeekEdge | None:
    """A Sunday starts an MMWR week and ends an ISO week. In most years the two have different numbers."""
    known = (days > 0) & (weeks.numbers > 0)
    if not known.any():
        return None
    starts, ends = ((_week_of(days[known] + shift) == weeks.numbers[known]).mean() for shift in (3, -3))
    if max(starts, ends) < _AGREEING:
        return None
    if starts == ends:
        is_iso = names.week_system(weeks.column.name) == "iso"
        return "end" if is_iso else None
    return "end" if ends > starts else "start"


def contradicted(days: Integers, weeks: WeekNumbers) -> Flags:
    """The rows whose date is weeks away from their week number, where nearly all others agree."""
    known = (days > 0) & (weeks.numbers > 0)
    apart = np.abs(_week_of(np.maximum(days, 1)) - weeks.numbers)
    far = known & (np.minimum(apart, 53 - apart) > 2)
    return far if far.sum() < (1 - _AGREEING) * known.sum() else np.zeros_like(far)


def misplaced(days: Integers, weeks: WeekNumbers) -> Flags:
    """The rows that swell another week's date, and keep their own week's number. The dates are weekly."""
    known = (days > 0) & (weeks.numbers > 0)
    # A date may stand at either end of its week.
    agrees = max((known & (_week_of(days + shift) == weeks.numbers) for shift in range(-3, 4)), key=np.sum)
    if agrees.sum() < _AGREEING * known.sum():
        return np.zeros_like(known)
    rows = np.bincount(days)
    is_swollen = (rows > np.median(rows[rows > 0])) & (np.bincount(days, agrees) > 0)
    found = known & ~agrees & is_swollen[days]
    return found if len(np.unique(days[found])) <= _MOST_SLIPS else np.zeros_like(found)
