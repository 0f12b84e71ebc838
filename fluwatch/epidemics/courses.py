"""The course of one season: its epidemic and peak, and what can be told against it on its own."""

from dataclasses import dataclass
from itertools import accumulate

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
_NEAR_PEAK = 0.75
"""A season whose data begin or end at this share of its rise may have peaked unseen."""
_SMOOTHING = 5
_ONES = np.ones(53)

TOO_FEW_WEEKS, EXCLUDED, NO_WAVE = "too few weeks", "excluded", "no wave"
TWO_WAVES, OUT_OF_SEASON = "two waves", "out of season"


@dataclass(frozen=True, eq=False)
class SeasonCourse:
    epidemic: Epidemic
    onset: int
    peak_period: int
    rise: float
    flaw: str
    """What can be told against it without the other seasons; or empty."""

    @property
    def end(self) -> int:
        return self.onset + self.epidemic.length - 1


def zero_of(series: Series) -> float:
    """What an epidemic's values are measured from: a scale of the user's own may reach below zero."""
    return min(series.scale.lower, 0)


def course_of(series: Series, year: Year) -> SeasonCourse | str:
    """Or the reason why there is none. Gaps between values are filled by straight lines."""
    first = max(year.opens, series.start)
    values = series.values[first - series.start : year.last + 1 - series.start]
    (seen,) = (~np.isnan(values)).nonzero()
    weeks = year.last - year.opens + 1 if year.given else CORE_WEEKS
    if len(seen) < _LEAST_SEEN * weeks:
        return TOO_FEW_WEEKS
    first, span = first + int(seen[0]), values[seen[0] : seen[-1] + 1]
    has_gaps = len(seen) < len(span)
    filled = np.interp(np.arange(len(span)), seen - seen[0], values[seen]) if has_gaps else span
    filled = filled - zero_of(series)
    ordered = sorted(filled.tolist())
    if not ordered[-1]:
        return NO_WAVE
    core = int(np.correlate(filled, _ONES[:weeks]).argmax()) if len(filled) > weeks else 0
    epidemic = find_epidemic(filled[core : core + weeks])
    during = slice(core + epidemic.first, core + epidemic.first + epidemic.length)
    low = ordered[len(ordered) // 4]
    rise = ordered[-1] - low
    cut_short = len(filled) < year.last - year.opens and max(filled[0], filled[-1]) > low + _NEAR_PEAK * rise
    flaw = ""
    if rise < _LEAST_RISE * low:
        flaw = NO_WAVE
    elif (has_gaps and np.isnan(span[during]).mean() > 1 - _LEAST_SEEN) or (cut_short and not year.given):
        flaw = TOO_FEW_WEEKS
    elif _has_second_wave(filled - low, during):
        flaw = TWO_WAVES
    return SeasonCourse(epidemic, first + during.start, first + int(filled.argmax()), rise, flaw)


def _has_second_wave(excess: Floats, during: slice) -> bool:
    """Whether it rises to half the epidemic's height elsewhere, from a valley a third as high."""
    smooth = np.correlate(excess, _ONES[:_SMOOTHING], "same").tolist()
    half = max(smooth) / 2
    return any(
        value > half and valley < value / 3
        for side in (smooth[during.start :: -1], smooth[during.stop - 1 :])
        if max(side) > half
        for value, valley in zip(side, accumulate(side, min), strict=True)
    )
