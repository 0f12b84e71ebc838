"""When each row was published, and which rows a later publication replaced."""

from dataclasses import dataclass

import numpy as np

from fluwatch.calendar import Calendar, parse_date
from fluwatch.config.input import InputConfig
from fluwatch.errors import InputError
from fluwatch.reading import dates, weeks
from fluwatch.reading.stamps import parse_stamp
from fluwatch.reading.table import Column, Table, key
from fluwatch.series import Flags, Integers
from fluwatch.wording import quoted

_NAMES = ("asof", "asofdate", "issue", "issuedate", "issued", "version", "reportdate")


@dataclass(frozen=True, eq=False)
class Issues:
    column: Column
    ranks: Integers
    days: Integers | None


def find_issues(table: Table, settings: InputConfig) -> Issues | None:
    if settings.issued:
        if (issues := _read(table.column(settings.issued))) is None:
            raise InputError(
                f"{table.source}: column {quoted(settings.issued)} holds no dates.", "name another."
            )
        return issues
    used = [table.find(name) for name in (*settings.time, *settings.by, *settings.value)]
    named = [column for column in table.columns if key(column.name) in _NAMES and column not in used]
    return next(filter(None, map(_read, named)), None)


def _read(column: Column) -> Issues | None:
    stamps = [parse_stamp(text) for text in column.texts]
    order = dates.settle_order(stamps, column.texts, column.name, [])
    calendar, days = Calendar.of_week_numbers("mmwr"), []
    for stamp in stamps:
        day = dates.to_date(stamp, order)
        if stamp and stamp.shape in ("week", "pair"):
            day = calendar.date(weeks.week_period("mmwr", *stamp.numbers))
        days.append(day.toordinal() if day else 0)
    if any(days):
        return Issues(column, np.array(days)[column.codes], np.array(days)[column.codes])
    if any(stamps):
        return Issues(
            column, np.array([each.numbers[0] if each else 0 for each in stamps])[column.codes], None
        )
    return None


def known_on(table: Table, issues: Issues | None, as_of: str) -> Flags:
    if issues is None or issues.days is None:
        raise InputError(
            f"--as-of needs the day on which each value was published, and {table.source} does not give it.",
            "name that column with --issued COL. To stop at a week, pass --until DATE instead.",
        )
    known = issues.days <= parse_date(as_of).toordinal()
    if not known.any():
        raise InputError(
            f"{table.source} has nothing that was published by {as_of}.", "give a later --as-of."
        )
    return known


def latest(ranks: Integers, groups: Integers, times: Integers) -> Flags:
    order = np.lexsort((times, groups))
    begins = np.concatenate(([True], (np.diff(groups[order]) != 0) | (np.diff(times[order]) != 0)))
    keep = np.empty(len(ranks), dtype=bool)
    keep[order] = (
        ranks[order] == np.maximum.reduceat(ranks[order], np.flatnonzero(begins))[np.cumsum(begins) - 1]
    )
    return keep
