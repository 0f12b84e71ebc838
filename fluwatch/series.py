"""One series: a frozen value on a regular calendar, with NaN for a gap."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fluwatch.calendar import Calendar

Floats = NDArray[np.floating]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
Day = int | None
"""The ordinal of the day whose versions are read; None for the latest."""

UNIT_SIZES = {
    "proportion": 1.0,
    "percent": 100.0,
    "per1000": 1000.0,
    "per10k": 10_000.0,
    "per100k": 100_000.0,
    # So far above any weekly count that the beta distribution is a gamma, whatever the bound.
    "count": 1e9,
    "plain": 1e9,
}


@dataclass(frozen=True)
class Scale:
    """The interval in which the user's values lie, and its map to proportions."""

    unit: str = "proportion"
    """A key of UNIT_SIZES, or "bounds" for an interval that the user gave."""
    lower: float = 0.0
    upper: float = 1.0

    @classmethod
    def of_unit(cls, unit: str) -> "Scale":
        return cls(unit, 0.0, UNIT_SIZES[unit])

    @classmethod
    def around(cls, values: Floats) -> "Scale":
        """For plain numbers: a bound far above them. It moves in steps of a million, and so seldom."""
        top = float(np.fmax.reduce(values, initial=0))
        steps = math.floor((math.log10(top) - 1) / 6) if top and not 0.01 <= top < 1e7 else 0
        return cls("plain", 0.0, UNIT_SIZES["plain"] * 1e6 ** min(max(steps, -40), 40))

    @property
    def width(self) -> float:
        return self.upper - self.lower

    @property
    def has_top(self) -> bool:
        """If not, `upper` only serves the model, and proportions mean nothing to the user."""
        return self.unit not in ("count", "plain")

    def to_proportion(self, values: Floats) -> Floats:
        return (values - self.lower) / self.width

    def to_value(self, proportions: Floats) -> Floats:
        return self.lower + proportions * self.width


@dataclass(frozen=True)
class Parts:
    """What a series is about. A part that the file does not give is empty."""

    column: str = ""
    """The header that the values stand under, or the headers of a ratio."""
    measure: str = ""
    """What is measured, in plain words where the publisher is known: "Influenza, share of emergency visits"."""
    place: tuple[str, ...] = ()
    """As the file writes it, the widest first: ("South Carolina", "Clarendon")."""
    groups: tuple[tuple[str, str], ...] = ()
    """The other columns that tell it from its neighbours, each with its cell: (("age", "0-4"),)."""
    totals: tuple[str, ...] = ()
    """The cells of `place` and `groups` that stand for a whole: "All" counties, "00+" years, the "US"."""
    place_columns: tuple[str, ...] = ()
    """The headers of `place`."""
    code: str = ""
    """The file's code for the place, where it has one beside the name."""
    about: tuple[tuple[str, str], ...] = ()
    """The columns from which `measure` is worded, each with its cell: (("target", "wk inc flu hosp"),)."""

    @property
    def is_total(self) -> bool:
        return bool(self.totals)


@dataclass(frozen=True, eq=False)
class Versions:
    """Every value that was published for a series, sorted by period and then by day of publication."""

    periods: Integers
    days: Integers
    """Ordinals, as `date.toordinal()` gives them."""
    values: Floats
    denominators: Floats | None = None

    def where(self, keep: Flags) -> "Versions":
        denominators = None if self.denominators is None else self.denominators[keep]
        return Versions(self.periods[keep], self.days[keep], self.values[keep], denominators)

    def latest(self) -> "Versions":
        """One entry for each period."""
        return self.where(np.diff(self.periods, append=np.iinfo(np.int64).max) != 0)


@dataclass(frozen=True, eq=False)
class DaysSoFar:
    """The first days of a week of daily counts that has no value yet."""

    period: int
    count: int
    total: float
    earlier: Floats
    """The sum of the same weekdays in each of the weeks before, up to the last; NaN for a week that came as one row."""


