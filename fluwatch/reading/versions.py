"""When each row was published, and which rows a later publication replaced."""

import numpy as np
from msgspec import Struct

from fluwatch.calendar import Calendar, parse_date
from fluwatch.errors import InputError
from fluwatch.reading.files.table import Column, RawTable
from fluwatch.reading.questions import Question
from fluwatch.reading.time import dates, names, weeks
from fluwatch.reading.time.stamps import Stamp, parse_stamp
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
    if (
        stamp
        and stamp.shape in ("week", "pair")
        and stamp.numbers[0] in dates.YEARS
        and stamp.numbers[1] <= 53
    ):
        system = names.week_system(name) or ("iso" if stamp.shape == "week" else "mmwr")
        return Calendar.of_week_numbers(system).date(weeks.week_period(system, *stamp.numbers)).toordinal()
    day = dates.to_date(stamp, order)
    return day.toordinal() if day else 0


def known_on(table: RawTable, issues: Issues | None, as_of: str) -> Flags:
    day = parse_date(as_of).toordinal()
    if issues is None or issues.days is None:
        raise Question(
            f"--as-of needs the day on which each value was published, and {table.source} does not give it.",
            "name that column with --issued COL. To stop at a week, with today's values, pass --until DATE.",
            [{"as_of": None, "until": as_of}],
        )
    if day < issues.days.min():
        raise InputError(
            f"{table.source} has nothing that was published by {as_of}.",
            f"its first version is {quoted(issues.column.cell(int(issues.days.argmin())))}; give a later --as-of.",
        )
    return issues.days <= day


def latest(issues: Issues, observations: Integers, rows: Flags) -> Flags:
    """Of `rows`, those in the last version of their observation. `observations` count from 0."""
    last = np.full(int(observations.max()) + 1, -1)
    np.maximum.at(last, observations[rows], issues.ranks[rows])
    return rows & (issues.ranks == last[observations])
