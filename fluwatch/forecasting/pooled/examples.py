"""From series to a grid, and from a grid to examples to learn from."""

from collections.abc import Sequence

import numpy as np

from fluwatch.calendar import Calendar
from fluwatch.forecasting.pooled.features import POWER, Grid
from fluwatch.forecasting.pooled.network import Examples
from fluwatch.series import Floats, Integers, Series

_YEARS_KEPT = 16


def grid_of(neighbours: Sequence[Series], last: int, others: Sequence[Series] = ()) -> tuple[Grid, Integers]:
    """The series up to period `last`, and the row of each of `others`. Copies share a row, and so weigh as one."""
    calendar, distinct = (*neighbours, *others)[0].calendar, dict[bytes, int]()
    oldest = last - round(_YEARS_KEPT * calendar.periods_per_year)
    first = min(max(min(each.start for each in (*neighbours, *others)), oldest), last)

    def row_of(series: Series) -> int:
        values = series.between(first, last).proportions
        return distinct.setdefault(np.where(np.isnan(values), np.nan, values).tobytes(), len(distinct))

    count = len({row_of(each) for each in neighbours})
    rows = np.array([row_of(each) for each in others], dtype=np.int64)
    roots = np.frombuffer(b"".join(distinct)).reshape(len(distinct), -1) ** (1 / POWER)
    time_of_year = _time_of_year(calendar, np.arange(first, last + 1))
    return Grid(roots, time_of_year, calendar.periods_per_year, count), rows


def _time_of_year(calendar: Calendar, periods: Integers) -> Floats:
    if calendar.frequency == "weekly":
        # Ordinal 1 is a 1 January, and the calendar's year has 365.2425 days on average.
        return (7 * periods + calendar.first_weekday + 3 - 0.6) / 365.2425 % 1
    return (periods + 0.5) / calendar.periods_per_year % 1


def examples_of(grid: Grid, most: int, rng: np.random.Generator) -> Examples:
    """At most `most` origins whose next period is known. High weeks weigh more, as they do in a score."""
    rows, columns = np.nonzero(grid.usable[:, :-1] & ~np.isnan(grid.roots[:, 1:]))
    if len(rows) > most:
        chosen = np.sort(rng.choice(len(rows), most, replace=False))
        rows, columns = rows[chosen], columns[chosen]
    height = (grid.roots[rows, columns] / grid.top[rows, columns]).astype(np.float16).astype(float)
    outcomes = np.clip(grid.outcomes(rows, columns), -200, 200).astype(np.float16)
    return Examples(grid.inputs(rows, columns), outcomes, 0.1 + height**2)
