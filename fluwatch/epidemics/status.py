"""For each week of each series: is a wave under way, which way is it going, and how high is it?"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fluwatch.config.schema import Config
from fluwatch.epidemics.activity import ACTIVITIES, Codes, activity_levels, weekly_thresholds
from fluwatch.epidemics.panel import follow
from fluwatch.epidemics.seasons import Season, SeasonTable
from fluwatch.epidemics.waves import longest_gap
from fluwatch.epidemics.years import parse_weeks
from fluwatch.model.fitting.training import excluded_weeks
from fluwatch.quality.faults import NEVER
from fluwatch.quality.history import History
from fluwatch.series import Floats, Integers, Series
from fluwatch.twins import first_twins

TRENDS = ("decreasing", "stable", "increasing")
TREND_PROBABILITY = 0.9
"""How likely a rise or a fall must be for the trend to name it."""
_NO_RISE = round(TREND_PROBABILITY - 0.001, 3)
_RECALLED = 8
COLUMNS = ("wave", "wave_start", "trend", "p_increasing", "activity", "epidemic_threshold")
_WAVE_CELLS, _TREND_CELLS, _ACTIVITY_CELLS = (
    np.array([*cells, None], dtype=object) for cells in ((False, True), TRENDS, ACTIVITIES)
)


@dataclass(frozen=True, eq=False)
class EpidemicStatus:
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
    _cells: dict[tuple[int, int], tuple[Any, ...]] = field(default_factory=dict, repr=False)
    """By first and last period. Duplicate series share them."""

    @property
    def name(self) -> str:
        return self.series.name

    @property
    def wave_start(self) -> Integers:
        """The period in which the wave was declared; meaningful only where `wave` is 1."""
        (known,) = (self.wave >= 0).nonzero()
        declared, flags = np.zeros(len(self.wave), np.int64), self.wave[known]
        is_new = np.ones(len(known), bool)
        is_new[1:] = known[1:] - known[:-1] > longest_gap(round(self.series.calendar.periods_per_year))
        is_new[1:] |= flags[1:] > flags[:-1]
        begins = known[is_new]
        declared[begins] = begins
        return self.series.start + np.maximum.accumulate(declared)

    @property
    def thresholds(self) -> Floats:
        """Rows for the epidemic, medium, high and very high thresholds in force in each period."""
        return weekly_thresholds(self.series, self.seasons)

    def season_at(self, period: int) -> Season | None:
        return next((each for each in self.seasons if each.first <= period <= each.last), None)

    def columns(self, first: int, last: int) -> dict[str, Any]:
        """The cells of COLUMNS for the periods `first` to `last`, which lie within the series."""
        if (first, last) not in self._cells:
            self._cells[first, last] = self._cells_of(
                slice(first - self.series.start, last + 1 - self.series.start)
            )
        return dict(zip(COLUMNS, self._cells[first, last], strict=True))

    def _cells_of(self, span: slice) -> tuple[Any, ...]:
        starts = np.where(self.wave[span] == 1, self.wave_start[span], NEVER).tolist()
        labels = {start: self.series.calendar.label(start) for start in set(starts) - {NEVER}}
        return (
            _WAVE_CELLS[self.wave[span]].tolist(),
            list(map(labels.get, starts)),
            _TREND_CELLS[self.trend[span]].tolist(),
            self.p_increasing[span],
            _ACTIVITY_CELLS[self.activity[span]].tolist(),
            np.where(self.series.observed[span], self.thresholds[0, span], np.nan),
        )


def epidemic_statuses(histories: Sequence[History], config: Config) -> list[EpidemicStatus]:
    """The series share a calendar. Copies, such as the counties of one health service area, are worked out once."""
    panel = [each.series for each in histories]
    weeks = parse_weeks(config.seasons.weeks, panel[0].calendar)
    first, last = min(each.start for each in panel), max(each.end for each in panel)
    excluded = excluded_weeks(panel[0].between(first, last), config.input.exclude)
    firsts, positions = np.unique(first_twins(panel), return_inverse=True)
    distinct = [histories[place] for place in firsts]
    by_name = positions[sorted(range(len(panel)), key=lambda place: panel[place].name)]
    statuses = []
    followed = follow(distinct, by_name, excluded, first, config.cusum.min_cases)
    for history, (wave, p_increasing, is_trusted, too_few) in zip(distinct, followed, strict=True):
        series, seasons = history.series, SeasonTable(history, weeks).rows
        trusted = np.where(is_trusted, series.values, np.nan)
        p_increasing = _borne_out(p_increasing, trusted)
        p_increasing[too_few] = np.minimum(p_increasing[too_few], _NO_RISE)
        activity = activity_levels(trusted, weekly_thresholds(series, seasons))
        statuses.append(EpidemicStatus(series, wave, _trends(p_increasing), p_increasing, activity, seasons))
    return [replace(statuses[at], series=series) for at, series in zip(positions, panel, strict=True)]


def _borne_out(p_increasing: Floats, values: Floats) -> Floats:
    """What any reader sees in the latest values overrules the filter, which takes wild growth for noise.

    The lowest of three is no rise. Two rising values at over twice those before are one, and so are four steps up
    that double the value. The same holds for a fall, but for the two values.
    """
    seen, sure = ~np.isnan(values), TREND_PROBABILITY
    padded = np.concatenate([np.full(_RECALLED - 1, np.nan), values[seen]])
    # A column for each value, which stands last in it, under those before it.
    windows = padded[np.arange(_RECALLED)[:, None] + np.arange(len(padded) - _RECALLED + 1)]
    latest, previous, steps = windows[-1], windows[-2], windows[-4:] - windows[-5:-1]
    rises = (steps > 0).all(axis=0) & (latest > 2 * windows[-5])
    rises |= (latest > previous) & (previous > 2 * windows[:-2].max(axis=0))
    falls = (steps < 0).all(axis=0) & (2 * latest < windows[-5])
    low, high = np.zeros(len(values)), np.ones(len(values))
    low[seen] = np.where(rises, sure, np.where(latest >= windows[-3:].max(axis=0), 1.001 - sure, 0))
    high[seen] = np.where(falls, 1 - sure, np.where(latest <= windows[-3:].min(axis=0), _NO_RISE, 1))
    return p_increasing.clip(low, high).round(3)


def _trends(p_increasing: Floats) -> Codes:
    codes = 1 + (p_increasing >= TREND_PROBABILITY) - (1 - p_increasing >= TREND_PROBABILITY)
    return np.where(np.isnan(p_increasing), -1, codes).astype(np.int8)
