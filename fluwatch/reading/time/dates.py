"""A column of dates: the order of day and month, and how often the dates come."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Literal

import numpy as np

from fluwatch.errors import Note
from fluwatch.reading.questions import Question
from fluwatch.reading.time.stamps import Stamp, full_year
from fluwatch.series import Integers
from fluwatch.wording import quoted

Spacing = Literal["daily", "weekly", "monthly"]

YEARS = range(1000, 9001)

# Where year, month and day stand in each order.
_POSITIONS = {"dmy": (2, 1, 0), "mdy": (2, 0, 1), "ymd": (0, 1, 2)}
_ORDER_NAMES = {"dmy": "day/month/year", "mdy": "month/day/year", "ymd": "year/month/day"}


def to_date(stamp: Stamp | None, order: str) -> dt.date | None:
    if stamp is None or stamp.shape not in ("date", "unordered date"):
        return None
    year, month, day = stamp.numbers
    if stamp.shape == "unordered date":
        year, month, day = (stamp.numbers[at] for at in _POSITIONS[order])
        year = full_year(year)
    try:
        return dt.date(year, month, day) if year in YEARS else None
    except ValueError:
        return None


def settle_order(stamps: Sequence[Stamp | None], texts: Sequence[str], place: str, notes: list[Note]) -> str:
    """The order in which the most dates exist and, among those, the only one that makes a calendar."""
    unordered = [at for at, stamp in enumerate(stamps) if stamp and stamp.shape == "unordered date"]
    if not unordered:
        return "ymd"
    readings = {order: [to_date(stamps[at], order) for at in unordered] for order in _POSITIONS}
    fewest_bad = min(days.count(None) for days in readings.values())
    # One mistyped date must not decide between orders that both fit all the others.
    slack = len(unordered) // 50
    orders = [order for order, days in readings.items() if days.count(None) <= fewest_bad + slack]
    regular = [order for order in orders if _is_regular(sorted(set(filter(None, readings[order]))))]
    orders = regular or [order for order in orders if readings[order].count(None) == fewest_bad]
    spans = {order: _span(readings[order]) for order in orders}
    if spans.get("ymd", 0) > 365 + 3 * min(spans.values()):
        # Taken for two-digit years, the days of the month scatter the rows over three decades.
        orders.remove("ymd")
    differing = (
        at
        for at, *days in zip(unordered, *(readings[order] for order in orders), strict=True)
        if len(set(days)) > 1
    )
    if (example := next(differing, None)) is not None:
        choices = " or ".join(f"--set input.date_order={order}" for order in orders)
        meanings = " or ".join(_ORDER_NAMES[order] for order in orders)
        raise Question(
            f"{place}: {quoted(texts[example])} may be {meanings}, and no other date tells which.",
            f"pass {choices}.",
            [{"date_order": order} for order in orders],
        )
    notes.append(Note(f"Read dates such as {quoted(texts[unordered[0]])} as {_ORDER_NAMES[orders[0]]}."))
    return orders[0]


def _span(days: Sequence[dt.date | None]) -> int:
    known = list(filter(None, days))
    return (max(known) - min(known)).days if known else 0


def _is_regular(days: Sequence[dt.date]) -> bool:
    if len(days) < 4:
        return False
    steps = Counter((later - earlier).days for earlier, later in pairwise(days))
    if len(days) <= 12:
        # The first twelve days of January are also the first days of twelve months.
        return set(steps) == {7}
    months = sum(steps[length] for length in (28, 29, 30, 31))
    return steps[7] > 0.8 * steps.total() or months > 0.95 * steps.total() or steps[1] > 0.98 * steps.total()


def spacing(days: Integers, rows: Integers, are_cases: bool) -> Spacing:
    """`days` are distinct, sorted ordinals, each with its number of rows. Dates that follow no rule are days."""
    steps = np.diff(days)
    # Four days on end show a daily series, however many weekly ones stand beside it.
    if (days[3:] - days[:-3] == 3).any() or (steps == 1).sum() > 0.6 * len(steps):
        return "daily"
    by_sevens = (steps % 7 == 0).sum() > 0.8 * len(steps)
    by_months = (steps >= 26).sum() > 0.8 * len(steps) and (not are_cases or np.median(steps) in (30.5, 31))
    if by_months and not by_sevens:
        return "monthly"
    off_weekday = rows.sum() - np.bincount(days % 7, rows).max()
    return "weekly" if by_sevens or off_weekday <= max(rows.sum() / 4, not are_cases) else "daily"


def serial_dates(
    numbers: Sequence[int], named_date: bool, from_1904: bool
) -> tuple[list[dt.date | None], str] | None:
    """Dates that a program wrote as numbers, with the name of its convention; None for a plain index."""
    distinct = sorted(set(numbers))
    middle = distinct[len(distinct) // 2]
    steps = [later - earlier for earlier, later in pairwise(distinct)]
    if 10**11 <= middle < 10**13:
        origin, per_day, name = dt.date(1970, 1, 1), 86_400_000, "milliseconds since 1970"
    elif 10**8 <= middle < 10**10:
        origin, per_day, name = dt.date(1970, 1, 1), 86_400, "seconds since 1970"
    elif 20_000 <= middle < 80_000 and (named_date or sum(step >= 7 for step in steps) > 0.8 * len(steps)):
        origin, per_day, name = dt.date(1899, 12, 30), 1, "Excel's day numbers"
        if from_1904:
            origin, name = dt.date(1904, 1, 1), f"{name}, which this workbook counts from 1904"
    else:
        return None
    # Rounding, because midnight in another time zone falls up to half a day from midnight UTC.
    offsets = [(number + per_day // 2) // per_day for number in numbers]
    return [origin + dt.timedelta(offset) if abs(offset) < 300_000 else None for offset in offsets], name
