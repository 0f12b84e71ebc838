"""What a series' earlier seasons say of the next: its usual course, and how much seasons differ."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from fluwatch.calendar import DAYS_PER_YEAR
from fluwatch.series import Flags, Floats

WEEKS = 52
FEWEST_SEASONS, MOST_SEASONS = 2, 10
USUAL_LOW = -3.0
"""The level of the weeks between epidemics. The usual peak is level 0."""
_NEGLIGIBLE = 0.02
"""Of the usual peak. It is added before the logarithm is taken, so that zeros have a level."""
_LEAST_RANGE = 0.3
_FEWEST_WEEKS, _LATEST_START = 22, 25
_LEAST_RISE = 1 / 4
"""Of the middle season's. A year with less had no epidemic."""
_RIPPLE_DOUBT = 2.5
"""A bump counts once its square is this many times its variance."""
_CIRCLE = np.exp(2j * np.pi * np.arange(WEEKS) / WEEKS)


@dataclass(frozen=True, eq=False)
class Levels:
    """A logarithmic scale on which the seasons of all series look alike."""

    usual_peak: float
    log_per_level: float

    def of(self, proportions: Floats) -> Floats:
        return np.log(proportions / self.usual_peak + _NEGLIGIBLE) / self.log_per_level

    def proportions(self, levels: Floats) -> Floats:
        return np.clip((np.exp(levels * self.log_per_level) - _NEGLIGIBLE) * self.usual_peak, 0, 1)


@dataclass(frozen=True, eq=False)
class Precedent:
    """`course`, `ripple` and `reported` run over the weeks of the season. Heights are levels."""

    levels: Levels
    peaks: Floats
    """Of each earlier season, the latest first."""
    course: Floats
    ripple: Floats
    """What recurs in the same week of each year, such as a holiday's bump."""
    noise: float
    """The standard deviation of a week around the smooth curve, during an epidemic."""
    timings: np.ndarray
    """Each season's wave as a point in the unit circle: its angle is the time, and it is 0 for a flat year."""
    off_season_wave: float
    """How far a typical year rises again, far from its peak, as a share of its main wave."""
    reported: Flags
    """False for the weeks that neither of the last two seasons had."""


def earlier_seasons(proportions: Floats, first: int) -> Floats:
    """A row for each year before position `first`, the latest first, if enough of it was seen."""
    starts = first - np.rint(np.arange(1, MOST_SEASONS + 1) * DAYS_PER_YEAR / 7).astype(int)
    return seasons_at(proportions, starts)


def seasons_at(proportions: Floats, starts: np.ndarray) -> Floats:
    positions = starts[starts >= -_LATEST_START, None] + np.arange(WEEKS)
    is_inside = (positions >= 0) & (positions < len(proportions))
    rows = np.where(is_inside, proportions.take(positions, mode="clip"), np.nan)
    return rows[(~np.isnan(rows)).sum(axis=1) >= _FEWEST_WEEKS]


def filled(values: Floats, period: int | None = None) -> Floats:
    """With straight lines across the gaps."""
    (seen,) = np.nonzero(~np.isnan(values))
    if len(seen) == len(values):
        return values
    return np.interp(np.arange(len(values)), seen, values[seen], period=period)


def precedent_of(seasons: Floats) -> Precedent | None:
    """None unless enough of the seasons had an epidemic."""
    if len(seasons) < FEWEST_SEASONS:
        return None
    rows = np.array([filled(each, WEEKS) for each in seasons])
    lows = np.sort(rows, axis=1)[:, WEEKS // 5]
    rises = rows.max(axis=1) - lows
    had_wave = rises > _LEAST_RISE * np.median(rises)
    if had_wave.sum() < FEWEST_SEASONS:
        return None
    rows, lows, seen = rows[had_wave], lows[had_wave], ~np.isnan(seasons[had_wave])
    usual_peak = float(np.exp(np.median(np.log(rows.max(axis=1)))))
    log_range = max(-np.log(np.median(lows) / usual_peak + _NEGLIGIBLE), _LEAST_RANGE)
    levels = Levels(usual_peak, float(log_range / -USUAL_LOW))
    curves = levels.of(rows)
    wiggles = curves - ndimage.gaussian_filter1d(curves, 1.2, mode="wrap")
    ripple = _recurring(wiggles)
    excess = np.maximum(rows - lows[:, None], 0) ** 2
    excess /= excess.sum(axis=1, keepdims=True)
    jags = ndimage.convolve1d(curves - ripple, [1, -4, 6, -4, 1], mode="wrap") / 70**0.5
    return Precedent(
        levels,
        curves.max(axis=1),
        ndimage.gaussian_filter1d(curves.mean(axis=0), 2, mode="wrap"),
        ripple,
        float(np.median((np.abs(jags) * excess).sum(axis=1)) * (np.pi / 2) ** 0.5),
        excess @ _CIRCLE,
        float(
            np.median([_off_season_wave(each) for each in ndimage.gaussian_filter1d(rows, 1.5, mode="wrap")])
        ),
        seen[:2].any(axis=0),
    )


def _off_season_wave(year: Floats) -> float:
    """The greatest rise above the valleys on both sides, a quarter of a year or more from the peak."""
    year = np.roll(year, -year.argmax())
    valleys = np.maximum(np.minimum.accumulate(year), np.minimum.accumulate(year[::-1])[::-1])
    return float((year - valleys)[WEEKS // 4 : -WEEKS // 4].max() / np.ptp(year))


def _recurring(wiggles: Floats) -> Floats:
    """The mean over the seasons, shrunk to zero where they do not agree."""
    mean = wiggles.mean(axis=0)
    variance = (wiggles.var(axis=0, ddof=1) + wiggles.var(axis=0, ddof=1).mean()) / 2 / len(wiggles)
    return mean * np.maximum(1 - _RIPPLE_DOUBT * variance / (mean**2 + 1e-12), 0)
