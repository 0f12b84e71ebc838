"""Alarms without a seasonal baseline: each value against the few before it."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from fluwatch.model.margin.counts import CASE, margin_with_moments
from fluwatch.model.margin.distribution import Margin
from fluwatch.series import Floats, Series
from fluwatch.surveillance.margins import RECENT_VALUES

_RECALLED_MISSES = 26
_LEAST_NOISE = 0.05
"""Of the level: a value that has never moved need not alarm at its first small step."""


def recent_margin(series: Series, periods_between_false_alarms: float) -> tuple[Margin, Floats]:
    """For each period, the margin that the earlier values point to and the score that alarms; NaN before that.

    The variance is that of the latest misses of the same rule, in proportion to the level. Few misses tell it
    poorly, so the limit is Student's.
    """
    y, is_count = series.proportions[series.observed], series.scale.unit == "count"
    before = np.arange(len(y))
    smallest = np.minimum.accumulate(np.where(y > 0, y, 0.5))
    # One case. In a rate of unknown sample size, the smallest value beside a zero may be one.
    case = np.full(len(y), CASE) if is_count else np.where(np.minimum.accumulate(y) == 0, smallest, 0)
    if series.denominators is not None and not is_count:
        sizes = series.denominators[series.observed]
        case = np.where(sizes > 0, 1 / np.maximum(sizes, 2), case)
    # A few zeros do not show that a rare disease is gone.
    overall = (np.cumsum(y) - y + case / 2) / np.maximum(before, 1)
    level = _sum_before(y, RECENT_VALUES) / before.clip(1, RECENT_VALUES) + np.minimum(overall, case) / 4
    level = level.clip(1e-30, 0.999)
    misses = (before - 1).clip(1, _RECALLED_MISSES)
    ratio = _sum_before((before > 0) * (y - level) ** 2 / ((y + level) / 2), _RECALLED_MISSES) / misses
    variance = level * np.maximum(np.maximum(ratio, case * (1 + 1 / RECENT_VALUES)), _LEAST_NOISE**2 * level)
    limit = special.stdtrit(misses, 1 - 1 / max(periods_between_false_alarms, 2))

    weekly = np.full((4, len(series)), np.nan)
    weekly[:, series.observed] = np.where(before >= RECENT_VALUES, [level, variance, case / 2, limit], np.nan)
    return margin_with_moments(weekly[0], weekly[1], weekly[2], is_count), weekly[3]


def _sum_before(values: Floats, count: int) -> Floats:
    return np.asarray(sliding_window_view(np.append(np.zeros(count), values), count)[:-1].sum(axis=1))
