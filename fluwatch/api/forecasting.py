"""The job of forecast."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fluwatch.api.modelling import require_level
from fluwatch.api.prediction import forecast_panel, require_horizon
from fluwatch.api.request import Request
from fluwatch.api.stored_models import ModelSource, open_workload
from fluwatch.errors import InputError
from fluwatch.forecasting.forecast import MAX_STEPS
from fluwatch.forecasting.joint import joint_innovations, narrowed
from fluwatch.forecasting.paths import independent_innovations, sample_paths
from fluwatch.hubs.submission import HubOptions, plan_submission
from fluwatch.output.reports.forecast import ForecastReport
from fluwatch.output.reports.hub import HubReport
from fluwatch.reading.limits import MAX_ROWS
from fluwatch.series import Floats

DEFAULT_LEVELS = (50.0, 80.0, 95.0)
DEFAULT_HORIZON = 4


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
    workload = open_workload(request, options.model)
    job, panel = workload.job, workload.job.dataset.series
    places, submission, reference = job.locations(options.locations, options.joint), None, None
    steps, samples, joint = options.horizon or DEFAULT_HORIZON, options.samples, options.joint
    if options.hub is not None:
        submission = plan_submission(panel, bool(job.config.input.by), options.hub, options.horizon, samples)
        reference, samples = submission.schedule.first_unknown, submission.samples
        steps = max(submission.schedule.periods.values()) - reference + 1
        joint = joint or submission.needs_joint_samples
        workload = replace(workload, notes=[*workload.notes, *submission.notes])
    if len(panel) * steps * samples > MAX_ROWS:
        raise InputError(f"the samples would fill over {MAX_ROWS:,} rows.", "lower --samples or --horizon.")
    batch = forecast_panel(workload, steps, reference, options.learn_from)

    draws: Iterable[Floats] = (independent_innovations(each, samples, options.seed) for each in batch.results)
    if joint or places is not None:
        correlation = workload.correlation([each.residuals for each in batch.results], places)
        batch = replace(batch, results=narrowed(batch.results, correlation))
        draws = joint_innovations(batch.results, correlation, samples, options.seed) if samples else ()
    paths = {}
    if samples:
        drawn = sample_paths(batch.results, draws, job.workers.on_progress)
        paths = {each.name: own for each, own in zip(batch.results, drawn, strict=True)}

    levels, exceed = sorted(set(options.levels or DEFAULT_LEVELS)), list(dict.fromkeys(options.exceed))
    if submission is None:
        return ForecastReport(batch, levels, exceed, paths)
    return HubReport(batch, levels, exceed, paths, submission)
