"""Where one season ends and the next begins: as the user says, or from the weeks before."""

import cmath
import datetime as dt
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from fluwatch.calendar import Calendar
from fluwatch.errors import InputError
from fluwatch.series import Series
from fluwatch.wording import quoted

_FEWEST_WEEKS = 12
_YEARS_REMEMBERED = 10
_LEAST_MOVE, _GREATEST_MOVE = 1 / 12, 1 / 4
"""In years. A boundary stays until it is a month off, and a season is never so short as to share a label."""

Weeks = tuple[int, int]


@dataclass(frozen=True, eq=False, slots=True)
class Year:
    """The periods of one season. They follow each other without a gap, and may reach beyond the data."""

    label: str
    first: int
    last: int
    opens: int
    """The first period that counts: later than `first` where `seasons.weeks` leaves out the summer."""
    given: bool
    """Whether `seasons.weeks` set it."""

    @property
    def fields(self) -> tuple[str, int, int, int, bool]:
        return self.label, self.first, self.last, self.opens, self.given


def parse_weeks(text: str | None, calendar: Calendar) -> Weeks | None:
    if text is None:
        return None
    hint = "give the season's first and last week number, such as 40:20."
    match = re.fullmatch(r"\s*([0-9]{1,2})\s*:\s*([0-9]{1,2})\s*", text)
    if not match or not all(1 <= int(week) <= 53 for week in match.groups()):
        raise InputError(f"seasons.weeks is {quoted(text)}, not two week numbers from 1 to 53.", hint)
    first, last = int(match[1]), int(match[2])
    if (length := last - first + 1 + 52 * (last < first)) < _FEWEST_WEEKS:
        problem = f"seasons.weeks {first}:{last} is too short: {length} of the {_FEWEST_WEEKS} weeks needed."
        raise InputError(problem, hint)
    if calendar.frequency != "weekly":
        raise InputError("seasons.weeks is set, but the data have no week numbers.", "leave it unset.")
    return first, last


def given_years(series: Series, weeks: Weeks) -> list[Year]:
    """Up to the running season, or the coming one once the last has closed."""
    calendar, (opening, closing) = series.calendar, weeks
    spans = closing < opening

    def week(year: int, number: int) -> int:
        return calendar.containing(dt.date(year, 1, 4)) + number - 1

    def close(year: int) -> int:
        return min(week(year + spans, closing), week(year + spans + 1, 0))

    years = [
        Year(_label(year, year + spans), close(year - 1) + 1, close(year), week(year, opening), True)
        for year in range(calendar.date(series.start).year - 2, calendar.date(series.end).year + 2)
    ]
    return [year for year in years if year.last >= series.start and year.first <= series.end + 1]


def found_years(series: Series, known: Callable[[int], Series]) -> list[Year]:
    """Each season ends half a year from the middle of the waves that were seen before it began.

    The first year of data places the first two boundaries. `known` gives the series as known in a period.
    """
    length = series.calendar.periods_per_year
    decided = series.start + round(length)
    if decided > series.end + 1:
        return []
    turn = _quietest_time(known(decided - 1), decided)
    turn += math.floor((series.start - turn) / length) * length
    turns = [turn, turn + length, turn + 2 * length]
    while (first := math.ceil(turns[-1])) <= series.end + 1:
        move = ((_quietest_time(known(first - 1), first) - turns[-1]) / length + 0.5) % 1 - 0.5
        move = 0 if abs(move) < _LEAST_MOVE else min(max(move, -_GREATEST_MOVE), _GREATEST_MOVE)
        turns.append(turns[-1] + (1 + move) * length)
    firsts = [math.ceil(turn) for turn in turns]
    return [
        Year(_found_label(series.calendar, first, following - 1), first, following - 1, first, False)
        for first, following in pairwise(firsts)
        if following > series.start
    ]


def _quietest_time(series: Series, before: int) -> float:
    """A time, in periods, opposite the circular mean of the waves. Each past year has one vote."""
    length = series.calendar.periods_per_year
    size, stop = round(length), before - series.start
    count = min(stop // size, _YEARS_REMEMBERED)
    years = series.values[stop - count * size : stop].reshape(count, size)
    excess = np.fmax(years - np.fmin.reduce(years, axis=1, keepdims=True), 0) ** 2
    votes = excess / np.maximum(excess.sum(axis=1, keepdims=True), 1e-300)
    middle = cmath.phase(votes.ravel() @ _times_of_year(votes.size, length))
    return before + (middle / (2 * math.pi) + 0.5) * length


@cache
def _times_of_year(count: int, length: float) -> np.ndarray:
    """The last `count` periods as points on a circle."""
    return np.exp(np.arange(-count, 0) * (2j * math.pi / length))


def _found_label(calendar: Calendar, first: int, last: int) -> str:
    """A season is named for its middle months, so a southern winter has one year."""
    if calendar.frequency == "index":
        return f"{first} to {last}"
    margin = round(calendar.periods_per_year / 6)
    opens = calendar.date(first + margin)
    return _label(opens.year, opens.year + (opens.month > 4))


def _label(first: int, last: int) -> str:
    return str(first) if first == last else f"{first}/{last % 100:02d}"
