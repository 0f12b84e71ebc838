"""When each row was published, and which rows a later publication replaced."""

import datetime as dt
from collections.abc import Callable

import numpy as np
from msgspec import Struct

from fluwatch.calendar import Calendar, parse_date
from fluwatch.errors import InputError
from fluwatch.reading.files.table import Column, RawTable, key
from fluwatch.reading.layout.vocabulary import says
from fluwatch.reading.questions import Question
from fluwatch.reading.time import dates, names, weeks
from fluwatch.reading.time.stamps import Stamp, parse_part, parse_stamp
from fluwatch.reading.time.timeline import NO_PERIOD, Timeline
from fluwatch.series import Flags, Integers
from fluwatch.wording import natural_key, quoted


class Issues(Struct, frozen=True, eq=False):
    column: Column
    ranks: Integers
    """Higher for a later publication."""
    days: Integers | None
    """Ordinals. None where the versions are only numbered."""


def read_issues(
    table: RawTable, column: Column, date_order: str | None, released: Column | None = None
) -> Issues | None:
    """None if the column neither dates nor numbers the versions. `released` has more exact days for it."""
    stamps = [parse_stamp(text.lstrip("vV")) for text in column.texts]
    if sum(map(bool, stamps)) <= sum(map(bool, column.texts)) / 2:
        return None
    order = date_order or dates.settle_order(
        stamps, column.texts, f"{table.source}, column {quoted(column.name)}", []
    )
    days = np.array([_day(stamp, order, column.name) for stamp in stamps])
    numbers = {at: each.numbers[0] for at, each in enumerate(stamps) if each and each.shape == "integer"}
    if (
        numbers
        and not days.any()
        and (serial := dates.serial_dates(list(numbers.values()), True, table.counts_from_1904))
    ):
        days[list(numbers)] = [day.toordinal() if day else 0 for day in serial[0]]
    # Within a day, and among plain numbers, the text tells the order.
    ordered = sorted(
        range(len(days)), key=lambda at: (days[at], bool(stamps[at]), natural_key(column.texts[at]))
    )
    ranks = np.argsort(ordered)[column.codes]
    if not days.any():
        return Issues(column, ranks, None)
    days = np.maximum(days, days[days > 0].min())[column.codes]
    if released and (exact := read_issues(table, released, date_order)) and exact.days is not None:
        days = np.maximum(days, exact.days)
    return Issues(column, ranks, days)


def _day(stamp: Stamp | None, order: str, name: str) -> int:
    """What was published in a week is known by its last day."""
    is_week = stamp and stamp.shape in ("week", "pair") and stamp.numbers[1] <= 53
    if stamp and is_week and stamp.numbers[0] in dates.YEARS:
        system = names.week_system(name) or ("iso" if stamp.shape == "week" else "mmwr")
        return Calendar.of_week_numbers(system).date(weeks.week_period(system, *stamp.numbers)).toordinal()
    day = dates.to_date(stamp, order)
    return day.toordinal() if day else 0


def days_of(issues: Issues, timeline: Timeline) -> Integers | None:
    """When each row was published. A delay counts from the last day that its row is about."""
    name, calendar = issues.column.name, timeline.calendar
    if issues.days is not None or not says("delay", name) or calendar.frequency == "index":
        return issues.days
    delays = np.array([min(parse_part(text) or 0, 9999) for text in issues.column.texts])[issues.column.codes]
    are_days = "day" in key(name) or (
        not says("of_weeks", name) and (timeline.days is not None or not (delays % 7).any())
    )
    if timeline.days is not None:
        return timeline.days + delays * (1 if are_days else 7)
    known = np.where(timeline.periods == NO_PERIOD, timeline.periods.max(), timeline.periods)
    return days_for(calendar.last_day, known + delays * (not are_days)) + delays * are_days


def days_for(day_of: Callable[[int], dt.date], periods: Integers) -> Integers:
    distinct, of_row = np.unique(periods, return_inverse=True)
    return np.array([day_of(each).toordinal() for each in distinct.tolist()], dtype=np.int64)[of_row]


def known_on(table: RawTable, days: Integers | None, as_of: str) -> Flags:
    day = parse_date(as_of).toordinal()
    if days is None:
        raise Question(
            f"--as-of needs the day on which each value was published, and {table.source} does not give it.",
            "name that column with --issued COL. To stop at a week, with today's values, pass --until DATE.",
            [{"as_of": None, "until": as_of}],
        )
    if day < days.min():
        raise InputError(
            f"{table.source} has nothing that was published by {as_of}.",
            f"its first version is of {dt.date.fromordinal(days.min())}; give a later --as-of.",
        )
    return days <= day


def successors(observations: Integers, events: Integers, ranks: Integers) -> Integers:
    """For each row, one of the next version of its observation; -1 in the last. Rows of a version share a rank."""
    order = np.lexsort((ranks, events, observations))
    starts = np.flatnonzero(np.diff(observations[order], prepend=-1) | np.diff(ranks[order], prepend=-1))
    following = np.append(order[starts], -1)[np.searchsorted(starts, np.argsort(order), "right")]
    return np.where(observations[following] == observations, following, -1)


def first_days(periods: Integers, days: Integers, wanted: Integers) -> Integers:
    """For each wanted period, the first day on which it, or a later one, was published."""
    order = np.argsort(periods)
    firsts = np.append(np.minimum.accumulate(days[order][::-1])[::-1], days.max(initial=0))
    return firsts[np.searchsorted(periods[order], wanted)]
