"""For each week of each series: is a wave under way, which way is it going, and how high is it?"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr

from fluwatch.config.schema import Config
from fluwatch.epidemics.activity import (
    ACTIVITIES,
    Codes,
    Season,
    activity_levels,
    seasons_of,
    weekly_thresholds,
)
from fluwatch.epidemics.tracking import track
from fluwatch.epidemics.waves import declare, heights
from fluwatch.epidemics.years import parse_weeks
from fluwatch.errors import Note
from fluwatch.model.fitting.training import excluded_weeks
from fluwatch.quality.screening import screen
from fluwatch.series import Floats, Integers, Series

TRENDS = ("decreasing", "stable", "increasing")
COLUMNS = ("wave", "wave_start", "trend", "p_increasing", "activity", "epidemic_threshold")


@dataclass(frozen=True, eq=False)
class Situation:
    """Arrays have an entry for each period of `series`. A code of -1, like NaN, is an empty cell."""

    series: Series
    wave: Codes
    """1 in a wave, 0 outside."""
    trend: Codes
    """Positions in TRENDS."""
    p_increasing: Floats
    activity: Codes
    """Positions in ACTIVITIES."""
    seasons: Sequence[Season]
    """Oldest first; none with under a year of data."""
    notes: Sequence[Note] = ()

    @property
    def name(self) -> str:
        return self.series.name

    @property
    def wave_start(self) -> Integers:
        """The period in which the wave was declared; meaningful only where `wave` is 1."""
        known = np.flatnonzero(self.wave >= 0)
        declared = np.zeros(len(self.wave), np.int64)
        begins = known[np.diff(self.wave[known], prepend=0) > 0]
        declared[begins] = begins
        return self.series.start + np.maximum.accumulate(declared)

    @property
    def thresholds(self) -> Floats:
        """Rows for the epidemic, medium, high and very high thresholds in force in each period."""
        return weekly_thresholds(self.series, self.seasons)

    def season_at(self, period: int) -> Season | None:
        return next((each for each in self.seasons if each.first <= period <= each.last), None)

    def columns(self, first: int, last: int) -> dict[str, list[Any]]:
        """The cells of COLUMNS for the periods `first` to `last`, which lie within the series."""
        span = slice(first - self.series.start, last + 1 - self.series.start)
        waves, starts = self.wave[span].tolist(), self.wave_start[span].tolist()
        labels = {start: self.series.calendar.label(start) for start in set(starts)}
        threshold = np.where(self.series.observed, self.thresholds[0], np.nan)
        cells = (
            [(False, True, None)[code] for code in waves],
            [labels[start] if code == 1 else None for code, start in zip(waves, starts, strict=True)],
            [(*TRENDS, None)[code] for code in self.trend[span].tolist()],
            self.p_increasing[span].tolist(),
            [(*ACTIVITIES, None)[code] for code in self.activity[span].tolist()],
            threshold[span].tolist(),
        )
        return dict(zip(COLUMNS, cells, strict=True))


def assess(panel: Sequence[Series], config: Config) -> list[Situation]:
    """The series share a calendar."""
    calendar = panel[0].calendar
    weeks = parse_weeks(config.seasons.weeks, calendar)
    first, last = min(each.start for each in panel), max(each.end for each in panel)
    proportions, sizes = np.full((2, last - first + 1, len(panel)), np.nan)
    spans = [slice(each.start - first, each.end + 1 - first) for each in panel]
    for column, (series, span) in enumerate(zip(panel, spans, strict=True)):
        proportions[span, column] = series.proportions
        if series.denominators is not None:
            sizes[span, column] = series.denominators
    tracked = track(proportions, sizes, calendar.periods_per_year)
    rising = ndtr(tracked.slope / np.sqrt(tracked.slope_variance)).round(3)
    trend = np.where(np.isnan(rising), -1, 1 + (rising >= 0.8) - (rising <= 0.2)).astype(np.int8)
    wave = declare(heights(tracked, round(calendar.periods_per_year)), rising)
    situations = []
    for column, (series, span) in enumerate(zip(panel, spans, strict=True)):
        seasons = seasons_of(screen(series, config), excluded_weeks(series, config.input.exclude), weeks)
        activity = activity_levels(series.values, weekly_thresholds(series, seasons))
        at = span, column
        situations.append(Situation(series, wave[at], trend[at], rising[at], activity, seasons))
    return situations
