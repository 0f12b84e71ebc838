"""A file's series, nowcast and screened once a run. Alarms, waves, forecasts and the outlook start from these."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fluwatch.config.schema import Config
from fluwatch.model.fitting.training import excluded_weeks
from fluwatch.nowcasting.nowcast import Nowcast, Nowcaster
from fluwatch.quality.screening import Screening, screen_history
from fluwatch.series import Day, Flags, Floats, Series
from fluwatch.twins import once_per_twin

_NOWCAST_LEVELS = (0.5, 0.1, 0.9)
_WEEKLY_NOISE = 0.1
"""A nowcast leans on the course of the series, so it lacks this noise, and its own error takes that place."""


@dataclass(frozen=True, eq=False)
class History:
    """Arrays have an entry for each period of the series."""

    reported: Series
    screening: Screening
    excluded: Flags
    """The weeks from which the user said that nothing is to be learnt."""
    nowcast: Nowcast | None = None

    @property
    def name(self) -> str:
        return self.reported.name

    @property
    def series(self) -> Series:
        """The values that are judged: where late reports are still to come, what they will likely settle at."""
        return self.screening.series

    @property
    def is_completed(self) -> bool:
        return self.series.values is not self.reported.values

    def known(self, period: int) -> Series:
        """The judged values, less the faults that could be told by `period`. Later weeks are not to be used.

        Periods between which nothing changes get the very same object.
        """
        changes = bisect_right(self.screening.changes, period)
        if changes not in self._known:
            self._known[changes] = self.screening.cleaned(period)
        return self._known[changes]

    @cached_property
    def _known(self) -> dict[int, Series]:
        return {}

    def views(self) -> dict[int, int]:
        """For each period that is judged against a changed past, the period to ask `known` for."""
        start = self.series.start
        # A value that is set aside as it arrives is too low, and is judged as a gap.
        return {
            change + bool(self.known(change).observed[change - start]): change
            for change in self.screening.changes
        }

    def forecast_input(self, origin: int) -> Series:
        """As `known`, but a report stands where its nowcast is lower and uncertain. The faults are the same.

        A nowcast damps a steep rise, which the forecast's models would damp a second time.
        """
        return (self._undamped or self).known(origin)

    @cached_property
    def _undamped(self) -> "History | None":
        if self.nowcast is None or not self.is_completed:
            return None
        series = self.nowcast.without_uncertain_decreases().completed(self.series)
        return replace(self, screening=replace(self.screening, series=series))

    def revision_sd(self, period: int) -> float:
        """The standard deviation of the log of the revision that this period's value still awaits."""
        if self.nowcast is None or not self.is_completed:
            return 0.0
        return float(np.nansum(self.nowcast.spread[self.nowcast.periods == period]))

    @cached_property
    def doubtful(self) -> Flags:
        return self.screening.set_aside

    @cached_property
    def provisional(self) -> Flags:
        return self._spread_out(self.nowcast.provisional if self.nowcast else []) == 1

    @cached_property
    def unsettled(self) -> Floats:
        """The standard deviation of the log of each nowcast, beyond the noise that any week is expected to have."""
        spread = self._spread_out(self.nowcast.spread if self.nowcast and self.is_completed else [])
        return np.sqrt(np.fmax(spread**2 - _WEEKLY_NOISE**2, 0))

    @cached_property
    def nowcasts(self) -> Floats:
        """Rows for the median and the ends of the 80% interval; NaN in a settled week."""
        rows = (
            self.nowcast.quantiles(_NOWCAST_LEVELS).T
            if self.nowcast and self.is_completed
            else np.empty((3, 0))
        )
        return np.array([self._spread_out(row) for row in rows])

    def _spread_out(self, values: Sequence[float] | np.ndarray) -> Floats:
        series, first = self.reported, self.nowcast.first if self.nowcast else 0
        placed = Series("", first, np.asarray(values, float)).between(series.start, series.end).values
        return np.where(series.observed, placed, np.nan)


class Histories:
    """The History of each of a file's series, by position. They learn their late reports from each other."""

    def __init__(self, panel: Sequence[Series], config: Config, *, for_forecasts: bool = False) -> None:
        """`for_forecasts` says that this run is one of `forecast`, `backtest` or `outlook`."""
        self.panel, self.config, self.calendar = panel, config, panel[0].calendar
        self._completes = config.starts_from_nowcasts(for_forecasts)
        self._has_versions = any(each.versions for each in panel)
        # Verdicts on the reports still mark the provisional weeks; a forecast from them needs no nowcast.
        self._needs_nowcasts = self._completes or not for_forecasts
        self._by_day: dict[Day, list[History]] = {}

    def __iter__(self) -> Iterator[History]:
        return iter(self.as_of(None))

    def __getitem__(self, position: int) -> History:
        return self.as_of(None)[position]

    def as_of(self, day: Day) -> list[History]:
        """From the versions that had been published by that day."""
        day = day if self._has_versions else None
        if day not in self._by_day:
            panel = self.panel
            if day is not None:
                # A backtest keeps a view for each week, which must not each hold a copy of the versions.
                panel = [replace(each.as_of(day), versions=None) for each in panel]
            nowcasts = self._nowcaster.on(day) if self._needs_nowcasts else [None] * len(panel)
            items = list(zip(panel, nowcasts, strict=True))
            self._by_day[day] = once_per_twin(lambda item: self._history(*item), items, panel)
        return self._by_day[day]

    @cached_property
    def _nowcaster(self) -> Nowcaster:
        return Nowcaster(self.panel)

    def _history(self, series: Series, nowcast: Nowcast | None) -> History:
        completed = nowcast.completed(series) if nowcast and self._completes else series
        screening = screen_history(replace(completed, versions=None), self.config)
        if completed is not series:
            screening = replace(screening, reported=replace(series, versions=None))
        return History(series, screening, excluded_weeks(series, self.config.input.exclude), nowcast)
