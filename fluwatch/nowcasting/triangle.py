"""What a file said of its newest weeks on a day, and of their counterparts at each release before."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fluwatch.calendar import DAYS_PER_YEAR
from fluwatch.series import Flags, Floats, Integers, Series

AGES = 12
RELEASES = 104
FEWEST_RELEASES = 3
"""Before the newest. Of fewer, an odd one cannot be told from the rest."""
RECENCY = 0.5 ** (np.arange(1, RELEASES) / 26)
"""The weights of the releases before the newest."""
_DAYS = 1 << 22
"""Above any day's ordinal."""
_LONE_REPORTS = 2
_GRAIN = 0.02
_TOO_MANY_TO_MISS = 7.0
"""In grains. Where this many are expected, a report of zero is no report."""


@dataclass(frozen=True, eq=False)
class Triangle:
    """A row for each series. Values count from the scale's lower end, and NaN is "not published".

    A week's age is 0 for the file's newest, 1 for the one before, and so on.
    """

    newest: int
    """The period of age 0."""
    now: Floats
    """By age, for `RELEASES + AGES` periods."""
    past: Floats
    """`past[:, k, a]` is what the release k periods ago said of the week that was then of age a."""
    is_count: Flags

    def where(self, keep: Flags) -> "Triangle":
        return Triangle(self.newest, self.now[keep], self.past[keep], self.is_count[keep])

    @cached_property
    def is_whole(self) -> Flags:
        return self.is_count & ~(self.now % 1 > 0).any(axis=1)

    @cached_property
    def grain(self) -> Floats:
        """A column with about one case in each series' unit. Added to a value, it lets a zero have a log."""
        positive = np.where(self.now > 0, self.now, np.nan)
        usual = np.nansum(positive, axis=1) / (self.now > 0).sum(axis=1).clip(1)
        smallest = np.fmin.reduce(positive, axis=1) * (self.now[:, 2:] == 0).any(axis=1)
        return np.where(self.is_whole, 1.0, np.fmax(_GRAIN * usual, smallest).clip(1e-12))[:, None]

    @property
    def releases(self) -> int:
        """How many came before the newest."""
        return int((~np.isnan(self.past[:, 1:, 0])).any(axis=0).sum())

    @property
    def record(self) -> Floats:
        """A column with each series' highest value."""
        return np.asarray(np.fmax.reduce(self.now, axis=1, keepdims=True))

    @cached_property
    def finals(self) -> Floats:
        """For each entry of `past`, what its week stands at now."""
        return self.now[:, np.add.outer(np.arange(RELEASES), np.arange(AGES))]

    @cached_property
    def changes(self) -> Floats:
        """`changes[:, k, a]` is what release k added to the week that had been of age a."""
        return self.past[:, :-1, 1:] - self.past[:, 1:, :-1]

    def is_withheld(self, reports: Floats, expected: Floats) -> Flags:
        """Some publishers write 0 for a week in which they published nothing, as over a holiday."""
        grain = self.grain.reshape(-1, *[1] * (reports.ndim - 1))
        return np.asarray((reports == 0) & (expected > _TOO_MANY_TO_MISS * grain))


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
        self._period_days = DAYS_PER_YEAR / panel[0].calendar.periods_per_year
        self._is_count = np.array([each.scale.unit == "count" for each in panel])
        # Each week of each series gets a number, and each version a key.
        self._first = int(periods.min()) - 1
        self._starts = np.arange(len(panel)) * (int(periods.max()) - self._first + 1)
        self._keys = np.append(-1, (self._starts[rows] + periods - self._first) * _DAYS + days)
        self._values = np.append(np.nan, values - np.array([each.scale.lower for each in panel])[rows])
        self._days, release = np.unique(days, return_inverse=True)
        newest = np.full(len(self._days), self._first)
        np.maximum.at(newest, release, np.where(np.isnan(values), self._first, periods))
        self._newest = np.maximum.accumulate(newest)
        # A lone report long after the others, as of a mistyped date, does not show that the newest week has aged.
        self._is_lone = (np.bincount(release) <= _LONE_REPORTS) & (
            np.diff(self._newest, prepend=self._first) == 0
        )
        self._is_lone &= np.diff(self._days, prepend=self._days[0]) > 1.5 * self._period_days

    def triangle(self, day: int | None) -> Triangle | None:
        """As known on the day of this ordinal, or else at last. None before the first version."""
        count = len(self._days) if day is None else int(np.searchsorted(self._days, day, side="right"))
        if not count:
            return None
        last = self._days[count - 1]
        days = self._days[: np.flatnonzero(~self._is_lone[:count])[-1] + 1]
        newest, back = int(self._newest[count - 1]), np.arange(RELEASES)
        # Releases are compared at the same point of the week, give or take a late or early day.
        wanted = days[-1] - self._period_days * back
        nearest = days[np.searchsorted((days[:-1] + days[1:]) / 2, wanted, side="right")]
        was_released = np.abs(nearest - wanted) < self._period_days / 2
        nearest[0] = last
        past = self._known(newest - back[:, None] - np.arange(AGES), (nearest * was_released)[:, None])
        now = self._known(newest - np.arange(RELEASES + AGES), last)
        return Triangle(newest, now, past, self._is_count)

    def _known(self, periods: Integers, days: Integers) -> Floats:
        weeks = np.add.outer(self._starts, (periods - self._first).clip(0))
        found = np.searchsorted(self._keys, weeks * _DAYS + days, side="right") - 1
        return np.where(self._keys[found] // _DAYS == weeks, self._values[found], np.nan)
