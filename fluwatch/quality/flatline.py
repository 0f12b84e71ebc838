"""A feed that has stopped but keeps sending one value, mostly zero. No model would alarm on it."""

import numpy as np

from fluwatch.errors import Note
from fluwatch.series import Series

_SHORTEST_RUN = 8


def flatline_warnings(series: Series) -> list[Note]:
    """The latest run of one value is set against the earlier ones, so the usual zeros of a summer pass."""
    values, periods = series.values[series.observed], series.periods[series.observed]
    runs = np.diff([0, *(np.flatnonzero(np.diff(values)) + 1), len(values)])
    is_rare_disease = series.scale.unit == "count" and not values.any()
    if is_rare_disease or runs[-1] < _SHORTEST_RUN or runs[-1] <= 2 * runs[:-1].max(initial=0):
        return []
    since = series.calendar.label(int(periods[-runs[-1]]))
    text = f"every value since {since} is {values[-1]:g}, an unusually long run; check that it still reports."
    return [Note(text, warning=True)]
