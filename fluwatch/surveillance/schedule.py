"""When the baseline is refitted, and which one judges which weeks."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

from fluwatch.calendar import Calendar
from fluwatch.config.schema import Config
from fluwatch.errors import FluwatchError, Note
from fluwatch.model.fitted import Model
from fluwatch.model.fitting.training import ShortHistoryError
from fluwatch.quality.screening import Screening
from fluwatch.series import Series
from fluwatch.surveillance.batching import Step, Work
from fluwatch.surveillance.cusum import periods_in
from fluwatch.surveillance.phase1 import obstacle_to_baseline

_A_REFIT_DAY = dt.date(2020, 7, 1)
"""Half-yearly refits then fall at midyear and at the new year, so that none learns from an early season."""


@dataclass(frozen=True, eq=False)
class Baseline:
    model: Model
    first: int
    """The first period that it judges."""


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
        every = max(round(periods_in(config.phase1.repeat_every, calendar)), 1)
        if has_model:
            return cls(start, every, False)
        return cls(0 if calendar.frequency == "index" else calendar.containing(_A_REFIT_DAY), every, True)

    def covering(self, first: int, last: int) -> list[int]:
        """The latest at or before `first`, and those that follow up to `last`."""
        if self.every is None:
            return [self.anchor]
        return list(range(first - (first - self.anchor) % self.every, max(first, last) + 1, self.every))


class Schedule:
    """The baselines of one series, each fitted to the weeks before it, and only when it is asked for."""

    def __init__(
        self, screening: Screening, refits: Refits, model: Model | None, config: Config, fit: Step
    ) -> None:
        self.screening, self.series, self.refits = screening, screening.series, refits
        self._config, self._fit_step = config, fit
        self._fits: dict[int, Model | FluwatchError] = {} if model is None else {refits.anchor: model}

    def baselines(self, start: int) -> Work[tuple[list[Baseline], list[Note]]]:
        """Those in force from the refit date at or before `start`. Where a fit fails, the old one stays."""
        dates = self._dates(start)
        yield from self._fit(dates)
        while self.refits.on_calendar and self._failed(dates[0]) and dates[0] > self.series.start:
            dates = self._dates(dates[0] - 1)
            yield from self._fit(dates)

        baselines: list[Baseline] = []
        notes = []
        for date, following in zip(dates, [*dates[1:], max(self.series.end + 1, start) + 1], strict=True):
            if not baselines and self.refits.on_calendar:
                date = yield from self._first_with_enough_history(date, following - 1)
            if not isinstance(fit := self._fits[date], FluwatchError):
                baselines.append(Baseline(fit, date))
            elif baselines and following > start:
                label = self.series.calendar.label(date)
                notes.append(Note(f"kept the old baseline on {label}: {fit.message}"))
        if not baselines:
            assert isinstance(fit, FluwatchError)
            raise fit
        return baselines, notes

    def _dates(self, start: int) -> list[int]:
        regular = self.refits.covering(start, self.series.end)
        new_levels = (change + 1 for change in self.screening.level_changes)
        return sorted({*regular, *(date for date in new_levels if regular[0] < date <= self.series.end)})

    def _failed(self, date: int) -> bool:
        return isinstance(self._fits[date], FluwatchError)

    def _first_with_enough_history(self, date: int, last: int) -> Work[int]:
        """Or `last`, if there is none."""
        while date < last and isinstance(problem := self._fits[date], ShortHistoryError):
            obstacle: FluwatchError | None = problem
            # Found without a fit, so that all young series are then fitted in the same round.
            while date < last and isinstance(obstacle, ShortHistoryError):
                date = min(max(date, self.series.start) + obstacle.lacking, last)
                history = self._history(date)
                obstacle = obstacle_to_baseline(history, self._config) if history.observed.any() else problem
            yield from self._fit([date])
        return date

    def _history(self, date: int) -> Series:
        return self.screening.cleaned(date - 1).until(date - 1)

    def _fit(self, dates: Sequence[int]) -> Work[None]:
        histories = {}
        for date in dates:
            if date in self._fits:
                continue
            if (history := self._history(date)).observed.any():
                histories[date] = history
            else:
                problem = f"no history before {self.series.calendar.label(date)} to fit a baseline to."
                self._fits[date] = ShortHistoryError(problem, "give a later --start.")
        if histories:
            fits = yield self._fit_step, list(histories.values())
            self._fits.update(zip(histories, fits, strict=True))
