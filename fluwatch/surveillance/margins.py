"""Each week's distribution: negative binomial for counts and beta for rates, as wide as the past errors call for.

    counts:  variance = mean + dispersion * mean^2
    rates:   variance = sampling variance + dispersion * mean * (1 - mean),  on a scale that reaches past 0 and 1

The dispersion is a quantile of the errors that the same rule made in earlier weeks. Those were predictions, so they
include the error of the baseline itself.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fluwatch.config.schema import ModelConfig
from fluwatch.model.margin.counts import CASE, margin_with_moments
from fluwatch.model.margin.detection import denominators_carried
from fluwatch.model.margin.distribution import Margin
from fluwatch.model.margin.terms import season_length
from fluwatch.series import Flags, Floats, Integers, Series
from fluwatch.surveillance import baseline
from fluwatch.surveillance.windows import (
    lagged,
    trailing_count,
    trailing_mean,
    trailing_quantile,
    trailing_sum,
)

RECENT_VALUES = 7
"""Where no earlier year tells what is usual, their mean stands in. So the eighth value is the first to be judged."""
RECENT_MEMORY = 26
"""An error of that stand-in is remembered until so many further values have come."""
LEAST_COUNT = 0.6
"""Years of mostly zeros do not show that a disease is gone. A lower long-run mean takes its place."""
SHIFT = 0.1
"""Of a rate's long-run mean. It is added to each value, so that a small rise from near zero counts for little."""
SHARE_WITHIN, ERROR_LIMIT = 0.73, 1.15
"""The dispersion is the least under which this share of the past errors lie within so many standard deviations."""
LEAST_VARIATION = 0.02
"""The least coefficient of variation of a rate, so that one which has never moved does not alarm at its first step."""
_TINY = 1e-30
"""The shift of a rate that has only ever been 0. Its limits are then about as small, and are given as 0."""


@dataclass(frozen=True, eq=False)
class WeeklyMargins:
    """An entry for each period, from the periods before it. A rate's are on its shifted scale."""

    usual: Floats
    """As a proportion; NaN where the recent values stand in."""
    centre: Floats
    """The usual, or what stands in."""
    mean: Floats
    sampling: Floats
    """The variance that counting alone brings."""
    dispersion: Floats
    """NaN until a week can be judged."""
    shift: Floats
    is_count: bool
    errors: Floats
    """Each value less its mean, measured on the square-root scale."""
    memory: Integers
    """The periods for which each error is remembered."""

    @cached_property
    def variance(self) -> Floats:
        return self.variance_at(self.mean)

    def variance_at(self, mean: Floats) -> Floats:
        """With this week's dispersion and sample size."""
        if self.is_count:
            return CASE * mean + self.dispersion * mean**2
        spread = mean * (1 - mean)
        return self.sampling + np.maximum(self.dispersion * spread, (LEAST_VARIATION * spread) ** 2)

    def distribution(self, weeks: slice | Flags, mean: Floats | None = None) -> Margin:
        mean, variance = (self.mean, self.variance) if mean is None else (mean, self.variance_at(mean))
        return margin_with_moments(mean[weeks], variance[weeks], 0 * mean[weeks], self.is_count)

    def shifted(self, proportions: Floats) -> Floats:
        """A count is rounded up, so that a mean of counts passes a threshold exactly when its score does."""
        if self.is_count:
            return np.ceil(proportions / CASE - 1e-6).clip(0) * CASE
        return _shifted(proportions, self.shift)

    def unshifted(self, values: Floats, weeks: slice) -> Floats:
        proportions = values * (1 + 2 * self.shift[weeks]) - self.shift[weeks]
        return np.where(proportions < 1e6 * _TINY, 0, proportions)


def weekly_margins(past: Series, config: ModelConfig) -> WeeklyMargins:
    values, is_count, case = past.proportions, past.scale.unit == "count", _one_case(past)
    history = round(baseline.YEARS * season_length(config, past))
    seen = np.flatnonzero(past.observed)
    values_before = np.searchsorted(seen, np.arange(len(past)))
    usual = baseline.usual_values(past, case, config)
    recent_mean = trailing_mean(np.append(values[seen], np.nan), RECENT_VALUES)[values_before]
    centre = np.where(np.isnan(usual), recent_mean, usual)
    long_run = (trailing_sum(values, history) + case / 2) / np.maximum(trailing_count(values, history), 1)

    if is_count:
        shift, mean = np.zeros(len(past)), np.maximum(centre, np.minimum(long_run, LEAST_COUNT * CASE))
        sampling, spread = CASE * mean, mean**2
        errors = _root_errors(values + CASE / 2, mean + CASE / 2)
    else:
        shift = np.maximum(SHIFT * long_run, case / 2) + _TINY
        mean = _shifted(centre, shift)
        sampling = case * np.maximum(centre, case / 2) * (1 - centre) / (1 + 2 * shift) ** 2
        spread, errors = mean * (1 - mean), _root_errors(_shifted(values, shift), mean)

    forgotten = np.append(seen, len(past))[np.minimum(values_before + RECENT_MEMORY, len(seen))]
    memory = np.where(np.isnan(usual), forgotten - np.arange(len(past)), history)
    needed = ((errors / ERROR_LIMIT) ** 2 - sampling) / np.maximum(spread, _TINY**2)
    dispersion = np.maximum(trailing_quantile(needed, memory, SHARE_WITHIN), 0)
    dispersion[values_before < RECENT_VALUES] = np.nan
    return WeeklyMargins(usual, centre, mean, sampling, dispersion, shift, is_count, errors, memory)


def _one_case(series: Series) -> Floats:
    """As a proportion; 0 if it is not known. In a rate with zeros and no sample size, the least value so far."""
    if series.scale.unit == "count":
        return np.full(len(series), CASE)
    values = series.proportions
    least = lagged(np.fmin.accumulate(np.where(values > 0, values, np.nan)), 1)
    has_zero = lagged(np.fmin.accumulate(values), 1) == 0
    known = 1 / denominators_carried(series)
    return np.minimum(np.nan_to_num(np.where(np.isnan(known), np.where(has_zero, least, 0), known)), 0.5)


def _shifted(proportions: Floats, shift: Floats) -> Floats:
    return (proportions + shift) / (1 + 2 * shift)


def _root_errors(values: Floats, means: Floats) -> Floats:
    """About value - mean when they are close, but nearly symmetric for a skewed distribution."""
    return np.asarray(2 * np.sqrt(means) * (np.sqrt(values) - np.sqrt(means)))
