"""Nowcasts of a file's series, as they could have been made on any day."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import beta, stdtrit

from fluwatch.nowcasting.course import settle
from fluwatch.nowcasting.delays import learn_delays
from fluwatch.nowcasting.triangle import AGES, FEWEST_RELEASES, Publications, Triangle
from fluwatch.series import Flags, Floats, Integers, Scale, Series

NEWEST_SHOWN = 4
_MAY_CHANGE = np.where(np.arange(AGES) < NEWEST_SHOWN, 1e-4, 0.01)
"""By age, the least expected revision of a week that has not settled."""
_PROVISIONAL = 0.05
_CERTAIN_DECREASE = (2, 3)
_SHAPES, _TAILS, _WIDENINGS = (0.3, 0.65, 0.85), (2.0, 4.0, 8.0), (1.3, 1.0, 1.0)
"""For each shape of the past errors, Student's degrees of freedom. A sample seldom holds its share of huge ones."""


@dataclass(frozen=True, eq=False)
class Nowcast:
    """The consecutive periods from `first` that may still change, to the last reported one. There may be none.

    Arrays are oldest first, and NaN for a period without a report. Values are in the series' unit.
    """

    first: int
    reported: Floats
    centre: Floats
    """The log of the settled value, counted from a grain below the scale's lower end."""
    error: Floats
    """The mean absolute error of `centre`, which follows Student's t with `tails` degrees of freedom."""
    tails: Floats
    grain: float
    scale: Scale
    is_whole: bool
    only_rises: bool

    def __len__(self) -> int:
        return len(self.reported)

    @property
    def periods(self) -> Integers:
        return self.first + np.arange(len(self))

    @cached_property
    def median(self) -> Floats:
        return self.quantiles([0.5])[:, 0]

    @property
    def spread(self) -> Floats:
        """About the standard deviation of the log of the settled value."""
        return np.asarray(np.sqrt(np.pi / 2) * self.error)

    @property
    def provisional(self) -> Flags:
        """Whether a revision of 5% or more is usual for this period or an earlier one."""
        is_open = np.hypot(self._shift, self.spread) >= _PROVISIONAL
        return np.logical_or.accumulate(is_open) & ~np.isnan(self.reported)

    @property
    def _shift(self) -> Floats:
        return np.asarray(self.centre - np.log(self.reported - self.scale.lower + self.grain))

    def without_uncertain_decreases(self) -> "Nowcast":
        """A report is not lowered by under twice the error, and is lowered in full by over three times."""
        undone = np.interp(-self._shift / self.error, _CERTAIN_DECREASE, (1, 0))
        return replace(self, centre=self.centre - undone * self._shift.clip(max=0))

    def quantiles(self, levels: Sequence[float] | Floats) -> Floats:
        """A row for each period, and a column for each level."""
        tails = self.tails[:, None]
        mean_size = 2 * np.sqrt(tails) / ((tails - 1) * beta(tails / 2, 0.5))
        errors = self.error[:, None] * stdtrit(tails, np.asarray(levels)) / mean_size
        values = self.scale.lower + np.exp((self.centre[:, None] + errors).clip(max=300)) - self.grain
        values = values.clip(
            self.reported[:, None] if self.only_rises else self.scale.lower, self.scale.upper
        )
        return np.asarray(values.round() if self.is_whole else values)

    def completed(self, series: Series) -> Series:
        """The series with the medians in place of its reports. Its gaps stay."""
        medians = Series("", self.first, self.median).between(series.start, series.end)
        return replace(
            series, values=np.where(series.observed & medians.observed, medians.values, series.values)
        )


class Nowcaster:
    """Built once for a file; `on` then answers for any day from what had been published by it."""

    def __init__(self, panel: Sequence[Series]) -> None:
        self._count = len(panel)
        self._panel = {at: each for at, each in enumerate(panel) if each.versions and len(each.versions.days)}
        self._publications = Publications(list(self._panel.values())) if self._panel else None

    def on(self, day: int | None = None) -> list[Nowcast | None]:
        """`day` is an ordinal; None is after the last version. None for a series with no or too few versions."""
        nowcasts: list[Nowcast | None] = [None] * self._count
        triangle = self._publications.triangle(day) if self._publications else None
        if triangle is None:
            return nowcasts
        # A series that has yet to appear must not count among the others.
        has_begun = np.asarray(~np.isnan(triangle.now).all(axis=1))
        begun = [each for each, keep in zip(self._panel.items(), has_begun, strict=True) if keep]
        triangle = triangle.where(has_begun)
        if triangle.releases < FEWEST_RELEASES:
            return nowcasts
        centre, error, tails = _estimates(triangle)
        reports = triangle.now[:, :AGES]
        centre, error = (np.where(np.isnan(reports), np.nan, each) for each in (centre, error))
        is_open = np.hypot(centre - np.log(reports + triangle.grain), error) > _MAY_CHANGE
        only_rises = not (triangle.changes < 0).any()
        for row, (position, series) in enumerate(begun):
            ages = np.flatnonzero(~np.isnan(reports[row]) & (triangle.newest - np.arange(AGES) <= series.end))
            opened = ages[is_open[row, ages]]
            ages = np.arange(opened[-1], ages[0] - 1, -1) if len(opened) else opened
            nowcasts[position] = Nowcast(
                triangle.newest - int(ages[0] if len(ages) else -1),
                reports[row, ages] + series.scale.lower,
                centre[row, ages],
                error[row, ages],
                tails[ages],
                float(triangle.grain[row, 0]),
                series.scale,
                bool(triangle.is_whole[row]),
                only_rises,
            )
        return nowcasts


def _estimates(triangle: Triangle) -> tuple[Floats, Floats, Floats]:
    """By series and age, a Nowcast's `centre` and `error`; by age, its `tails`."""
    delays = learn_delays(triangle)
    centre, error = settle(triangle, delays)
    # Of a few releases most may be mishaps, so it takes many to lead far above the record.
    ceiling = np.log(np.sqrt(triangle.releases) * triangle.record + triangle.grain)
    cut = (centre - ceiling).clip(0)
    error = np.hypot(error + delays.doubt, cut) * np.interp(delays.shape, _SHAPES, _WIDENINGS)
    return centre - cut, error, np.interp(delays.shape, _SHAPES, _TAILS)


def nowcasts_of(panel: Sequence[Series], day: int | None = None) -> list[Nowcast | None]:
    """For one day. The series must be the whole file's, since they learn from each other."""
    return Nowcaster(panel).on(day)
