"""Numbered weeks: whether 2024-07 is a week at all, and in which system."""

import datetime as dt
from collections.abc import Collection, Sequence

from fluwatch.calendar import Calendar, Frequency, WeekSystem
from fluwatch.errors import Note, Settings
from fluwatch.reading.questions import Question
from fluwatch.reading.time import names
from fluwatch.wording import quoted

Pairs = Collection[tuple[int, int]]
"""Years, each with the number of a week or month in it."""
Remedy = tuple[str, Sequence[Settings]]
"""A hint, and the settings that might make a cell right."""

SYSTEM_NAMES = {"mmwr": "MMWR weeks (Sunday to Saturday)", "iso": "ISO weeks (Monday to Sunday)"}
_CALENDARS = {"mmwr": Calendar.of_week_numbers("mmwr"), "iso": Calendar.of_week_numbers("iso")}


def week_period(system: WeekSystem, year: int, week: int) -> int:
    """In both systems week 1 is the one with 4 January."""
    return _CALENDARS[system].containing(dt.date(year, 1, 4)) + week - 1


def weeks_in(system: WeekSystem, year: int) -> int:
    return week_period(system, year + 1, 1) - week_period(system, year, 1)


def long_years(pairs: Pairs) -> list[int]:
    return sorted(year for year, week in pairs if week == 53)


def has_every_week_53(system: WeekSystem, pairs: Pairs) -> bool:
    return all(weeks_in(system, year) == 53 for year in long_years(pairs))


def early_years(system: WeekSystem, pairs: Pairs) -> set[int] | None:
    """The years that must begin a week before the calendar's, to make room for each week 53 that it lacks.

    The latest weeks keep their dates, so a year with an extra week begins early. So do those before it, back to
    one that lacks the calendar's week 53. None if one week is not enough.
    """
    years, long, early = [year for year, _ in pairs], long_years(pairs), set[int]()
    for year in range(max(years, default=0), min(years, default=0) - 1, -1):
        weeks_early = (year + 1 in early) + (year in long) - (weeks_in(system, year) == 53)
        if weeks_early > 1:
            return None
        if weeks_early == 1:
            early.add(year)
    return early


def missing_week(system: WeekSystem, year: int, week: int, pairs: Pairs, is_given: bool) -> Remedy:
    """What to do about a week that the system lacks. `is_given` says that the system was not inferred."""
    other: WeekSystem = "iso" if system == "mmwr" else "mmwr"
    if week != 53:
        return "correct the cell.", []
    if has_every_week_53(other, pairs):
        return f"if the file counts {other.upper()} weeks, pass --calendar {other}.", [{"calendar": other}]
    # The other system may still do, if its own missing weeks 53 are empty.
    switch: list[Settings] = [{"calendar": other}] if weeks_in(other, year) == 53 else []
    neither = "neither the MMWR nor the ISO calendar has every week 53 of this file."
    if early_years(system, pairs) is None:
        return f"{neither} Correct the cell, or write each week as its date.", switch
    keep = "If the publisher counts weeks in its own way, pass --set input.keep_week_53=true"
    return f"{neither} {keep}; if not, correct the cell.", [
        {"keep_week_53": True},
        *([] if is_given else switch),
    ]


def week_or_month(pairs: Pairs, name: str, example: str, place: str, notes: list[Note]) -> Frequency:
    says_week, says_month = names.mentions_week(name), names.mentions_month(name)
    if says_week != says_month:
        return "weekly" if says_week else "monthly"
    above_twelve = sum(number > 12 for _, number in pairs)
    december_to_january = any(number == 12 and (year + 1, 1) in pairs for year, number in pairs)
    if above_twelve > december_to_january:
        return "weekly"
    if december_to_january:
        notes.append(Note(f"Read {example} as a month, since 12 is followed by 1 of the next year."))
        return "monthly"
    raise Question(
        f"{place}: {example} may be a month or a week, since no number is above 12.",
        "pass --set input.frequency=monthly for months, or --calendar mmwr or --calendar iso for weeks.",
        [{"frequency": "monthly"}, {"calendar": "iso"}, {"calendar": "mmwr"}],
    )


def infer_system(
    pairs: Pairs, headers: Sequence[str], cells: Sequence[str], iso_spelling: bool, notes: list[Note]
) -> WeekSystem:
    """What is certain comes with a note, and the rest with a warning: only the dates hang on it."""
    systems: tuple[WeekSystem, ...] = ("mmwr", "iso")
    long = long_years(pairs)
    possible = [system for system in systems if has_every_week_53(system, pairs)]
    named = next(filter(names.week_system, headers), "")
    system: WeekSystem
    if len(possible) == 1:
        system = possible[0]
        year = next(year for year in long if weeks_in("mmwr", year) != weeks_in("iso", year))
        reason = f"only they have a week 53 in {year}"
    elif usual := names.week_system(named):
        system, reason = usual, f"a header such as {quoted(named)} usually means them"
    elif said := next(filter(None, map(names.week_system, cells)), None):
        system, reason = said, "a column says so"
    elif iso_spelling:
        system, reason = "iso", "they are written as in ISO 8601"
    else:
        # A year that runs from week 52 to week 1 speaks against a system that has a week 53 there.
        short_years = {year for year, week in pairs if week == 52 and (year + 1, 1) in pairs} - set(long)
        system = min(systems, key=lambda each: sum(weeks_in(each, year) == 53 for year in short_years))
        other = "iso" if system == "mmwr" else "mmwr"
        text = (
            f"The file does not say how its weeks are counted; read them as {SYSTEM_NAMES[system]}. "
            f"For {SYSTEM_NAMES[other]}, which can be a week apart from these, pass --calendar {other}."
        )
        notes.append(Note(text, warning=True))
        return system
    notes.append(
        Note(f"Read the weeks as {SYSTEM_NAMES[system]}, since {reason}; --calendar overrides this.")
    )
    return system
