"""Nowcasts of a file's series, as they could have been made on any day."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from fluwatch.nowcasting.course import settle
from fluwatch.nowcasting.delays import learn_delays
from fluwatch.nowcasting.triangle import AGES, Publications
from fluwatch.series import Flags, Floats, Integers, Scale, Series

NEWEST_SHOWN = 4
_SETTLED = 0.01
_PROVISIONAL = 0.05
TAILS = 4.0
WIDTH = 1.1


@dataclass(frozen=True, eq=False)
class Nowcast:
    """The consecutive periods from `first` that may still change, to the last reported one. There may be none.

    Arrays are oldest first, in the series' unit, and NaN for a period without a report.
    """

    first: int
    reported: Floats
    centre: Floats
    """The log of the settled value, counted from a grain below the scale's lower end."""
    error: Floats
    """The mean absolute error of `centre`."""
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
        return 1.25 * WIDTH * self.error

    @property
    def provisional(self) -> Flags:
        """Whether a revision of 5% or more is usual for this period or an earlier one."""
        shift = self.centre - np.log(self.reported - self.scale.lower + self.grain)
        is_open = np.hypot(shift, self.spread) >= _PROVISIONAL
        return np.logical_or.accumulate(is_open) & ~np.isnan(self.reported)

    def quantiles(self, levels: Sequence[float] | Floats) -> Floats:
        """A row for each period, and a column for each level."""
        logs = self.centre[:, None] + WIDTH * self.error[:, None] * stdtrit(TAILS, np.asarray(levels))
        values = self.scale.lower + np.exp(logs.clip(max=300)) - self.grain
        values = values.clip(
            self.reported[:, None] if self.only_rises else self.scale.lower, self.scale.upper
        )
        return np.asarray(values.round() if self.is_whole else values)

    def completed(self, series: Series) -> Series:
        """The series with the medians in place of its reports. Its gaps stay."""
        values, at = series.values.copy(), self.periods - series.start
        inside = (at >= 0) & (at < len(series)) & ~np.isnan(self.median)
        values[at[inside]] = self.median[inside]
        return replace(series, values=np.where(series.observed, values, np.nan))


class Nowcaster:
    """Built once for a file; `on` then answers for any day from what had been published by it."""

    def __init__(self, panel: Sequence[Series]) -> None:
        self._count = len(panel)
        self._panel = {at: each for at, each in enumerate(panel) if each.versions and len(each.versions.days)}
        self._publications = Publications(list(self._panel.values())) if self._panel else None

    def on(self, day: int | None = None) -> list[Nowcast | None]:
        """`day` is an ordinal; None is after the last version. None for a series with no or too few versions."""
        nowcasts: list[Nowcast | None] = [None] * self._count
        if not (triangle := self._publications and self._publications.triangle(day)):
            return nowcasts
        panel = list(self._panel.values())
        is_whole = np.array([each.scale.unit == "count" for each in panel]) & ~(triangle.now % 1 > 0).any(
            axis=1
        )
        typical = np.nansum(triangle.now[:, :104], axis=1) / (triangle.now[:, :104] > 0).sum(axis=1).clip(1)
        grain = np.where(is_whole, 1.0, np.maximum(0.02 * typical, 1e-12))[:, None]
        delays = learn_delays(triangle, grain)
        centre, error = settle(triangle, delays, grain, panel[0].calendar.periods_per_year)
        reports = triangle.now[:, :AGES]
        change = np.hypot(centre - np.log(reports + grain), error)
        is_open = change > np.where(np.arange(AGES) < NEWEST_SHOWN, 1e-4, _SETTLED)
        for row, (position, series) in enumerate(self._panel.items()):
            ages = np.flatnonzero(~np.isnan(reports[row]))
            ages = ages[triangle.newest - ages <= series.end]
            if not delays.is_learnt[row] or np.isnan(triangle.now[row]).all():
                continue
            opened = ages[is_open[row, ages]]
            ages = np.arange(opened[-1], ages[0] - 1, -1) if len(opened) else opened
            gaps = 0 * reports[row, ages]
            nowcasts[position] = Nowcast(
                triangle.newest - int(ages[0] if len(ages) else -1),
                reports[row, ages] + series.scale.lower,
                centre[row, ages] + gaps,
                error[row, ages] + gaps,
                float(grain[row, 0]),
                series.scale,
                bool(is_whole[row]),
                bool(delays.only_rises[row]),
            )
        return nowcasts


def nowcasts_of(panel: Sequence[Series], day: int | None = None) -> list[Nowcast | None]:
    """For one day. The series must be the whole file's, since they learn from each other."""
    return Nowcaster(panel).on(day)
