"""The table of a series' seasons: a row for each, with its thresholds and the reason if it is left out of later ones.

`years` says where a season begins, `courses` what happened in it, and `atypical` whether it can set thresholds.
"""

import math
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from fluwatch.epidemics import mem
from fluwatch.epidemics.atypical import reasons_among
from fluwatch.epidemics.courses import (
    EXCLUDED,
    OUT_OF_SEASON,
    TOO_FEW_WEEKS,
    TWO_WAVES,
    SeasonCourse,
    course_of,
    zero_of,
)
from fluwatch.epidemics.years import Weeks, Year, found_years, given_years
from fluwatch.quality.history import History
from fluwatch.series import Series

Thresholds = tuple[float, ...]

IRREGULAR = "its waves do not come once a year, as the method assumes"
_MOST_EXCLUDED = 0.2
"""Of an epidemic's weeks. Fewer are only a gap."""
_NONE = (math.nan,) * 4


@dataclass(frozen=True, eq=False, slots=True)
class Season(Year):
    """A row of the table. It rests on the seasons before it, and on none of its own values."""

    left_out: Mapping[str, str]
    """Earlier seasons, by label, each with the reason."""
    doubtful: Mapping[str, str]
    """Those that count only because `seasons.weeks` asks for the method as published."""
    usable: Sequence[str]
    """The earlier seasons that count."""
    reason: str
    """Why there are no thresholds, as a clause; or empty."""
    thresholds: Thresholds
    """Epidemic, medium, high and very high, in the series' unit; NaN if there are none."""
    replaced: Sequence[tuple[int, Thresholds]]
    """Thresholds that held before a period in which the series was found to be on a new level."""

    @property
    def based_on(self) -> Sequence[str]:
        return () if self.reason else self.usable


class _Basis(NamedTuple):
    left_out: Mapping[str, str]
    doubtful: Mapping[str, str]
    usable: Sequence[str]
    reason: str
    thresholds: Thresholds = _NONE


class SeasonTable:
    """A *version* is the series as known after so many of the screening's changes."""

    def __init__(self, history: History, weeks: Weeks | None) -> None:
        self._history, self._series, self._changes = history, history.series, history.screening.changes
        self._counted_versions: dict[int, Series] = {}
        self._courses: dict[tuple[Year, int], SeasonCourse | str] = {}
        self._years = (
            found_years(self._series, lambda period: self._counted(self._version_in(period)))
            if weeks is None
            else given_years(self._series, weeks)
        )

    @cached_property
    def rows(self) -> list[Season]:
        """Oldest first, up to the running or the coming season. Finding seasons takes a year of data."""
        rows = []
        for position, year in enumerate(self._years):
            moves = [each for each in self._history.screening.level_changes if year.first < each <= year.last]
            *earlier, basis = (self._basis(position, period) for period in (year.first, *moves))
            replaced = [(period, each.thresholds) for period, each in zip(moves, earlier, strict=True)]
            rows.append(Season(*year.fields, *basis, replaced))
        return rows

    @cached_property
    def left_out(self) -> dict[str, str]:
        """By label, why a past season is left out of the latest thresholds that could have used it."""
        reasons: dict[str, str] = {}
        for row in self.rows:
            reasons |= {**dict.fromkeys(row.usable, ""), **row.left_out}
        return {label: reason for label, reason in reasons.items() if reason}

    @property
    def reason_against_latest(self) -> str:
        """Why the last row's season would be left out if it ended with the data; or empty."""
        return self._basis(len(self._years), self._series.end).left_out.get(self._years[-1].label, "")

    def course(self, season: Season) -> SeasonCourse | str:
        """In hindsight, with its excluded weeks; or the reason why it has none."""
        return course_of(self._history.known(self._series.end), season)

    def _version_in(self, period: int) -> int:
        return bisect_right(self._changes, period)

    def _known(self, version: int) -> Series:
        return self._history.known(self._changes[version - 1] if version else self._series.start - 1)

    def _counted(self, version: int) -> Series:
        """Without its excluded weeks."""
        if version not in self._counted_versions:
            known, excluded = self._known(version), self._history.excluded
            self._counted_versions[version] = known.without(excluded) if excluded.any() else known
        return self._counted_versions[version]

    def _counted_course(self, year: Year, version: int) -> SeasonCourse | str:
        start, excluded = self._series.start, self._history.excluded
        whole = course_of(self._known(version), year)
        if isinstance(whole, str) or not excluded[max(year.opens - start, 0) : year.last + 1 - start].any():
            return whole
        rest = course_of(self._counted(version), year)
        lost = excluded[whole.onset - start : whole.end + 1 - start].mean()
        return EXCLUDED if isinstance(rest, str) or lost > _MOST_EXCLUDED else rest

    def _latest_courses(self, count: int, version: int) -> dict[str, SeasonCourse | str]:
        """Of the first `count` seasons, oldest first, as far back as the method looks."""
        courses, found = {}, 0
        for year in reversed(self._years[:count]):
            if (course := self._courses.get((year, version))) is None:
                course = self._courses[year, version] = self._counted_course(year, version)
            # The stub with which the data begin is no season.
            if year is not self._years[0] or course != TOO_FEW_WEEKS:
                courses[year.label] = course
            if (found := found + isinstance(course, SeasonCourse)) == mem.MOST_SEASONS:
                break
        return dict(reversed(courses.items()))

    def _basis(self, count: int, period: int) -> _Basis:
        """Thresholds from the first `count` seasons, as they were known in `period`."""
        series = self._series
        if series.calendar.frequency == "monthly":
            return _Basis({}, {}, (), "the method needs weekly values")
        past = self._latest_courses(count, self._version_in(period))
        courses = {label: each for label, each in past.items() if isinstance(each, SeasonCourse)}
        atypical = reasons_among(courses, series.calendar.periods_per_year)
        doubtful, atypical = (atypical, {}) if self._years[0].given else ({}, atypical)
        reasons = {
            label: each if isinstance(each, str) else atypical.get(label) for label, each in past.items()
        }
        left_out = {label: reason for label, reason in reasons.items() if reason}
        usable = [label for label in courses if label not in atypical]

        irregular = [label for label in atypical if atypical[label] in (TWO_WAVES, OUT_OF_SEASON)]
        # The latest season counts three times: two regular ones before it do not show that it was the exception.
        if len(irregular) + 2 * (next(reversed(courses), None) in irregular) > len(usable):
            return _Basis(left_out, doubtful, usable, IRREGULAR)
        if len(usable) < mem.FEWEST_SEASONS:
            return _Basis(
                left_out, doubtful, usable, "the method needs two earlier seasons with one wave each"
            )
        thresholds, zero = mem.thresholds_from([courses[label].epidemic for label in usable]), zero_of(series)
        if math.isnan(sum(thresholds)):
            return _Basis(left_out, doubtful, usable, "too few weeks were seen before the earlier epidemics")
        return _Basis(left_out, doubtful, usable, "", tuple(each + zero for each in thresholds))
