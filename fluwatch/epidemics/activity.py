"""Each season's thresholds, from the seasons before it, and each week's level of activity."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np
from numpy.typing import NDArray

from fluwatch.epidemics import mem
from fluwatch.epidemics.years import CORE_WEEKS, Weeks, Year, found_years, given_years
from fluwatch.quality.screening import Screening
from fluwatch.series import Flags, Floats, Series

ACTIVITIES = ("baseline", "low", "medium", "high", "very high")
NO_THRESHOLDS = (math.nan,) * 4
Codes = NDArray[np.int8]


@dataclass(frozen=True, eq=False)
class Season:
    label: str
    first: int
    last: int
    """Seasons follow each other without a gap, so the last one may end, or even begin, after the data."""
    thresholds: tuple[float, ...]
    """Epidemic, medium, high and very high, in the series' unit; NaN if there are none."""
    reason: str
    """Why there are none, as a clause; or empty."""
    based_on: Sequence[str]
    left_out: Mapping[str, str]
    """Earlier seasons, by label, each with the reason."""


def seasons_of(screening: Screening, excluded: Flags, weeks: Weeks | None) -> list[Season]:
    series = screening.series
    years = found_years(series, screening.cleaned) if weeks is None else given_years(series, weeks)
    seasons, past = [], {}
    for year in years:
        typical = median([each.during[0] for each in past.values()] or [0])
        used = [label for label, each in past.items() if weeks or each.during[0] > typical / 4]
        left_out = {label: "no wave" for label in past if label not in used}
        used = used[-mem.MOST_SEASONS :]
        enough = len(used) >= mem.FEWEST_SEASONS
        thresholds = mem.thresholds_from([past[label] for label in used]) if enough else NO_THRESHOLDS
        reason = "" if enough else "it takes two earlier seasons"
        seasons.append(Season(year.label, year.first, year.last, thresholds, reason, used, left_out))
        if epidemic := _epidemic(screening.cleaned(year.last).without(excluded), year, weeks):
            past[year.label] = epidemic
    return seasons


def _epidemic(series: Series, year: Year, weeks: Weeks | None) -> mem.Epidemic | None:
    values = series.values[max(year.opens - series.start, 0) : year.last + 1 - series.start]
    seen = np.flatnonzero(~np.isnan(values))
    if len(seen) < 20 or series.calendar.frequency == "monthly" or not values[seen].any():
        return None
    values = np.interp(np.arange(seen[0], seen[-1] + 1), seen, values[seen])
    if weeks is None and len(values) > CORE_WEEKS:
        first = int(np.argmax(np.convolve(values, np.ones(CORE_WEEKS), "valid")))
        values = values[first : first + CORE_WEEKS]
    return mem.find_epidemic(values)


def weekly_thresholds(series: Series, seasons: Sequence[Season]) -> Floats:
    """A row for each threshold, a column for each period."""
    thresholds = np.full((4, len(series)), np.nan)
    for season in seasons:
        span = slice(max(season.first - series.start, 0), season.last + 1 - series.start)
        thresholds[:, span] = np.array(season.thresholds)[:, None]
    return thresholds


def activity_levels(values: Floats, thresholds: Floats) -> Codes:
    """Positions in ACTIVITIES; -1 without a value or a threshold."""
    above = values > thresholds
    return np.where(np.isnan(values + thresholds[0]), -1, above[0] * above.sum(axis=0)).astype(np.int8)
