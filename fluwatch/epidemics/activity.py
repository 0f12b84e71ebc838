"""Each season's thresholds, from the seasons before it, and each week's level of activity."""

import math
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fluwatch.epidemics import courses, mem
from fluwatch.epidemics.courses import SeasonCourse, course_of, flaws_among, zero_of
from fluwatch.epidemics.years import Weeks, Year, found_years, given_years
from fluwatch.quality.history import History
from fluwatch.series import Flags, Floats, Series

ACTIVITIES = ("baseline", "low", "medium", "high", "very high")
Codes = NDArray[np.int8]
Thresholds = tuple[float, ...]


IRREGULAR = "its waves do not come once a year, as the method assumes"
_MOST_EXCLUDED = 0.2
"""Of an epidemic's weeks. Fewer are only a gap."""
_NONE = (math.nan,) * 4


@dataclass(frozen=True, eq=False, slots=True)
class Season(Year):
    left_out: Mapping[str, str]
    """Earlier seasons, by label, each with the reason."""
    doubtful: Mapping[str, str]
    """Those that count only because `seasons.weeks` asks for the method as published."""
    reason: str
    """Why there are no thresholds, as a clause; or empty."""
    based_on: Sequence[str]
    thresholds: Thresholds
    """Epidemic, medium, high and very high, in the series' unit; NaN if there are none."""
    replaced: Sequence[tuple[int, Thresholds]]
    """Thresholds that held before a period in which the series was found to be on a new level."""


class _Basis(NamedTuple):
    left_out: Mapping[str, str]
    doubtful: Mapping[str, str]
    reason: str
    based_on: Sequence[str] = ()
    thresholds: Thresholds = _NONE


def seasons_of(history: History, weeks: Weeks | None) -> list[Season]:
    series, changes, excluded = history.series, history.screening.changes, history.excluded

    @cache
    def cleaned(version: int) -> tuple[Series, Series]:
        """After that many changes; with its excluded weeks, and without."""
        known = history.known(changes[version - 1] if version else series.start - 1)
        return known, known.without(excluded)

    @cache
    def course(year: Year, version: int) -> SeasonCourse | str:
        return _course(*cleaned(version), excluded, year)

    if weeks is None:
        years = found_years(series, lambda period: cleaned(bisect_right(changes, period))[1])
    else:
        years = given_years(series, weeks)
    seasons = []
    for position, year in enumerate(years):
        moves = [each for each in history.screening.level_changes if year.first < each <= year.last]
        versions = [bisect_right(changes, period) for period in (year.first, *moves)]
        pasts = [{each.label: course(each, version) for each in years[:position]} for version in versions]
        *earlier, basis = (_basis(past, year.given, series) for past in pasts)
        replaced = [(period, each.thresholds) for period, each in zip(moves, earlier, strict=True)]
        seasons.append(Season(*year.fields, *basis, replaced))
    return seasons


def _course(series: Series, counted: Series, excluded: Flags, year: Year) -> SeasonCourse | str:
    whole, weeks = (
        course_of(series, year),
        slice(max(year.opens - series.start, 0), year.last + 1 - series.start),
    )
    if isinstance(whole, str) or not excluded[weeks].any():
        return whole
    rest = course_of(counted, year)
    lost = excluded[whole.onset - series.start : whole.end + 1 - series.start].mean()
    return courses.EXCLUDED if isinstance(rest, str) or lost > _MOST_EXCLUDED else rest


def _basis(past: Mapping[str, SeasonCourse | str], given: bool, series: Series) -> _Basis:
    """Thresholds from the latest earlier seasons that can give them."""
    if series.calendar.frequency == "monthly":
        return _Basis({}, {}, "the method needs weekly values")
    recent: dict[str, SeasonCourse] = {}
    unusable: dict[str, str] = {}
    for position, (label, course) in reversed(list(enumerate(past.items()))):
        if len(recent) == mem.MOST_SEASONS:
            break
        if isinstance(course, SeasonCourse):
            recent[label] = course
        elif position or course != courses.TOO_FEW_WEEKS:  # The stub with which the data begin is no season.
            unusable[label] = course
    flaws = flaws_among(recent, series.calendar.periods_per_year)
    flaws = {label: flaws[label] for label in past if label in flaws}
    doubtful, flaws = (flaws, {}) if given else ({}, flaws)
    unusable |= flaws
    left_out = {label: unusable[label] for label in past if label in unusable}
    used = [label for label in reversed(recent) if label not in flaws]

    irregular = [label for label in flaws if flaws[label] in (courses.TWO_WAVES, courses.OUT_OF_SEASON)]
    # The latest season counts three times: two regular ones before it do not show that it was the exception.
    if len(irregular) + 2 * (next(iter(recent), None) in irregular) > len(used):
        return _Basis(left_out, doubtful, IRREGULAR)
    if len(used) < mem.FEWEST_SEASONS:
        return _Basis(left_out, doubtful, "the method needs two earlier seasons with one wave each")
    thresholds = mem.thresholds_from([recent[label].epidemic for label in used])
    if math.isnan(sum(thresholds)):
        return _Basis(left_out, doubtful, "too few weeks were seen before the earlier epidemics")
    return _Basis(left_out, doubtful, "", used, tuple(each + zero_of(series) for each in thresholds))


def weekly_thresholds(series: Series, seasons: Sequence[Season]) -> Floats:
    """A row for each threshold, a column for each period."""
    table = np.full((len(series), 4), np.nan)
    for season in seasons:
        for following, thresholds in ((season.last + 1, season.thresholds), *reversed(season.replaced)):
            table[max(season.first - series.start, 0) : following - series.start] = thresholds
    return table.T


def activity_levels(values: Floats, thresholds: Floats) -> Codes:
    """Positions in ACTIVITIES; -1 without a value or a threshold."""
    above = values > thresholds
    return np.where(np.isnan(values + thresholds[0]), -1, above[0] * above.sum(axis=0)).astype(np.int8)
