"""The Moving Epidemic Method (Vega and others, 2013 and 2015), with the defaults of R's mem."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from fluwatch.series import Floats

MOST_SEASONS = 10
FEWEST_SEASONS = 2
_POOLED_VALUES = 30
_LEAST_GAIN = 2.8
"""An epidemic is as long as each further week adds this percentage of the season's total."""
_EPIDEMIC_SCORE = 1.6448536269514722
_INTENSITY_SCORES = (-0.2533471031357997, 1.2815515655446004, 1.959963984540054)
"""The normal distribution's 95% point; and its 40%, 90% and 97.5% points."""


@dataclass(frozen=True, eq=False)
class Epidemic:
    """Where a season's epidemic lies among its weeks, and the values around it, highest first."""

    first: int
    length: int
    before: list[float]
    during: list[float]


def find_epidemic(values: Floats) -> Epidemic:
    """`values` are a season's weeks, with no gap and not all zero."""
    weeks = len(values)
    running = np.zeros(weeks + 1)
    values.cumsum(out=running[1:])
    ends, smoothed_steps = _tables(weeks)
    sums = running[ends] - running[:-1]
    gains = (smoothed_steps @ sums.max(axis=1) * (100 / running[-1])).tolist()
    length = next((length for length, gain in enumerate(gains) if gain < _LEAST_GAIN), weeks) or 1
    first = int(sums[length, : weeks - length + 1].argmax())
    listed = values.tolist()
    before, during = listed[:first], listed[first : first + length]
    return Epidemic(first, length, sorted(before, reverse=True), sorted(during, reverse=True))


def thresholds_from(epidemics: Sequence[Epidemic]) -> tuple[float, ...]:
    """The epidemic, medium, high and very high thresholds; NaN where too few values give one."""
    each = round(_POOLED_VALUES / len(epidemics))
    mean, sd = _moments([value for epidemic in epidemics for value in epidemic.before[:each]])
    highest = [value for epidemic in epidemics for value in epidemic.during[:each]]
    log_mean, log_sd = _moments([math.log(value) for value in highest if value > 0])
    return mean + _EPIDEMIC_SCORE * sd, *(math.exp(log_mean + z * log_sd) for z in _INTENSITY_SCORES)


def _moments(values: Sequence[float]) -> tuple[float, float]:
    if len(values) < 2:
        return math.nan, math.nan
    mean = sum(values) / len(values)
    return mean, math.dist(values, [mean] * len(values)) / math.sqrt(len(values) - 1)


@cache
def _tables(weeks: int) -> tuple[np.ndarray, Floats]:
    """Where the run of each length from each week ends; and the steps of a local linear regression on length."""
    lengths = np.arange(weeks + 1)
    distance = lengths - lengths[:, None]
    kernel = np.exp(-0.5 * distance**2)
    first, second = ((kernel * distance**power).sum(axis=1, keepdims=True) for power in (1, 2))
    weights = kernel * (second - first * distance)
    smoother = weights / weights.sum(axis=1, keepdims=True)
    return np.minimum(lengths[:, None] + lengths[:-1], weeks), np.diff(smoother, axis=0)
