"""Numbered weeks: whether 2024-07 is a week at all, and in which system."""

import datetime as dt
from collections.abc import Collection, Sequence

from fluwatch.calendar import Calendar, Frequency, WeekSystem
from fluwatch.errors import Note
from fluwatch.reading.questions import Question
from fluwatch.reading.time import names
from fluwatch.wording import quoted

Pairs = Collection[tuple[int, int]]
"""Years, each with the number of a week or month in it."""

SYSTEM_NAMES = {"mmwr": "MMWR weeks (Sunday to Saturday)", "iso": "ISO weeks (Monday to Sunday)"}
_CALENDARS = {"mmwr": Calendar.of_week_numbers("mmwr"), "iso": Calendar.of_week_numbers("iso")}


def week_period(system: WeekSystem, year: int, week: int) -> int:
    """In both systems week 1 is the one with 4 January."""
    return _CALENDARS[system].containing(dt.date(year, 1, 4)) + week - 1


def weeks_in(system: WeekSystem, year: int) -> int:
    return week_period(system, year + 1, 1) - week_period(system, year, 1)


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
    long_years = sorted(year for year, week in pairs if week == 53)
    possible = [system for system in systems if all(weeks_in(system, year) == 53 for year in long_years)]
    named = next(filter(names.week_system, headers), "")
    system: WeekSystem
    if len(possible) == 1:
        system = possible[0]
        year = next(year for year in long_years if weeks_in("mmwr", year) != weeks_in("iso", year))
        reason = f"only they have a week 53 in {year}"
    elif usual := names.week_system(named):
        system, reason = usual, f"a header such as {quoted(named)} usually means them"
    elif said := next(filter(None, map(names.week_system, cells)), None):
        system, reason = said, "a column says so"
    elif iso_spelling:
        system, reason = "iso", "they are written as in ISO 8601"
    else:
        # A year that runs from week 52 to week 1 speaks against a system that has a week 53 there.
        short_years = {year for year, week in pairs if week == 52 and (year + 1, 1) in pairs} - set(
            long_years
        )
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
