"""The course of one season: its epidemic and peak, and whether it can set thresholds for later ones."""

import cmath
import math
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import median_high, median_low

import numpy as np

from fluwatch.epidemics.mem import Epidemic, find_epidemic
from fluwatch.epidemics.years import Year
from fluwatch.series import Floats, Series

CORE_WEEKS = 33
"""As many as weeks 40 to 20, the season for which the method's constants were chosen."""
_LEAST_SEEN = 0.6
"""The share of a season's weeks, and of its epidemic's, that must have a value."""
_LEAST_RISE = 0.5
"""From the lower quartile to the peak, as a share of that quartile."""
_LOWEST, _HIGHEST = 1 / 4, 3
"""A season's rise, against that of the middle season."""
_FURTHEST = 1 / 4
"""In years, from the usual time of the peak."""
_SMOOTHING = 5

TOO_FEW_WEEKS, EXCLUDED, NO_WAVE = "too few weeks", "excluded", "no wave"
TWO_WAVES, OUT_OF_SEASON, FAR_HIGHER = "two waves", "out of season", "far above the others"


@dataclass(frozen=True, eq=False)
class Course:
    epidemic: Epidemic
    onset: int
    peak_period: int
    rise: float
    flaw: str
    """What can be told against it without the other seasons; or empty."""

    @property
    def end(self) -> int:
        return self.onset + self.epidemic.length - 1


def course_of(series: Series, year: Year) -> Course | str:
    """Or the reason why there is none. Gaps between values are filled by straight lines."""
    first = max(year.opens, series.start)
    values = series.values[first - series.start : year.last + 1 - series.start]
    seen = np.flatnonzero(~np.isnan(values))
    weeks = year.last - year.opens + 1 if year.given else CORE_WEEKS
    if len(seen) < _LEAST_SEEN * weeks:
        return TOO_FEW_WEEKS
    # A scale of the user's own may reach below zero.
    filled = np.maximum(np.interp(np.arange(seen[0], seen[-1] + 1), seen, values[seen]), 0)
    if not filled.any():
        return NO_WAVE
    core = int(np.argmax(np.convolve(filled, np.ones(weeks), "valid"))) if len(filled) > weeks else 0
    epidemic = find_epidemic(filled[core : core + weeks])
    during = slice(core + epidemic.first, core + epidemic.first + epidemic.length)
    low, top = float(np.sort(filled)[len(filled) // 4]), int(filled.argmax())
    rise = float(filled[top]) - low
    cut_short = len(filled) < year.last - year.opens and max(filled[0], filled[-1]) > low + 0.75 * rise
    flaw = ""
    if rise < _LEAST_RISE * low:
        flaw = NO_WAVE
    elif np.isnan(values[seen[0] :][during]).mean() > 1 - _LEAST_SEEN or (cut_short and not year.given):
        flaw = TOO_FEW_WEEKS
    elif _has_second_wave(filled - low, during):
        flaw = TWO_WAVES
    first += int(seen[0])
    return Course(epidemic, first + during.start, first + top, rise, flaw)


def _has_second_wave(excess: Floats, during: slice) -> bool:
    """Whether it rises to half the epidemic's height elsewhere, from a valley a third as high."""
    smooth = np.convolve(excess, np.ones(_SMOOTHING), "same")
    half = smooth.max() / 2
    return any(
        ((side > half) & (np.minimum.accumulate(side) < side / 3)).any()
        for side in (smooth[during.start :: -1], smooth[during.stop - 1 :])
    )


def flaws_among(courses: Mapping[str, Course], periods_per_year: float) -> dict[str, str]:
    """By label, why a season would spoil the thresholds."""
    flaws = {label: course.flaw for label, course in courses.items() if course.flaw}
    whole = {label: course for label, course in courses.items() if course.flaw != TOO_FEW_WEEKS}
    usual = median_high([course.rise for course in whole.values()] or [0])
    flaws |= {label: NO_WAVE for label, course in whole.items() if course.rise < _LOWEST * usual}
    sound = {label: course for label, course in courses.items() if label not in flaws}
    usual = median_low([course.rise for course in sound.values()] or [0])
    times = {
        label: cmath.exp(2j * math.pi * course.peak_period / periods_per_year)
        for label, course in sound.items()
    }
    # The time that most seasons lie near, which one far from the rest does not move.
    middle = min(
        times.values(), key=lambda time: sum(abs(time - other) for other in times.values()), default=1
    )
    for label, course in sound.items():
        if abs(cmath.phase(times[label] / middle)) > 2 * math.pi * _FURTHEST:
            flaws[label] = OUT_OF_SEASON
        elif course.rise > _HIGHEST * usual and len(sound) > 2:
            flaws[label] = FAR_HIGHER
    return flaws
