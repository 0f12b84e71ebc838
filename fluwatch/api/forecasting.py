"""The job of forecast."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fluwatch.api.modelling import require_level
from fluwatch.api.prediction import forecast_panel, histories_to_forecast, require_horizon
from fluwatch.api.request import Request
from fluwatch.api.stored_models import ModelSource, Workload, open_workload
from fluwatch.api.submitting import from_paths, open_submission, populations_for
from fluwatch.config.horizon import DEFAULT_HORIZON
from fluwatch.errors import InputError
from fluwatch.forecasting.forecast import MAX_STEPS, Forecast
from fluwatch.forecasting.joint import joint_innovations, narrowed
from fluwatch.forecasting.paths import evened, independent_innovations, sample_paths
from fluwatch.hubs.submission import HubOptions
from fluwatch.output.report import Batch
from fluwatch.output.reports.forecast import ForecastReport
from fluwatch.output.reports.hub import HubReport
from fluwatch.projection.outlook import PATHS
from fluwatch.quality.history import Histories
from fluwatch.reading.limits import MAX_ROWS
from fluwatch.series import Floats

DEFAULT_LEVELS = (50.0, 80.0, 95.0)


@dataclass(frozen=True)
class ForecastOptions:
    model: ModelSource = None
    horizon: int | None = None
    """By default 4, or all that a hub takes."""
    levels: Sequence[float] = ()
    exceed: Sequence[float] = ()
    samples: int = 0
    seed: int = 0
    joint: bool = False
    locations: str | Path | None = None
    hub: HubOptions | None = None
    learn_from: Sequence[Any] = ()
    """Paths or pandas objects."""

    def __post_init__(self) -> None:
        if self.horizon is not None:
            require_horizon(self.horizon, MAX_STEPS)
        for level in self.levels:
            require_level(level)
        if not all(map(math.isfinite, self.exceed)):
            raise InputError("--exceed needs a finite number.", "give it in the unit of the data.")
        if self.samples < 0 or self.seed < 0:
            raise InputError("--samples and --seed cannot be negative.", "give whole numbers from 0.")


def forecast(request: Request, options: ForecastOptions) -> ForecastReport:
    levels, exceed = sorted(set(options.levels or DEFAULT_LEVELS)), list(dict.fromkeys(options.exceed))
    if options.hub is not None:
        return _submission(request, options, options.hub, levels, exceed)
    workload, steps = open_workload(request, options.model), options.horizon or DEFAULT_HORIZON
    batch, draws = _forecasts(
        workload, histories_to_forecast(workload.job), options, steps, None, options.samples
    )
    return ForecastReport(batch, levels, exceed, _samples(workload, batch, draws) if options.samples else {})


def _submission(
    request: Request,
    options: ForecastOptions,
    hub: HubOptions,
    levels: Sequence[float],
    exceed: Sequence[float],
) -> HubReport:
    workload, submission = open_submission(request, options.model, hub, options.horizon, options.samples)
    populations, plans = populations_for(submission, hub), submission.plans
    samples, needs_paths = max(each.samples for each in plans), any(e.rules.kind != "week" for e in plans)
    options = replace(
        options, samples=samples, joint=options.joint or any(e.needs_joint_samples for e in plans)
    )
    count = max(samples, PATHS * needs_paths)
    histories = histories_to_forecast(workload.job, submission.first_unknown)
    batch, draws = _forecasts(workload, histories, options, submission.steps, submission.first_unknown, count)
    if not needs_paths:
        return HubReport(
            batch, levels, exceed, _samples(workload, batch, draws) if samples else {}, submission, {}
        )
    openings = {each.name: evened(each, own) for each, own in zip(batch.results, draws, strict=True)}
    answers, noted = from_paths(submission, histories, batch.results, openings, populations, options.seed)
    paths = {name: each[:, :samples] for name, each in openings.items() if samples}
    return HubReport(replace(batch, results=noted), levels, exceed, paths, submission, answers)


def _forecasts(
    workload: Workload,
    histories: Histories,
    options: ForecastOptions,
    steps: int,
    reference: int | None,
    count: int,
) -> tuple[Batch[Forecast], Iterable[Floats]]:
    """With each series' innovations for `count` paths."""
    places = workload.job.locations(options.locations, options.joint)
    if len(workload.job.dataset.series) * steps * options.samples > MAX_ROWS:
        raise InputError(f"the samples would fill over {MAX_ROWS:,} rows.", "lower --samples or --horizon.")
    batch = forecast_panel(workload, histories, steps, reference, options.learn_from)
    if not options.joint and places is None:
        return batch, (independent_innovations(each, count, options.seed) for each in batch.results)
    correlation = workload.correlation([each.residuals for each in batch.results], places)
    batch = replace(batch, results=narrowed(batch.results, correlation))
    return batch, joint_innovations(batch.results, correlation, count, options.seed) if count else ()


def _samples(workload: Workload, batch: Batch[Forecast], draws: Iterable[Floats]) -> dict[str, Floats]:
    drawn = sample_paths(batch.results, draws, workload.job.workers.on_progress)
    return {each.name: own for each, own in zip(batch.results, drawn, strict=True)}
