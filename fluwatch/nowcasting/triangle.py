"""What a file said of its newest weeks on a day, and of their counterparts at each release before."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fluwatch.calendar import DAYS_PER_YEAR
from fluwatch.series import Floats, Integers, Series

AGES = 12
RELEASES = 104
_YEARS = 5
_DAYS = 1 << 22
"""Above any day's ordinal."""


@dataclass(frozen=True, eq=False)
class Triangle:
    """A row for each series. Values count from the scale's lower end, and NaN is "not published".

    A week's age is 0 for the file's newest, 1 for the one before, and so on.
    """

    newest: int
    """The period of age 0."""
    now: Floats
    """By age, over several years."""
    past: Floats
    """`past[:, k, a]` is what the release k periods ago said of the week that was then of age a."""


class Publications:
    """Every version of a file's series, sorted once, so that the triangle of any day is one search."""

    def __init__(self, panel: Sequence[Series]) -> None:
        """Each series must have versions."""
        versions = [each.versions for each in panel if each.versions]
        periods, days, values = (
            np.concatenate([getattr(each, name) for each in versions])
            for name in ("periods", "days", "values")
        )
        rows = np.repeat(np.arange(len(panel)), [len(each.days) for each in versions])
        self._per_year = panel[0].calendar.periods_per_year
        self._first = int(periods.min()) - 1
        self._starts = np.arange(len(panel)) * (int(periods.max()) - self._first + 1)
        self._keys = np.append(-1, (self._starts[rows] + periods - self._first) * _DAYS + days)
        self._values = np.append(np.nan, values - np.array([each.scale.lower for each in panel])[rows])
        self._days, release = np.unique(days, return_inverse=True)
        newest = np.full(len(self._days), self._first)
        np.maximum.at(newest, release, np.where(np.isnan(values), self._first, periods))
        self._newest = np.maximum.accumulate(newest)

    def triangle(self, day: int | None) -> Triangle | None:
        """As known on the day of this ordinal, or else at last. None before the first version."""
        count = len(self._days) if day is None else int(np.searchsorted(self._days, day, side="right"))
        if not count:
            return None
        days, newest = self._days[:count], int(self._newest[count - 1])
        # Releases are compared at the same point of the week, give or take a late or early day.
        step, back = DAYS_PER_YEAR / self._per_year, np.arange(RELEASES)
        wanted = days[-1] - step * back
        nearest = days[np.searchsorted((days[:-1] + days[1:]) / 2, wanted, side="right")]
        was_released = np.abs(nearest - wanted) < step / 2
        weeks = newest - back[:, None] - np.arange(AGES)
        past = self._known(weeks, np.where(was_released, nearest, 0)[:, None])
        ages = np.arange(max(int(_YEARS * self._per_year), RELEASES) + 2 * AGES)
        return Triangle(newest, self._known(newest - ages, days[-1]), past)

    def _known(self, periods: Integers, days: Integers) -> Floats:
        weeks = np.add.outer(self._starts, (periods - self._first).clip(0))
        found = np.searchsorted(self._keys, weeks * _DAYS + days, side="right") - 1
        return np.where(self._keys[found] // _DAYS == weeks, self._values[found], np.nan)
