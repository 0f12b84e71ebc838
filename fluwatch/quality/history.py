"""A series' past, prepared once for alarms, waves and thresholds: completed, and screened."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from fluwatch.config.schema import Config
from fluwatch.model.fitting.training import excluded_weeks
from fluwatch.nowcasting.nowcast import Nowcast, nowcasts_of
from fluwatch.quality.screening import Screening, screen
from fluwatch.series import Flags, Floats, Series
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


def histories_of(panel: Sequence[Series], config: Config) -> list[History]:
    nowcasts = nowcasts_of(panel)
    return once_per_twin(partial(_history, config), list(zip(panel, nowcasts, strict=True)), panel)


def _history(config: Config, item: tuple[Series, Nowcast | None]) -> History:
    series, nowcast = item
    completed = nowcast.completed(series) if nowcast and config.quality.nowcast else series
    return History(series, screen(completed, config), excluded_weeks(series, config.input.exclude), nowcast)
