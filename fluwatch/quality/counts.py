"""Counts that are too small for a model of continuous values."""

import numpy as np

from fluwatch.errors import Note
from fluwatch.series import Series

_FEWEST_CASES = 3
"""In a typical week. `benchmarks.counts` shows what goes wrong under it."""
_YEARS = 3


def small_count_warnings(series: Series) -> list[Note]:
    if series.scale.unit != "count":
        return []
    recent = series.values[series.observed][-round(_YEARS * series.calendar.periods_per_year) :]
    if not len(recent) or np.median(recent) >= _FEWEST_CASES:
        return []
    text = (
        f"the counts are too small for the model: a typical {series.calendar.noun} has under {_FEWEST_CASES} cases. "
        "Alarms are less keen than asked for, and forecasts are in fractions of a case. Add places or ages together."
    )
    return [Note(text, warning=True)]
