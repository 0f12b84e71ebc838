"""What is usual for the time of year: the median of earlier years, carried along a steady trend.

    usual[t] = holiday[t] * median over j = 1..7 of  smoothed[t - j years] * exp(j * slope[t])

The slope is that of Theil (1950) and Sen (1968), shrunk to zero where the years disagree. A median is not moved by
the outbreaks, silent years or pandemic of up to three years in seven.
"""

from itertools import combinations

import numpy as np

from fluwatch.config.schema import ModelConfig
from fluwatch.model.margin.terms import holiday_weeks, season_length
from fluwatch.series import Floats, Integers, Series
from fluwatch.surveillance.windows import lagged, row_quantiles, trailing_mean

YEARS = 7
"""Of history, for the usual and for the errors that give the spread."""
WEEKS_SMOOTHED = 7
TREND_YEARS = 5
"""The fewest that show a trend."""
TREND_AGREEMENT, TREND_REACH = 0.8, 3.0
"""The slope is at most `TREND_REACH` times as steep as that which this share of the pairs of years reach."""
YEARLY_CHANGE = (0.8, 1.15)
"""The steepest fall and rise that are followed. A faster rise stays an alarm."""
HOLIDAY_CASES = 5.0
"""The pseudocount that keeps a few cases from passing for a holiday's effect."""


def usual_values(past: Series, one_case: Floats, config: ModelConfig) -> Floats:
    """For each period, as a proportion; NaN if no earlier year has a value near that time."""
    year, values = season_length(config, past), past.proportions
    lags = [round(back * year) for back in range(YEARS + 1)]
    smoothed = _centred_mean(values, int(WEEKS_SMOOTHED / 2 * year / 52))
    earlier = np.column_stack([lagged(smoothed, lag) for lag in lags[1:]])
    trend = np.exp(np.outer(_yearly_slope(values, lags), np.arange(1, YEARS + 1)))
    usual = row_quantiles(earlier * trend, 0.5)[0]

    pseudocount = HOLIDAY_CASES * one_case
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = (values + pseudocount) / (smoothed + pseudocount)
    holidays, weeks = np.nonzero(holiday_weeks(past, config.mean))
    np.multiply.at(usual, weeks, _holiday_effects(ratios[weeks], holidays, weeks / year))
    return np.minimum(usual, 1)


def _centred_mean(values: Floats, half: int) -> Floats:
    return trailing_mean(np.append(values, [np.nan] * (half + 1)), 2 * half + 1)[half + 1 :]


def _yearly_slope(values: Floats, lags: list[int]) -> Floats:
    """Of the log of the level. A year's level is its squared mean root, on which one outbreak has little hold."""
    slope, known = np.zeros(len(values)), slice(lags[TREND_YEARS], None)
    if not len(slope[known]):
        return slope
    level = trailing_mean(np.sqrt(values), lags[1]) ** 2
    level[: lags[1]] = np.nan
    log_level = np.log(np.where(level > 0, level, np.nan))
    years = np.column_stack([lagged(log_level, lag)[known] for lag in lags[:YEARS]])
    later, earlier = np.array(list(combinations(range(YEARS), 2))).T
    slopes = (years[:, later] - years[:, earlier]) / (earlier - later)
    low, median, high = row_quantiles(slopes, 1 - TREND_AGREEMENT, 0.5, TREND_AGREEMENT)
    shrunk = median.clip(TREND_REACH * np.minimum(high, 0), TREND_REACH * np.maximum(low, 0))
    has_enough = (~np.isnan(years)).sum(axis=1) >= TREND_YEARS
    slope[known] = np.where(has_enough, shrunk, 0).clip(*np.log(YEARLY_CHANGE))
    return slope


def _holiday_effects(ratios: Floats, holidays: Integers, years: Floats) -> Floats:
    """For each week of a holiday, the median of that holiday's earlier ratios and of 1, which is no effect."""
    years_back = years[:, None] - years
    counts = (holidays[:, None] == holidays) & (years_back > 0.5) & (years_back < YEARS + 0.5)
    table = np.column_stack([np.where(counts, ratios, np.nan), np.ones(len(ratios))])
    return np.asarray(row_quantiles(table, 0.5)[0])
