"""A series' past, prepared once for alarms, waves and thresholds."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from fluwatch.config.schema import Config
from fluwatch.model.fitting.training import excluded_weeks
from fluwatch.quality.revisions import provisional
from fluwatch.quality.screening import Screening, screen
from fluwatch.series import Flags, Series
from fluwatch.twins import once_per_twin


@dataclass(frozen=True, eq=False)
class History:
    reported: Series
    screening: Screening
    excluded: Flags
    """For each period, whether the user said that nothing is to be learnt from it."""
    provisional: Flags | None = None
    """For each period, whether its value is still likely to be revised. None without versions."""

    @property
    def name(self) -> str:
        return self.reported.name

    @property
    def series(self) -> Series:
        """The values that are judged."""
        return self.screening.series

    @cached_property
    def doubtful(self) -> Flags:
        return self.screening.set_aside


def histories_of(panel: Sequence[Series], config: Config) -> list[History]:
    has_versions = any(series.versions is not None for series in panel)
    unsettled = provisional(panel) if has_versions else [None] * len(panel)

    def history(item: tuple[Series, Flags | None]) -> History:
        series, flags = item
        return History(series, screen(series, config), excluded_weeks(series, config.input.exclude), flags)

    return once_per_twin(history, list(zip(panel, unsettled, strict=True)), panel)
