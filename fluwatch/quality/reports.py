"""The reported weeks of a series, and what its past says of its noise and its seasons."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fluwatch.calendar import Calendar
from fluwatch.model.margin.detection import sample_sizes
from fluwatch.quality.faults import NEVER, Anomaly, Kind, multipliers
from fluwatch.series import Flags, Floats, Integers, Series

FEWEST_STEPS = 12
"""Steps from one value to the next, before which nothing is known of the noise."""
LONGEST_GAP_WEEKS = 4
_RECALLED_STEPS = 156
_SIMILAR_STEPS = 24
_LATEST_STEPS = 8
"""Their third largest is near the standard deviation, and one wild value among them does not move it."""
_ZERO = 1 / 12
"""A fall to zero counts as one to this share, unless the series has shown how to tell smaller values from zero."""
_FEW_CASES = 1.5
"""A few cases fall to zero more easily than their spread suggests."""
_UPPER_QUARTILE = 1.15
"""Of the size of a standard normal value."""
_SEASONS = 5
_SEASON_WINDOW = 5 / 52
"""In years."""


@dataclass(frozen=True, eq=False)
class Reports:
    """Arrays with an entry for each report, that is, each week that has a value."""

    weeks: Integers
    """Positions in the series."""
    values: Floats
    """Proportions, so that nothing depends on the unit."""
    sizes: Floats
    """How many cases would make a proportion of one; NaN where that is not known."""
    calendar: Calendar

    @classmethod
    def of(cls, series: Series) -> "Reports":
        weeks = np.flatnonzero(series.observed)
        known = sample_sizes(series)
        sizes = np.full(len(weeks), np.nan) if known is None else known[weeks]
        return cls(weeks, series.proportions[weeks], sizes, series.calendar)

    def __len__(self) -> int:
        return len(self.weeks)

    @cached_property
    def follows_gap(self) -> Flags:
        """Whether each report is the first, or comes too long after the last for the two to be compared."""
        return np.append(True, np.diff(self.weeks) > 1 + self.periods(LONGEST_GAP_WEEKS))

    @property
    def periods_per_year(self) -> float:
        return self.calendar.periods_per_year

    @property
    def is_monthly(self) -> bool:
        """Then a real epidemic can come and go within three reports."""
        return self.periods_per_year < 26

    def periods(self, weeks: int, fewest: int = 1) -> int:
        """A duration in the series' own unit."""
        return max(round(self.calendar.periods_in(weeks)), fewest)

    def fault(self, kind: Kind, first: int, last: int, known: int, withdrawn: int | None = None) -> Anomaly:
        """From the numbers of reports."""
        until = NEVER if withdrawn is None else int(self.weeks[withdrawn])
        return Anomaly(kind, int(self.weeks[first]), int(self.weeks[last]), int(self.weeks[known]), until)

    def jump_size(self, reports: Integers, before: Floats, after: Floats) -> Floats:
        """The size of the log ratio. A zero is taken for less than half the smallest value up to `reports`."""
        smallest = self.smallest[reports]
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.abs(
                np.log(np.where(after > 0, after, np.minimum(smallest / 2, _ZERO * before)) / before)
            )

    def noise(self, reports: Integers, levels: Floats, enough: Floats | float = np.inf) -> Floats:
        """The size of an ordinary step from each level, by the steps before each report.

        It is the largest of what the steps from similar levels, the latest steps and chance alone suggest.
        The first is costly, and is skipped where the others pass `enough`.
        """
        ends = np.maximum(reports - 1, FEWEST_STEPS)
        with np.errstate(divide="ignore", invalid="ignore"):
            latest = np.sort(self._step_sizes[ends[:, None] - np.arange(1, _LATEST_STEPS + 1)])[:, -3]
            moves = np.abs(self.values[1:] - self.values[:-1])
            rounding = np.minimum.accumulate(np.where(moves > 0, moves, np.inf))[ends - 1] / levels
            sampling = _FEW_CASES * np.sqrt((1 / self.sizes[reports] + 1 / self.sizes[reports - 1]) / levels)
            # Without denominators, the smallest value may be one case, if the series is about that noisy.
            guessed = _FEW_CASES * np.sqrt(2 * self.smallest[ends] / levels)
        # The first steps judge the jumps among them, so they must not count those very jumps.
        seen = latest * (reports > FEWEST_STEPS)
        if (is_open := ~(np.fmax(np.fmax(seen, 2.5 * rounding), sampling) > enough)).any():
            seen[is_open] = np.maximum(self._similar_steps(ends[is_open], levels[is_open]), seen[is_open])
        sampling = np.where(np.isnan(sampling), np.fmin(guessed, _FEW_CASES * seen), sampling)
        return np.fmax(np.fmax(seen, 2.5 * rounding), sampling)

    @cached_property
    def smallest(self) -> Floats:
        """Above zero, up to each report."""
        return np.minimum.accumulate(np.where(self.values > 0, self.values, np.inf))

    @cached_property
    def _step_sizes(self) -> Floats:
        before = self.values[:-1]
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(
                before > 0, np.abs(np.log(np.maximum(self.values[1:] / before, _ZERO))), -np.log(_ZERO)
            )

    def _similar_steps(self, ends: Integers, levels: Floats) -> Floats:
        """Small values vary more than large ones, so only the steps from the nearest levels count."""
        steps = ends[:, None] - np.arange(1, min(_RECALLED_STEPS, ends.max()) + 1)
        distances = np.abs(np.log(self.values + 1e-300)[steps] - np.log(levels + 1e-300)[:, None])
        distances[steps < 0] = np.inf
        # Among equal levels the later steps count, whatever the order of sorting and the unit's rounding.
        distances += 1e-7 * np.arange(steps.shape[1])
        count, rows = min(_SIMILAR_STEPS, steps.shape[1]), np.arange(len(ends))
        nearest = steps[rows[:, None], np.argpartition(distances, count - 1)[:, :count]]
        sizes = np.sort(np.where(nearest < 0, np.inf, self._step_sizes[nearest]))
        # Of few steps, the four that one wild run can spoil are passed over.
        return (
            sizes[rows, np.minimum((3 * np.minimum(ends, _SIMILAR_STEPS) - 1) // 4, ends - 5)]
            / _UPPER_QUARTILE
        )

    def usual(self, report: int, faults: Sequence[Anomaly], weeks: Integers, share: float = 0.5) -> Floats:
        """The level for the time of year of `weeks`, from the cleaned values before `report`.

        It is their median, or the quantile at `share`. Where they lack that time of year, all of them count.
        """
        until = int(self.weeks[report])
        past = np.full(until + 1, np.nan)
        past[self.weeks[:report]] = self.values[:report]
        past *= multipliers(faults, until + 1, until - 1)
        year, reach = self.periods_per_year, round(self.periods_per_year * _SEASON_WINDOW) // 2
        years = (weeks[:, None] - until) // year + np.arange(1, _SEASONS + 1)
        centres = np.rint(weeks[:, None] - years * year).astype(int)
        same = (centres[:, :, None] + np.arange(-reach, reach + 1)).reshape(len(weeks), -1)
        levels = _quantile(past[np.where((same >= 0) & (same < until), same, until)], share)
        return np.where(np.isnan(levels), _quantile(past[None], share), levels)


def _quantile(rows: Floats, share: float) -> Floats:
    counts = (~np.isnan(rows)).sum(axis=1)
    return np.sort(rows)[np.arange(len(rows)), (share * np.maximum(counts - 1, 0)).astype(int)]
