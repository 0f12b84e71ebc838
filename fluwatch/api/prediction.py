"""Forecasts of a whole file, for every job that shows them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from fluwatch.api.learning import read_related
from fluwatch.api.request import Job
from fluwatch.api.stored_models import Workload
from fluwatch.errors import Failure, InputError, Note
from fluwatch.forecasting.forecast import Forecast, forecast_tasks, plan_forecasts
from fluwatch.output.report import Batch
from fluwatch.quality.history import Histories
from fluwatch.series import Series
from fluwatch.storage.model_file import StoredModel

_USUAL_DELAY_DAYS = 21


def histories_to_forecast(job: Job, reference: int | None = None) -> Histories:
    """Given a hub's `reference` week, nothing from that week on is known."""
    panel = [each if reference is None else each.before(reference) for each in job.dataset.series]
    return Histories(panel, job.config, for_forecasts=True)


def forecast_panel(
    workload: Workload,
    histories: Histories,
    steps: int,
    reference: int | None = None,
    learn_from: Sequence[Any] = (),
) -> Batch[Forecast]:
    """`steps` weeks from each series' own last week or, given a hub's `reference` week, from that one on.

    The workload's subjects are forecast, and all of `histories` are learnt from.
    """
    job, stored = workload.job, {each.name: each.stored for each in workload.subjects}
    if learn_from and any(stored.values()):
        raise InputError("a stored model learns nothing more.", "give --model or --learn-from, not both.")
    related, notes = read_related(learn_from, job)
    panel, ahead, failures = histories.panel, {}, list(workload.failures)
    for position, series in enumerate(panel):
        if series.name not in stored:
            continue
        if series.observed.any():
            ahead[position] = steps + (0 if reference is None else reference - 1 - series.last_observed)
        else:
            error = InputError("it has no value before the reference date.", "give a later --reference-date.")
            failures.append(Failure(series.name, error))
    models = {position: own.model for position in ahead if (own := stored[panel[position].name])}
    by_file = [Histories(each, job.config, for_forecasts=True) for each in related]
    tasks = plan_forecasts(histories, ahead, by_file, models)
    newest = max((each.last_observed for each in panel if each.observed.any()), default=0)
    tasks = [
        replace(task, notes=[*task.notes, *_warnings(task.series, stored[task.name], newest, reference)])
        for task in tasks
    ]
    outcomes = job.workers.map_groups(partial(forecast_tasks, config=job.config), tasks)
    return job.batch(outcomes, failures, [*workload.notes, *notes])


def _warnings(
    history: Series, stored: StoredModel | None, newest: int, reference: int | None
) -> Iterator[Note]:
    calendar, origin = history.calendar, history.end
    ending = f"its data end on {calendar.label(origin)}"
    if reference is None and origin < newest:
        yield Note(f"{ending}, before the others', so its forecast starts from there.", warning=True)
    if (
        reference is not None
        and (reference - 1 - origin) * 365 / calendar.periods_per_year > _USUAL_DELAY_DAYS
    ):
        yield Note(f"{ending}, long before the reference date.", warning=True)
    if stored and stored.fitted_until > origin:
        yield Note(
            "the model was fitted on weeks after the origin, so it has seen what it forecasts.", warning=True
        )
    if stored and stored.removed_weeks:
        yield Note(
            "this model has had its epidemics removed, which suits alarms and not forecasts. Leave out --model.",
            warning=True,
        )


def require_horizon(horizon: int, most: int) -> None:
    if not 1 <= horizon <= most:
        raise InputError(f"--horizon {horizon} is out of range.", f"give 1 to {most} steps.")
