"""A file's series as they were known at an origin: which version, what was doubtful, and how far to trust it."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from fluwatch.config.schema import Config
from fluwatch.nowcasting.nowcast import Nowcast, Nowcaster
from fluwatch.quality.screening import Screening, screen
from fluwatch.series import Series
from fluwatch.twins import first_twins, renaming

Day = int | None
"""The ordinal of the day whose versions are read; None for the latest."""


class Snapshots:
    """Series are named by their position. Each is screened when it is first asked for."""

    def __init__(self, panel: Sequence[Series], config: Config) -> None:
        self.panel, self.config, self.calendar = panel, config, panel[0].calendar
        self._has_versions = any(each.versions for each in panel)
        self._nowcasts_on = cache(Nowcaster(panel).on)
        self._twins = range(len(panel)) if self._has_versions else first_twins(panel)
        self._screenings: dict[tuple[int, Day], Screening] = {}
        self._cleaned: dict[tuple[int, Day, int], Series] = {}

    def known(self, position: int, origin: int, day: Day = None) -> Series:
        """The series to forecast from. It goes on after the origin, and those weeks are not to be used.

        Origins between which nothing changes get the very same object.
        """
        screening = self.screening(position, day)
        key = position, day if self._has_versions else None, bisect_right(screening.changes, origin)
        if key not in self._cleaned:
            self._cleaned[key] = screening.cleaned(origin)
        return self._cleaned[key]

    def screening(self, position: int, day: Day = None) -> Screening:
        day = day if self._has_versions else None
        if (position, day) not in self._screenings:
            if (twin := self._twins[position]) == position:
                screening = screen(self._completed(position, day), self.config)
            else:
                screening = renaming(self.screening(twin), self.panel[twin].name)(self.panel[position])
            self._screenings[position, day] = screening
        return self._screenings[position, day]

    def revision_sd(self, position: int, origin: int, day: Day = None) -> float:
        """The standard deviation of the log of the revision that the origin's value still awaits."""
        nowcast = self._nowcast(position, day)
        return float(np.nansum(nowcast.spread[nowcast.periods == origin])) if nowcast else 0.0

    def _completed(self, position: int, day: Day) -> Series:
        series = self.panel[position]
        series = replace(series if day is None else series.as_of(day), versions=None)
        nowcast = self._nowcast(position, day)
        return nowcast.without_unsure_cuts().completed(series) if nowcast else series

    def _nowcast(self, position: int, day: Day) -> Nowcast | None:
        return self._nowcasts_on(day)[position] if self.config.forecast.calibrate else None


def first_published(series: Series, period: int) -> Day:
    if (versions := series.versions) is None:
        return None
    days = versions.days[(versions.periods == period) & ~np.isnan(versions.values)]
    return int(days[0]) if len(days) else None


def before(series: Series, period: int) -> Series:
    """Without any value, or version of one, from `period` on. Covariates stay."""
    versions = series.versions and series.versions.where(series.versions.periods < period)
    return replace(series.without(series.periods >= period), versions=versions)
