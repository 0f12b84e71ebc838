"""When the baseline is refitted, and which one judges which weeks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fluwatch.config.schema import Config
from fluwatch.errors import FluwatchError, Note
from fluwatch.model.fitted import Model
from fluwatch.model.fitting.together import Calculation, Fitting, Kind
from fluwatch.model.fitting.training import ShortHistoryError
from fluwatch.model.margin.counts import CountMargin
from fluwatch.model.margin.distribution import Margin
from fluwatch.quality.history import History
from fluwatch.series import Floats, Series
from fluwatch.surveillance.refits import Refits
from fluwatch.surveillance.regression.odd_years import OddYear
from fluwatch.surveillance.regression.phase1 import likelihood_models, obstacle_to_likelihood
from fluwatch.surveillance.regression.robust import RobustModel, obstacle_to_robust_fit, robust_models
from fluwatch.surveillance.regression.training import Training, training_of

BaselineModel = Model | RobustModel


@dataclass(frozen=True, eq=False)
class Baseline:
    model: BaselineModel | None
    """None where the seasons cannot be learnt, so that a week is judged against those just before it."""
    first: int
    """The first period that it judges."""
    left_out: Sequence[OddYear] = ()
    previous: BaselineModel | None = None
    handover: int = 1
    """The periods over which it takes the place of `previous`, so that the usual makes no jump."""
    is_discrete: bool = False

    def margin(self, series: Series) -> Margin:
        assert self.model is not None
        margin = self.model.margin(series)
        if self.previous is not None:
            old = self.previous.margin(series)
            margin = replace(
                margin, a=self._between(old.a, margin.a, series), b=self._between(old.b, margin.b, series)
            )
        return CountMargin(margin.a, margin.b, margin.limit) if self.is_discrete else margin

    def unrest(self, series: Series) -> Floats:
        def of(model: BaselineModel | None) -> Floats:
            return model.unrest(series) if isinstance(model, RobustModel) else np.ones(len(series))

        new = of(self.model)
        return new if self.previous is None else self._between(of(self.previous), new, series)

    def _between(self, old: Floats, new: Floats, series: Series) -> Floats:
        return old * (new / old) ** ((series.periods + 1 - self.first) / self.handover).clip(0, 1)


def baseline_models(trainings: Sequence[Series], config: Config) -> Sequence[BaselineModel | FluwatchError]:
    """A model for each, or the reason why it has none."""
    return (robust_models if config.phase1.is_robust else likelihood_models)(trainings, config)


class Timetable:
    """The baselines of one series, each fitted to the weeks before it, and only when it is asked for."""

    def __init__(
        self, history: History, refits: Refits, model: Model | None, config: Config, fit: Kind
    ) -> None:
        self.history, self.series, self.refits = history, history.series, refits
        self._config, self._fit_kind, self._is_robust = config, fit, config.phase1.is_robust
        self._last = self.series.last_observed
        self._fits: dict[int, BaselineModel | FluwatchError] = {} if model is None else {refits.anchor: model}
        self._left_out: dict[int, Sequence[OddYear]] = {}

    def baselines(self, start: int) -> Fitting[tuple[list[Baseline], list[Note]]]:
        """Those in force from the refit date at or before `start`."""
        if self._is_robust:
            return (yield from self._handed_over(start))
        return (yield from self._kept_until_refitted(start))

    def _handed_over(self, start: int) -> Fitting[tuple[list[Baseline], list[Note]]]:
        """Each takes over gradually from the one before. Where there is none, recent weeks stand in."""
        refits, new_levels = self.refits, self._new_levels()
        earliest = refits.covering(start, start)[0]
        dates = sorted({*self._dates(earliest - refits.on_calendar), *self._dates(start)})
        yield from self._fit(dates)
        if refits.every is None and isinstance(self._fits[dates[0]], ShortHistoryError):
            problem = f"under a year of history before {self.series.calendar.label(dates[0])}, and no refits."
            raise ShortHistoryError(problem, "give a later --start.")
        for date, following in zip(dates[:], [*dates[1:], self._last + 1], strict=True):
            ready = yield from self._first_with_enough_history(date, following - 1)
            if not self._failed(ready) and ready != date:
                dates.append(ready)
        baselines, previous, is_count = [], None, self.series.scale.unit == "count"
        for date in sorted(dates):
            fit = self._fits[date]
            model = None if isinstance(fit, FluwatchError) else fit
            if not refits.on_calendar:  # A stored model serves on, where the file lacks the years behind it.
                model = model or previous
            handover = (None, 1) if date in new_levels else (previous, refits.every or 1)
            baselines.append(Baseline(model, date, self._left_out.get(date, ()), *handover, is_count))
            previous = model
        notes = (
            [Note(f"judged against the last few {self.series.calendar.noun}s, as {fit.message}")]
            if isinstance(fit, FluwatchError) and not previous
            else []
        )
        return [each for each in baselines if each.first >= earliest], notes

    def _kept_until_refitted(self, start: int) -> Fitting[tuple[list[Baseline], list[Note]]]:
        """Where a fit fails, the old one stays."""
        dates = self._dates(start)
        yield from self._fit(dates)
        while self.refits.on_calendar and self._failed(dates[0]) and dates[0] > self.series.start:
            dates = self._dates(dates[0] - 1)
            yield from self._fit(dates)

        baselines: list[Baseline] = []
        notes = []
        for date, following in zip(dates, [*dates[1:], max(self._last + 1, start) + 1], strict=True):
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

    def _new_levels(self) -> list[int]:
        return [change + 1 for change in self.history.screening.level_changes]

    def _dates(self, start: int) -> list[int]:
        regular = self.refits.covering(start, self._last)
        return sorted({*regular, *(date for date in self._new_levels() if regular[0] < date <= self._last)})

    def _failed(self, date: int) -> bool:
        return isinstance(self._fits[date], FluwatchError)

    def _first_with_enough_history(self, date: int, last: int) -> Fitting[int]:
        """Or `last`, if there is none."""
        obstacle_to = obstacle_to_robust_fit if self._is_robust else obstacle_to_likelihood
        while date < last and isinstance(problem := self._fits[date], ShortHistoryError):
            obstacle: FluwatchError | None = problem
            # Found without a fit, so that all young series are then fitted in the same round.
            while date < last and isinstance(obstacle, ShortHistoryError):
                date = min(max(date, self.series.start) + obstacle.lacking, last)
                weeks = self._training(date).weeks
                obstacle = obstacle_to(weeks, self._config) if weeks.observed.any() else problem
            yield from self._fit([date])
        return date

    def _training(self, date: int) -> Training:
        return training_of(self.history.known(date - 1).until(date - 1), self._config)

    def _fit(self, dates: Sequence[int]) -> Fitting[None]:
        trainings = {}
        for date in dates:
            if date in self._fits:
                continue
            weeks, self._left_out[date] = self._training(date)
            if self._is_robust or weeks.observed.any():
                trainings[date] = weeks
            else:
                problem = f"no history before {self.series.calendar.label(date)} to fit a baseline to."
                self._fits[date] = ShortHistoryError(problem, "give a later --start.")
        if trainings:
            fits = yield [Calculation(self._fit_kind, each, 0) for each in trainings.values()]
            self._fits.update(zip(trainings, fits, strict=True))