@dataclass(frozen=True, eq=False)
class Series:
    """Values in the user's unit for the consecutive periods from `start`.

    As read, a series begins at its first observed period. It may end in gaps: blank rows, which can
    carry the future values of covariates.
    """

    name: str
    start: int
    values: Floats
    calendar: Calendar = field(default_factory=Calendar)
    scale: Scale = field(default_factory=Scale)
    denominators: Floats | None = None
    """The sample size behind each value where the file gives one; NaN where it is not known."""
    covariates: Mapping[str, Floats] = field(default_factory=dict)
    versions: Versions | None = None
    """Where the file says when each value was published. `values` holds the latest."""
    parts: Parts = Parts()
    incomplete: tuple[int, ...] = ()
    """The periods that are known to lack cases: parts of a sum, or cases of a list that await their date."""
    so_far: tuple[DaysSoFar, ...] = ()
    """The weeks with cases that follow the last observed one, newest first. Only the alarm looks at them."""

    def __len__(self) -> int:
        return len(self.values)

    @property
    def end(self) -> int:
        """The last period, observed or not."""
        return self.start + len(self) - 1

    @property
    def periods(self) -> Integers:
        return np.arange(self.start, self.end + 1)

    @cached_property
    def proportions(self) -> Floats:
        return self.scale.to_proportion(self.values)

    @cached_property
    def observed(self) -> Flags:
        return ~np.isnan(self.values)

    @property
    def is_incomplete(self) -> Flags:
        return np.isin(self.periods, self.incomplete) if self.incomplete else np.zeros(len(self), bool)

    @property
    def first_observed(self) -> int:
        return self.start + int(np.argmax(self.observed))

    @property
    def last_observed(self) -> int:
        return self.end - int(np.argmax(self.observed[::-1]))

    def between(self, first: int, last: int) -> "Series":
        """The periods `first` to `last`, inclusive; those outside the series are gaps."""
        length = max(last - first + 1, 0)
        low, high = max(first, self.start), min(last, self.end)

        def window(column: Floats) -> Floats:
            part = np.full(length, np.nan)
            if low <= high:
                part[low - first : high - first + 1] = column[low - self.start : high - self.start + 1]
            return part

        return replace(
            self,
            start=first,
            values=window(self.values),
            denominators=None if self.denominators is None else window(self.denominators),
            covariates={name: window(column) for name, column in self.covariates.items()},
        )

    def until(self, last: int) -> "Series":
        return self.between(self.start, min(last, self.end))

    def as_of(self, day: int) -> "Series":
        """The same periods with the values known on the day of this ordinal; the rest are gaps."""
        if self.versions is None:
            return self
        versions = self.versions.where(self.versions.days <= day)
        known = versions.latest()
        known = known.where((known.periods >= self.start) & (known.periods <= self.end))

        def spread(column: Floats) -> Floats:
            full = np.full(len(self), np.nan)
            full[known.periods - self.start] = column
            return full

        denominators = self.denominators if known.denominators is None else spread(known.denominators)
        return replace(self, values=spread(known.values), denominators=denominators, versions=versions)

    def first_published(self, period: int) -> Day:
        """None if the file does not say."""
        if (versions := self.versions) is None:
            return None
        days = versions.days[(versions.periods == period) & ~np.isnan(versions.values)]
        return int(days[0]) if len(days) else None

    def before(self, period: int) -> "Series":
        """Without any value, or version of one, from `period` on. Covariates stay."""
        versions = self.versions and self.versions.where(self.versions.periods < period)
        return replace(self.without(self.periods >= period), versions=versions)

    def without(self, removed: Flags) -> "Series":
        """The same series with gaps in the flagged periods."""
        return replace(self, values=np.where(removed, np.nan, self.values))


def stacked(panel: Sequence[Series], first: int, last: int) -> Floats:
    """The values of periods `first` to `last`, a row per series."""
    return np.array([series.between(first, last).values for series in panel])
