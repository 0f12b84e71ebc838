"""What the network is told about a series at an origin, and what it is asked.

All is measured on the fourth root of the values, in units of the series' usual weekly change. So a count,
a rate and a percentage that move alike look alike, and one network serves them all.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from fluwatch.forecasting.pooled.windows import carried, highest, lagged, lowest, mean, total
from fluwatch.series import Flags, Floats, Integers

POWER = 4
STEPS = 8
"""How far ahead the network is taught."""

_PAST_YEARS = 8
_CHRISTMAS = 358.5 / 365.25
_MOVES = ((0, 1), (1, 2), (2, 3), (3, 5), (5, 8), (8, 13))
"""Pairs of periods before the origin."""
_COURSES = ((-1, 0), (0, 1), (1, 2), (2, 4), (4, 8), (-4, -1), (2, 3))
"""Pairs of periods after it."""
_SHARED = 5
"""So many of the moves, and of the courses, are given for the other series too."""

Named = Iterator[tuple[str, Floats]]


@dataclass(frozen=True, eq=False)
class Grid:
    """Series side by side: a row for each, a column for each period."""

    roots: Floats
    """The fourth roots of the proportions; NaN in a gap."""
    time_of_year: Floats
    """For each column, the share of the year that has passed at its middle."""
    year: float
    """Periods in a year."""
    neighbours: int
    """So many rows, the first, inform the others."""

    def span(self, years: float) -> int:
        return max(round(years * self.year), 2)

    @cached_property
    def level(self) -> Floats:
        return carried(self.roots)

    @cached_property
    def smooth(self) -> Floats:
        return mean(self.level, 3, np.nan)

    @cached_property
    def top(self) -> Floats:
        """The highest level of the last years; NaN until the series has left zero."""
        top = highest(np.fmax(self.smooth, 0.8 * self.level), self.span(3))
        return np.where(top > 0, top, np.nan)

    @cached_property
    def changes(self) -> Floats:
        return self.roots - lagged(self.roots, 1)

    @cached_property
    def unit(self) -> Floats:
        """The usual size of a change from one period to the next."""
        return mean(np.abs(self.changes), self.span(1), 0.04 * self.top, 3) + 0.003 * self.top

    @cached_property
    def usable(self) -> Flags:
        """Where a forecast can start."""
        return ~np.isnan(self.roots + self.unit) & (total(1.0 * ~np.isnan(self.roots), self.span(3)) >= 4)

    def inputs(self, rows: Integers, columns: Integers) -> Floats:
        """A row of inputs for each cell. Rounded, so that a change of unit changes nothing in training."""
        named = chain(self.timeless_inputs(), self.seasonal_inputs())
        picked = (np.broadcast_to(each, self.roots.shape)[rows, columns] for _, each in named)
        inputs = np.stack([each.clip(-6, 6).astype(np.float16) for each in picked], axis=-1)
        inputs[np.isnan(inputs)] = 0
        return inputs

    def outcomes(self, rows: Integers, columns: Integers) -> Floats:
        """The change to each of the next periods; NaN where it is not known."""
        ahead = np.pad(self.roots, ((0, 0), (0, STEPS)), constant_values=np.nan)
        later = ahead[rows[:, None], columns[:, None] + np.arange(1, STEPS + 1)]
        return (later - self.roots[rows, columns, None]) / self.unit[rows, columns, None]

    def timeless_inputs(self) -> Named:
        """Those that owe nothing to the time of year."""
        level, top = self.level, self.top
        low = lowest(self.smooth, self.span(2))
        moves = [(f"move_lag_{far}_to_{near}", self._move(near, far)) for near, far in _MOVES]
        places = [
            ("place_in_range", 3 * (level - low) / (top - low + self.unit) - 1.2),
            ("over_recent_high", self._sized(level - highest(self.smooth, self.span(0.4)), 4)),
            ("over_recent_low", self._sized(level - lowest(self.smooth, self.span(0.25)), 4)),
            ("over_year_mean", self._sized(level - mean(self.roots, self.span(1)), 4)),
            ("recent_burden", 6 * mean(self.roots**POWER, self.span(0.4)) / top**POWER - 1.5),
        ]
        yield from (*moves, *places)
        yield "share_of_top", 4 * level / top - 2.8
        yield "low_share_of_top", 4 * low / top - 2
        yield from self._noise()
        broad, narrow = self.likeness
        yield from ((f"others_{name}", self._of_others(each)) for name, each in (*moves[:_SHARED], *places))
        yield from ((f"closest_{name}", self._of_others(each, narrow)) for name, each in moves[:2])
        yield "closest_likeness", 3 * broad.max(axis=1, keepdims=True) ** 0.5 - 1
        yield "others_reporting", np.log1p(broad @ self.usable[: self.neighbours]) - 1

    def seasonal_inputs(self) -> Named:
        yield from self._past_years()
        yield from self._calendar()

    def _sized(self, change: Floats, periods: float = 1) -> Floats:
        return 1.5 * np.arcsinh(change / (1.5 * self.unit * periods**0.7))

    def _move(self, near: int, far: int) -> Floats:
        return self._sized(lagged(self.level, near) - lagged(self.level, far), far - near)

    def _noise(self) -> Named:
        """How much of the movement is noise, and how much is known."""
        seen, bends = 1.0 * ~np.isnan(self.roots), np.abs(self.changes - lagged(self.changes, 1))
        yield "usual_change", 1.5 * np.log(self.unit / (0.04 * self.top))
        for width in (4, 13):
            yield f"roughness_{width}", 1.5 * np.log(0.2 + mean(bends, width, self.unit, 1) / self.unit)
        yield "roughness_year", 3 * (mean(bends, self.span(1), 1.3 * self.unit, 3) / self.unit - 1.3)
        yield "years_seen", np.log(total(seen, self.span(3)) / self.year + 0.02)
        yield "recent_gaps", 1 - total(seen, 4) / 4 + (1 - lagged(seen, 1, 0.0))
        yield "recent_zeros", 3 * mean(np.where(self.roots == 0, 1.0, 0 * self.roots), 8)
        yield "recent_repeats", 3 * mean(np.where(self.changes == 0, 1.0, 0 * self.changes), 8)

    @cached_property
    def likeness(self) -> tuple[Floats, Floats]:
        """Weights for the other series, by how their changes have gone with each one's: broad and narrow."""
        moves = self._sized(self.roots - lagged(self.roots, 2), 2)[:, -self.span(5) :]
        seen, moves, others = 1.0 * ~np.isnan(moves), np.nan_to_num(moves), np.arange(self.neighbours)
        own, theirs = moves**2 @ seen[others].T, seen @ (moves[others] ** 2).T
        # A few periods' worth of belief that series of one file move together.
        together = np.maximum(moves @ moves[others].T + 2, 0) / np.sqrt((own + 4) * (theirs + 4))
        together[others, others] = 0
        return together**3, together**12

    def _of_others(self, values: Floats, weights: Floats | None = None) -> Floats:
        """The weighted mean over the series that reported; a series with no like stands for them itself."""
        weights, own = (self.likeness[0], 0.2) if weights is None else (weights, 0.2**4)
        known = (self.usable & ~np.isnan(values))[: self.neighbours]
        sums = weights @ np.where(known, values[: self.neighbours], 0.0)
        return (sums + own * np.nan_to_num(values)) / (weights @ known + own)

    def _usual(self, values: Floats, ahead: int = 0) -> Floats:
        """The mean at this time of the year before, and earlier, for `ahead` more columns than the grid has."""
        values = np.pad(values, ((0, 0), (0, ahead)), constant_values=np.nan)
        sums, weights = np.zeros_like(values), np.zeros_like(values)
        for years in range(1, min(_PAST_YEARS, int(values.shape[1] / self.year)) + 1):
            then = lagged(values, max(round(years * self.year), ahead))
            known = ~np.isnan(then)
            sums += 0.9**years * np.where(known, then, 0.0)
            weights += 0.9**years * known
        return sums / np.where(weights > 0, weights, np.nan)

    def _past_years(self) -> Named:
        width = self.roots.shape[1]
        usual_changes = self._usual(self.changes, STEPS)
        path = np.cumsum(np.nan_to_num(usual_changes), axis=1)

        def course(first: int, last: int) -> Floats:
            return self._sized(
                (lagged(path, -last, 0.0) - lagged(path, -first, 0.0))[:, :width], last - first
            )

        courses = [(f"usual_move_{first}_to_{last}", course(first, last)) for first, last in _COURSES]
        usual = self._usual(self.roots)
        excess = self.roots - usual
        yield from courses
        yield from ((f"others_{name}", self._of_others(each)) for name, each in courses[:_SHARED])
        yield "over_usual", self._sized(excess, 4)
        yield "recently_over_usual", self._sized(mean(excess, self.span(0.4)), 2)
        yield "usual_over_year_mean", self._sized(usual - mean(usual, self.span(1)), 4)
        years = total(1.0 * ~np.isnan(usual), self.span(_PAST_YEARS)) / self.year
        yield "years_with_usual", np.log1p(years) - 0.7
        actual = np.where(np.isnan(usual), np.nan, self._move(0, 4))
        guide = self._of_others(self._agreement(actual, course(-4, 0), 1.5))
        yield "usual_was_a_guide", 2 * guide
        yield "guided_usual_move", guide * course(0, 4)

    def _agreement(self, first: Floats, second: Floats, years: float) -> Floats:
        """A correlation about zero, shrunk while there are few periods."""
        width, second = self.span(years), second + 0 * first
        return total(first * second, width) / np.sqrt(
            (total(first**2, width) + 4) * (total(second**2, width) + 4)
        )

    def _calendar(self) -> Named:
        """The date, and when in the year this series has been high, which tells the hemisphere."""
        angle = 2 * np.pi * self.time_of_year
        swing = self._sized(self.roots - mean(self.roots, self.span(1)), 4)
        cos, sin = (self._of_others(self._agreement(swing, wave(angle), 5)) for wave in (np.cos, np.sin))
        winter = np.tanh(3 * (0.9 * cos + 0.4 * sin))
        yield "own_season_cos", 2 * (cos * np.cos(angle) + sin * np.sin(angle))
        yield "own_season_sin", 2 * (sin * np.cos(angle) - cos * np.sin(angle))
        yield "high_in_january", winter
        yield from (("winter_cos", winter * np.cos(angle)), ("winter_sin", winter * np.sin(angle)))
        yield from (("half_year_cos", np.cos(2 * angle)), ("half_year_sin", np.sin(2 * angle)))
        after_christmas = ((self.time_of_year - _CHRISTMAS + 0.5) % 1 - 0.5) * self.year
        for period in (-4.3, -3, -2, -1, 0, 1, 2, 3):
            yield f"christmas_{period:+.0f}", 2 * np.maximum(1 - np.abs(after_christmas - period), 0)


_ANY = Grid(np.ones((1, 2)), np.zeros(2), year=52.0, neighbours=1)
INPUT_NAMES = tuple(name for name, _ in chain(_ANY.timeless_inputs(), _ANY.seasonal_inputs()))
INPUTS = len(INPUT_NAMES)
SEASONAL = sum(1 for _ in _ANY.seasonal_inputs())
"""How many of the inputs, the last ones, depend on the time of year."""
