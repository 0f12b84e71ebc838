"""Which seasons would spoil the thresholds. None is left out for being high: it shows what a winter can bring."""

import cmath
import math
from collections.abc import Mapping
from statistics import median_high

from fluwatch.epidemics.courses import NO_WAVE, OUT_OF_SEASON, TOO_FEW_WEEKS, SeasonCourse

_LOWEST = 1 / 4
"""A season's rise, against that of the middle season."""
_FURTHEST = 1 / 4
"""In years, from the usual time of the peak."""


def reasons_among(courses: Mapping[str, SeasonCourse], periods_per_year: float) -> dict[str, str]:
    """By label, for the atypical ones among these seasons. Both are oldest first."""
    reasons = {label: course.flaw for label, course in courses.items()}
    whole = {label: course for label, course in courses.items() if course.flaw != TOO_FEW_WEEKS}
    usual = median_high([course.rise for course in whole.values()] or [0])
    reasons |= {label: NO_WAVE for label, course in whole.items() if course.rise < _LOWEST * usual}
    times = {
        label: cmath.exp(2j * math.pi * course.peak_period / periods_per_year)
        for label, course in reversed(list(courses.items()))
        if not reasons[label]
    }
    # The time that most seasons lie near, which one far from the rest does not move. In a tie, the latest.
    points = list(times.values())
    middle = min(points, key=lambda time: sum([abs(time - other) for other in points]), default=1)
    for label, time in times.items():
        if abs(cmath.phase(time / middle)) > 2 * math.pi * _FURTHEST:
            reasons[label] = OUT_OF_SEASON
    return {label: reason for label, reason in reasons.items() if reason}
