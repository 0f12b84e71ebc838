"""Phase I: find the anomalous weeks of the history, and fit the ordinary ones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fluwatch.config.schema import Config
from fluwatch.errors import FluwatchError, Note
from fluwatch.model.arma.process import Order
from fluwatch.model.fitted import Model
from fluwatch.model.fitting.fit import Fit, completed, require_converged
from fluwatch.model.fitting.observations import Observations
from fluwatch.model.fitting.orders import every_order
from fluwatch.model.fitting.requests import residuals_under, scores_under
from fluwatch.model.fitting.selection import Candidate, rank_orders
from fluwatch.model.fitting.together import Fitting, run_together
from fluwatch.model.fitting.training import excluded_weeks, observations_of, training_weeks
from fluwatch.model.margin.distribution import censoring_side
from fluwatch.quality.screening import screen
from fluwatch.series import Flags, Floats, Series
from fluwatch.surveillance.cusum import Chart
from fluwatch.surveillance.regression.odd_years import odd_year_notes, weeks_of
from fluwatch.surveillance.regression.training import odd_years_in, within_reach

_LEVEL_ROUNDS = 2
"""The first round's fit is widened by the epidemics themselves; further rounds would eat ordinary weeks."""


@dataclass(frozen=True, eq=False)
class Phase1:
    """The final fit, and the screen with a value for each period of `fit.history`."""

    fit: Fit
    chart: Chart
    residuals: Floats
    cusum_upper: Floats
    cusum_lower: Floats
    removed: Flags

    @property
    def name(self) -> str:
        return self.fit.name

    @property
    def notes(self) -> Sequence[Note]:
        return self.fit.notes


def running_phase1(series: Series, config: Config) -> Fitting[Phase1]:
    """Doubtful values are set aside first, as `monitor` does, and count as removed."""
    screening = screen(series, config)
    steps = _Steps(screening.cleaned(series.end), config)
    data, ranking = yield from steps.run()
    fit = yield from completed(steps.history, data, ranking[0].model, ranking)
    notes = [*screening.notes(), *odd_year_notes(steps.left_out, series.calendar), *fit.notes]
    if steps.removed.sum() > 0.3 * (fit.model.observations + steps.removed.sum()):
        text = (
            f"over 30% of the {series.calendar.noun}s were unusual, and were left out of the baseline. "
            "If you know of a disrupted period, such as a pandemic, pass it to --exclude."
        )
        notes.append(Note(text, warning=True))
    residuals = steps.residuals
    if residuals is None and (config.input.exclude or steps.left_out):
        (residuals,) = yield from residuals_under(fit.model, steps.included)
    elif residuals is None:
        residuals = fit.fitted_residuals.values
    fit = replace(fit, history=series.until(steps.history.end), notes=notes)
    removed = steps.removed | screening.set_aside[: len(steps.removed)]
    return Phase1(fit, steps.chart, residuals, *steps.sums(residuals), removed)


def likelihood_models(histories: Sequence[Series], config: Config) -> list[Model | FluwatchError]:
    """Phase I's model for each screened history, without standard errors; or the reason why it has none."""
    return run_together(_baseline(history, config) for history in histories)


def obstacle_to_likelihood(history: Series, config: Config) -> FluwatchError | None:
    """The reason why the history has no baseline, if it shows without a fit."""
    try:
        _Steps(history, config)
    except FluwatchError as error:
        return error.with_traceback(None)
    return None


def _baseline(series: Series, config: Config) -> Fitting[Model]:
    _, ranking = yield from _Steps(series, config).run(contenders_only=True)
    return require_converged(ranking[0].model)


class _Steps:
    """The paper's Phase I: fit, remove the anomalous weeks, and fit again."""

    def __init__(self, series: Series, config: Config) -> None:
        self.config, self.chart = config, Chart.of_config(config.cusum, series.calendar)
        self.largest: Order = (config.selection.max_p, config.selection.max_q)
        self.history = history = series.until(series.last_observed)
        self.included = history.without(excluded_weeks(history, config.input.exclude))
        odd = odd_years_in(history, config)
        self.window = training_weeks(history, config.input, config.phase1.years, weeks_of(odd, history))
        self.left_out = within_reach(odd, self.window)
        self.removed = np.zeros(len(history), dtype=bool)
        self.residuals: Floats | None = None
        self._margin: Model | None = None
        self._data = self._observations()

    def run(self, contenders_only: bool = False) -> Fitting[tuple[Observations, list[Candidate]]]:
        if self.config.phase1.screen == "cusum":
            yield from self._by_cusum()
        elif self.config.phase1.screen == "level":
            yield from self._by_level()
        return self._data, (
            yield from rank_orders(self._data, self.config.selection, self._margin, contenders_only)
        )

    def sums(self, residuals: Floats) -> tuple[Floats, Floats]:
        return self.chart.accumulate(residuals)[1], self.chart.accumulate(-residuals)[1]

    def _observations(self) -> Observations:
        config, training = self.config, self.window.without(self.removed[-len(self.window) :])
        return observations_of(
            training, self.history.start, config.model, config.input, self.largest, config.phase1
        )

    def _by_cusum(self) -> Fitting[None]:
        models = list((yield from every_order(self._data, self.largest)).values())
        largest = require_converged(max(reversed(models), key=lambda model: model.converged))
        self.residuals = np.full(len(self.history), np.nan)
        self.residuals[-len(self.window) :] = (yield from residuals_under(largest, self.window))[0]
        self.removed = ~np.isnan(self.residuals) & (np.maximum(*self.sums(self.residuals)) > self.chart.h)
        self._data = self._observations()

    def _by_level(self) -> Fitting[None]:
        """Judge each week by its own level, so that no ordinary week goes for following an epidemic."""
        for _ in range(_LEVEL_ROUNDS):
            self._margin = (yield from every_order(self._data, (0, 0), self._margin))[0, 0]
            scores = yield from scores_under(self._margin.margin(self.window), self.window.proportions)
            # A zero's score is only an upper bound, which can show it to be too low but never too high.
            misleading = censoring_side(self.window.proportions) * scores < 0
            unusual = (np.abs(scores) > self.config.phase1.level_limit) & ~misleading
            if np.array_equal(unusual, self.removed[-len(self.window) :]):
                break
            self.removed[-len(self.window) :] = unusual
            self._data = self._observations()
