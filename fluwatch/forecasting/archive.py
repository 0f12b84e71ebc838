"""A file's series as they were known at an origin: which version, what was doubtful, and how far to trust it."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fluwatch.calendar import DAYS_PER_YEAR
from fluwatch.config.schema import Config
from fluwatch.quality.revisions import AGES, Revisions, Trust
from fluwatch.quality.screening import Screening, screen
from fluwatch.series import Series

Day = int | None
"""The ordinal of the day whose versions are read; None for the latest."""


class Archive:
    """Series are named by their position. Each is screened when it is first asked for."""

    def __init__(self, panel: Sequence[Series], config: Config) -> None:
        self.panel, self.config, self.calendar = panel, config, panel[0].calendar
        days = [each.versions.days.max() for each in panel if each.versions and len(each.versions.days)]
        self._last_day = int(max(days, default=0))
        self._revisions = Revisions(panel) if days and config.forecast.calibrate else None
        self._trusts: dict[Day, Trust] = {}
        self._screenings: dict[tuple[int, Day], Screening] = {}
        self._cleaned: dict[tuple[int, Day, int], Series] = {}

    def known(self, position: int, origin: int, day: Day = None) -> Series:
        """The series to forecast from. It goes on after the origin, and those weeks are not to be used.

        Origins between which nothing changes get the very same object.
        """
        screening = self.screening(position, day)
        key = position, day if self._last_day else None, bisect_right(screening.changes, origin)
        if key not in self._cleaned:
            self._cleaned[key] = screening.cleaned(origin)
        return self._cleaned[key]

    def screening(self, position: int, day: Day = None) -> Screening:
        day = day if self._last_day else None
        if (position, day) not in self._screenings:
            self._screenings[position, day] = screen(self._expected_final(position, day), self.config)
        return self._screenings[position, day]

    def doubt(self, position: int, origin: int, day: Day = None) -> float:
        """The standard deviation of the log of the revision that the origin's value still awaits."""
        newest, _, spread = self._awaited(position, day)
        return float(spread[newest - origin]) if 0 <= newest - origin < len(spread) else 0.0

    def _expected_final(self, position: int, day: Day) -> Series:
        series = self.panel[position]
        series = replace(series if day is None else series.as_of(day), versions=None)
        newest, shift, _ = self._awaited(position, day)
        if not shift.any():
            return series
        factors = np.exp(np.interp(newest - series.periods, np.arange(len(shift)), shift, 0, 0))
        shifted = series.proportions * factors
        moved = (factors != 1) & (shifted < 1)
        return replace(series, values=np.where(moved, series.scale.to_value(shifted), series.values))

    def _awaited(self, position: int, day: Day) -> tuple[int, np.ndarray, np.ndarray]:
        """The newest period, and the shift and spread of the revisions to come, from it backwards."""
        series = self.panel[position]
        if self._revisions is None or series.versions is None:
            return 0, np.empty(0), np.empty(0)
        if day not in self._trusts:
            self._trusts[day] = self._revisions.on(day)
        trust = self._trusts[day]
        newest = int(trust.newest[position])
        # In a file cut by --until, the last week has long had its revisions.
        waited = (day or self._last_day) - (first_published(series, newest) or 0)
        age = int(np.clip(waited * self.calendar.periods_per_year / DAYS_PER_YEAR + 0.2, 0, AGES))
        return newest, trust.shift[position, age:], trust.spread[position, age:]


def first_published(series: Series, period: int) -> Day:
    if (versions := series.versions) is None:
        return None
    days = versions.days[(versions.periods == period) & ~np.isnan(versions.values)]
    return int(days[0]) if len(days) else None


def before(series: Series, period: int) -> Series:
    """Without any value, or version of one, from `period` on. Covariates stay."""
    versions = series.versions and series.versions.where(series.versions.periods < period)
    return replace(series.without(series.periods >= period), versions=versions)
