"""A glimpse of some series in one line of text: a small chart, and the range."""

from collections.abc import Sequence

import numpy as np

from fluwatch.series import Floats, Series
from fluwatch.wording import counted

_BARS = "▁▂▃▄▅▆▇█"
_CHART_WIDTH = 30
_UNITS = {"percent": "%", "per1000": " per 1,000", "per10k": " per 10,000", "per100k": " per 100,000"}


def preview(panel: Sequence[Series]) -> str:
    """Of a total, or else of the fullest series. It names none, since a name could be a person's."""
    series = max(panel, key=lambda each: (each.parts.is_total, int(each.observed.sum())))
    values = series.between(series.first_observed, series.last_observed).values
    span = " to ".join(_number(float(each)) for each in (np.nanmin(values), np.nanmax(values)))
    extent = f"one of {len(panel):,} series" if len(panel) > 1 else counted(len(values), series.calendar.noun)
    return f"{text_chart(values):{_CHART_WIDTH}}  {span}{_UNITS.get(series.scale.unit, '')}, {extent}"


def text_chart(values: Floats) -> str:
    """Each character is the mean of some periods, from zero up; a gap stays blank."""
    pieces = [each[~np.isnan(each)] for each in np.array_split(values, min(len(values), _CHART_WIDTH))]
    means = [each.mean() if each.size else None for each in pieces]
    known = [0, *(each for each in means if each is not None)]
    low, step = min(known), (max(known) - min(known)) / (len(_BARS) - 1) or 1
    return "".join(" " if each is None else _BARS[round((each - low) / step)] for each in means)


def _number(value: float) -> str:
    return f"{value:,.0f}" if 100 <= abs(value) < 1e12 else f"{value:.3g}"
