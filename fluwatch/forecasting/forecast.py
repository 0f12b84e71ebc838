"""Forecasts from a series' last observed week."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fluwatch.config.schema import Config
from fluwatch.errors import FitError, FluwatchError, InputError, Note
from fluwatch.forecasting.blend import Blend, Run, blends
from fluwatch.forecasting.distribution import Predictive
from fluwatch.forecasting.ensemble import Ensemble, fit_ensembles, has_cycle
from fluwatch.forecasting.pooled.features import STEPS
from fluwatch.forecasting.pooled.members import FEWEST_VALUES, Pool, Pooled
from fluwatch.model.arma.process import Arma
from fluwatch.model.fitted import Model
from fluwatch.model.fitting.training import ShortHistoryError
from fluwatch.quality.history import Histories
from fluwatch.series import Floats, Integers, Series
from fluwatch.wording import counted

MAX_STEPS = 520
_RESIDUAL_YEARS = 5
_USUAL_ERRORS = Arma(np.array([1.2, -0.3]), np.empty(0))
"""Joins the steps of a sample path when no beta model could be fitted."""


@dataclass(frozen=True, eq=False)
class Forecast:
    history: Series
    """To the origin, as reported."""
    predictive: Predictive
    """A row for each step from 1."""
    error_weights: Floats
    """Row h gives step h's standardised error as a sum of the standard normal innovations of steps 1 to h."""
    residuals: Series
    """The one-step errors of the last years, as standard normal values."""
    notes: Sequence[Note]
    known: Series
    """To the origin, as the models saw it: doubtful values are gaps, and the newest weeks are completed."""
    revision_sd: float
    """The standard deviation of the log of the revision that the origin's value still awaits."""

    @property
    def name(self) -> str:
        return self.history.name

    @property
    def origin(self) -> int:
        return self.history.end

    @property
    def periods(self) -> Integers:
        return self.origin + 1 + np.arange(len(self.error_weights))


@dataclass(frozen=True, eq=False)
class Task:
    """All that is needed to forecast one series, once the others have had their say."""

    series: Series
    """To the origin, as reported."""
    run: Run
    model: Model | None
    notes: Sequence[Note]

    @property
    def name(self) -> str:
        return self.series.name


def plan_forecasts(
    histories: Histories,
    steps: Mapping[int, int],
    related: Sequence[Histories] = (),
    models: Mapping[int, Model] | None = None,
) -> list[Task]:
    """A task for each position in `steps`. A series that is given a model is forecast by that alone."""
    models = models or {}
    origins = {position: histories.panel[position].last_observed for position in steps}
    groups: dict[tuple[int, int], list[int]] = {}
    for position in steps:
        if position not in models and steps[position] <= MAX_STEPS:
            groups.setdefault((origins[position], steps[position]), []).append(position)
    pool, pooled = Pool(histories, related), dict[int, Pooled | None]()
    for (origin, ahead), positions in groups.items():
        pooled.update(zip(positions, pool.predict(positions, origin, None, ahead), strict=True))
    tasks = []
    for position, origin in origins.items():
        history = histories[position]
        run = Run(
            history.forecast_input(origin),
            np.array([origin]),
            steps[position],
            [own] if (own := pooled.get(position)) else [],
            history.revision_sd(origin),
        )
        reported = replace(history.reported.until(origin), versions=None)
        tasks.append(Task(reported, run, models.get(position), history.screening.notes()))
    return tasks


def forecast_tasks(tasks: Sequence[Task], config: Config) -> list[Forecast | FluwatchError]:
    outcomes: dict[Task, Forecast | FluwatchError] = {
        task: error for task in tasks if (error := _refusal(task))
    }
    unfitted = [task for task in tasks if task not in outcomes and task.model is None]
    histories = [task.run.series.until(task.series.end) for task in unfitted]
    ensembles = dict(zip(unfitted, fit_ensembles(histories, config), strict=True))
    ensembles |= {task: Ensemble([task.model], task.series.end) for task in tasks if task.model}
    for task, ensemble in ensembles.items():
        if task not in outcomes and (problem := obstacle(task.run, ensemble, config)):
            outcomes[task] = problem
    ready = [task for task in tasks if task not in outcomes]
    results = blends([task.run for task in ready], [ensembles[task] for task in ready], config)
    for task, blend in zip(ready, results, strict=True):
        outcomes[task] = _forecast(task, ensembles[task], blend)
    return [outcomes[task] for task in tasks]


def obstacle(run: Run, ensemble: Ensemble, config: Config) -> FluwatchError | None:
    """Why there is no forecast. The pooled model stands in where the beta models lack weeks, or fail."""
    if ensemble.models:
        return None
    problem, known = ensemble.problems[0], run.series.until(int(run.origins[-1]))
    if config.forecast.pool and known.calendar.frequency == "weekly" and known.observed.sum() < FEWEST_VALUES:
        weeks = counted(int(known.observed.sum()), "week")
        return InputError(
            f"too little history: {weeks}, and a forecast needs at least {FEWEST_VALUES}.",
            "give a longer history.",
        )
    return None if run.pooled and isinstance(problem, ShortHistoryError | FitError) else problem


def _forecast(task: Task, ensemble: Ensemble, blend: Blend) -> Forecast:
    history, notes = task.series, [*ensemble.notes, *task.notes]
    residuals = blend.residuals[-round(_RESIDUAL_YEARS * history.calendar.periods_per_year) :]
    processes = [each.errors for each in ensemble.models]
    if task.run.pooled and task.run.steps > STEPS and not any(map(has_cycle, ensemble.models)):
        notes.append(
            Note(
                f"its seasons are not known yet: do not rely on more than {STEPS} {history.calendar.noun}s ahead.",
                warning=True,
            )
        )
    elif not processes:
        notes.append(
            Note("too little history for a model of its own, so it is forecast from how other series behave.")
        )
    if task.model is None and any(each.on_boundary for each in processes):
        notes.append(Note("a fit is on the boundary, so forecasts far ahead are unreliable.", warning=True))
    return Forecast(
        history,
        blend.predictive[0],
        _error_weights(processes or [_USUAL_ERRORS], task.run.steps),
        Series(history.name, history.end + 1 - len(residuals), residuals, history.calendar),
        notes,
        task.run.series.until(history.end),
        task.run.revision_sd,
    )


def _refusal(task: Task) -> InputError | None:
    origin, steps, label = task.series.end, task.run.steps, task.series.calendar.label
    if steps > MAX_STEPS:
        return InputError(
            f"the forecast would reach {steps} steps past {label(origin)}; {MAX_STEPS} is the limit.",
            "give a nearer date, or newer data.",
        )
    for name, values in task.run.series.between(origin + 1, origin + steps).covariates.items():
        if np.isnan(values).any():
            date = label(origin + 1 + int(np.argmax(np.isnan(values))))
            return InputError(
                f'the covariate "{name}" has no value for {date}, which the forecast needs.',
                "add rows for the coming weeks with the covariate filled in and the value blank.",
            )
    return None


def _error_weights(processes: Sequence[Arma], steps: int) -> Floats:
    responses = np.mean(
        [errors.forecast_weights(steps) @ errors.shock / errors.shock[0] for errors in processes], axis=0
    )
    lags = np.subtract.outer(np.arange(steps), np.arange(steps))
    weights = np.where(lags >= 0, responses[lags], 0.0)
    return weights / np.linalg.norm(weights, axis=1, keepdims=True)
