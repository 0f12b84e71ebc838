"""Each week's level of activity, by the thresholds of its season."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fluwatch.epidemics.seasons import Season
from fluwatch.series import Floats, Series

ACTIVITIES = ("baseline", "low", "medium", "high", "very high")
Codes = NDArray[np.int8]


def weekly_thresholds(series: Series, seasons: Sequence[Season]) -> Floats:
    """A row for each threshold, a column for each period."""
    table = np.full((len(series), 4), np.nan)
    for season in seasons:
        for following, thresholds in ((season.last + 1, season.thresholds), *reversed(season.replaced)):
            table[max(season.first - series.start, 0) : following - series.start] = thresholds
    return table.T


def activity_levels(values: Floats, thresholds: Floats) -> Codes:
    """Positions in ACTIVITIES; -1 without a value or a threshold."""
    above = values > thresholds
    return np.where(np.isnan(values + thresholds[0]), -1, above[0] * above.sum(axis=0)).astype(np.int8)
