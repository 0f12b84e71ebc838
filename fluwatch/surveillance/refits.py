"""The dates on which a regression baseline, and the joint chart's correlation, are estimated afresh."""

import datetime as dt
from dataclasses import dataclass

from fluwatch.calendar import Calendar
from fluwatch.config.schema import Config
from fluwatch.series import Series

_A_REFIT_DAY = dt.date(2020, 7, 1)


@dataclass(frozen=True)
class Refits:
    """The periods in which a new baseline takes over: `anchor`, and each `every` periods from it."""

    anchor: int
    every: int | None
    on_calendar: bool
    """Whether they are the same for any start, and so run on before the anchor too."""

    @classmethod
    def of_run(cls, config: Config, calendar: Calendar, start: int, has_model: bool) -> "Refits":
        if config.phase1.repeat_every is None:
            return cls(start, None, False)
        every = max(round(calendar.periods_in(config.phase1.repeat_every)), 1)
        if has_model:
            return cls(start, every, False)
        return cls(0 if calendar.frequency == "index" else calendar.containing(_A_REFIT_DAY), every, True)

    def covering(self, first: int, last: int) -> list[int]:
        """The latest at or before `first`, and those that follow up to `last`."""
        if self.every is None:
            return [self.anchor]
        return list(range(first - (first - self.anchor) % self.every, max(first, last) + 1, self.every))


def half_year(series: Series) -> int:
    """In periods: long enough for a sum or a filter to forget where it began."""
    return round(series.calendar.periods_per_year / 2)
