"""The front door: what is doubtful about a series, and the series without it."""

from collections.abc import Sequence
from dataclasses import dataclass

from fluwatch.config.schema import Config
from fluwatch.errors import Note
from fluwatch.quality.flatline import flatline_warnings
from fluwatch.series import Series


@dataclass(frozen=True, eq=False)
class Screening:
    series: Series
    changes: Sequence[int] = ()
    """The periods whose arrival changes what `cleaned` makes of the weeks up to them, in order."""
    level_changes: Sequence[int] = ()
    """Those among them at which the earlier weeks are put on a new level, so that old fits no longer hold."""

    def cleaned(self, known_until: int) -> Series:
        """The whole series, less the faults that could be told from the weeks up to `known_until`."""
        return self.series

    def notes(self) -> list[Note]:
        return flatline_warnings(self.series.until(self.series.last_observed))


def screen(series: Series, config: Config) -> Screening:
    return Screening(series)
