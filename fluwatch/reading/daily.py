"""How the days of each series make a week."""

import numpy as np
from msgspec import Struct

from fluwatch.errors import Note
from fluwatch.reading import shapes
from fluwatch.reading.layout.vocabulary import says
from fluwatch.reading.questions import Question
from fluwatch.reading.rows import Rows
from fluwatch.reading.sifting import Sifted
from fluwatch.reading.time.weeks import SYSTEM_NAMES
from fluwatch.series import Flags, Integers
from fluwatch.wording import counted, quoted

_DONE = {"sum": "summed to", "mean": "averaged to", "last": "read on the last day of"}


class Weekly(Struct, frozen=True, eq=False):
    rules: np.ndarray
    """For each group: sum, mean or last; or "" if its rows are whole periods."""
    days_needed: Integers
    """For each group."""
    counted: Flags
    """The rows that go into their week."""


def weekly_rules(rows: Rows, sifted: Sifted) -> Weekly:
    days, group, count = rows.timeline.days, rows.groups.of_row, len(rows.groups.names)
    if days is None:
        return Weekly(np.full(count, ""), np.ones(count, dtype=np.int64), sifted.placed)
    used = sifted.placed & rows.current
    # A service that closes at weekends has whole weeks of five days.
    weekday = (days - rows.timeline.calendar.first_weekday) % 7
    seen = np.bincount(7 * group[used] + weekday[used], minlength=7 * count).reshape(count, 7)
    is_open = (seen > seen.max(axis=1, keepdims=True) / 2) | (seen.sum(axis=1, keepdims=True) < 20)
    # Fewer days than that are a series that has turned weekly, or one with holes.
    is_open |= is_open.sum(axis=1, keepdims=True) < 4
    valued = used & ~np.isnan(sifted.values)
    seen = np.bincount(7 * group[valued] + weekday[valued], minlength=7 * count).reshape(count, 7)
    is_weekly = (seen.max(axis=1) >= 2) & (seen.max(axis=1) == seen.sum(axis=1))
    rules = np.where(is_weekly, "", [_rule(rows, sifted, at) for at in range(count)])
    if rows.settings.daily is None and not rows.settings.numerators:
        _check_not_rolling(rows, sifted, valued & (rules == "sum")[group])
    last_open = 6 - np.argmax(is_open[:, ::-1], axis=1)
    only_day = np.where(is_weekly, seen.argmax(axis=1), np.where(rules == "last", last_open, -1))
    needed = np.where(only_day < 0, is_open.sum(axis=1), 1)
    return Weekly(rules, needed, sifted.placed & ((only_day[group] < 0) | (weekday == only_day[group])))


def _rule(rows: Rows, sifted: Sifted, group: int) -> str:
    settings, measure = rows.settings, sifted.measure
    if settings.daily:
        return settings.daily
    describing = [column for column in rows.table.columns if says("measure", column.name)]
    cells = [
        column.cell(rows.first_rows[group]) for column in describing if says("value", measure.column.name)
    ]
    if any(says("rolling", text) for text in (measure.name, *cells)):
        return "last"
    if measure.units[group] == "plain":
        return "sum" if any(says("counted", text) for text in (measure.name, *cells)) else "mean"
    # Rates per head of population add up over days, as counts do; shares do not.
    return (
        "sum"
        if settings.numerators or measure.units[group] not in ("proportion", "percent", None)
        else "mean"
    )


def _check_not_rolling(rows: Rows, sifted: Sifted, summed: Flags) -> None:
    at = np.flatnonzero(summed)
    at = at[np.lexsort((rows.timeline.times[at], rows.groups.of_row[at]))]
    if shapes.is_rolling(sifted.values[at], rows.timeline.times[at]):
        raise Question(
            f"{rows.table.source}: the daily values of {quoted(sifted.measure.name)} look like sums or means over "
            "seven days, which must not be summed again.",
            "pass --set input.daily=last to take each week's last day, or --set input.daily=sum.",
            [{"daily": "last"}],
        )


def daily_note(rows: Rows, rules: set[str], partial_weeks: int, whole_weeks: int) -> Note:
    settings, daily = rows.settings, sorted(rules - {""})
    done = (
        "summed to"
        if settings.numerators and daily != ["last"]
        else " or ".join(_DONE[rule] for rule in reversed(daily))
    )
    text = f"The rows{' of some series' if '' in rules else ''} are days, {done or 'read as'} "
    text += SYSTEM_NAMES[settings.calendar or "mmwr"]
    if not settings.numerators:
        text += f"; --set input.daily={'mean' if daily == ['sum'] else 'sum'} changes this"
    elif says("population", settings.denominator or ""):
        text += ". The population is summed too, so the rate is that of an average day"
    if partial_weeks:
        text += f". Left out {counted(partial_weeks, 'week')} for lack of a day"
    # Each series may begin and end in the middle of a week.
    is_much = partial_weeks > 2 * len(rows.groups.names) * max(len(settings.value), 1) + whole_weeks / 10
    return Note(f"{text}.", warning=is_much)
