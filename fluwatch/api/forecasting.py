"""The job of forecast."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from fluwatch.api.modelling import require_level
from fluwatch.api.prediction import forecast_panel, require_horizon
from fluwatch.api.request import Request
from fluwatch.api.stored_models import ModelSource, pair_with_models
from fluwatch.errors import InputError
from fluwatch.forecasting.forecast import MAX_STEPS
from fluwatch.forecasting.joint import joint_paths, narrowed
from fluwatch.output.reports.forecast import ForecastReport
from fluwatch.output.reports.hub import HubReport, Submission
from fluwatch.reading.limits import MAX_ROWS

DEFAULT_LEVELS = (50.0, 80.0, 95.0)


@dataclass(frozen=True)
class ForecastOptions:
    model: ModelSource = None
    horizon: int = 4
    levels: Sequence[float] = ()
    exceed: Sequence[float] = ()
    samples: int = 0
    seed: int = 0
    joint: bool = False
    locations: str | Path | None = None
    hub: bool = False
    reference_date: str | None = None
    target: str | None = None

    def __post_init__(self) -> None:
        require_horizon(self.horizon, MAX_STEPS)
        for level in self.levels:
            require_level(level)
        if not all(map(math.isfinite, self.exceed)):
            raise InputError("--exceed needs a finite number.", "give it in the unit of the data.")
        if self.samples < 0 or self.seed < 0:
            raise InputError("--samples and --seed cannot be negative.", "give whole numbers from 0.")
        if not self.hub and (self.reference_date or self.target):
            raise InputError("--reference-date and --target belong to hub files.", "add --format hub.")


def forecast(request: Request, options: ForecastOptions) -> ForecastReport:
    pairing = pair_with_models(request, options.model)
    job, notes, submission = pairing.job, pairing.notes, None
    places, panel = job.locations(options.locations, options.joint), job.dataset.series
    if len(panel) * options.horizon * options.samples > MAX_ROWS:
        raise InputError(f"the samples would fill over {MAX_ROWS:,} rows.", "lower --samples or --horizon.")
    if options.hub:
        submission = Submission.of_panel(
            panel, options.reference_date, options.target, options.horizon, options.samples
        )
        notes = [*notes, *submission.notes]
    reference = None if submission is None else submission.reference
    batch = forecast_panel(replace(pairing, notes=notes), options.horizon, reference)

    paths = {}
    if options.joint or places is not None:
        correlation = pairing.correlation([each.surprises for each in batch.results], places)
        batch = replace(batch, results=narrowed(batch.results, correlation))
        if options.samples:
            draws = joint_paths(batch.results, correlation, options.samples, options.seed)
            paths = {each.name: draw for each, draw in zip(batch.results, draws, strict=True)}
    elif options.samples:
        paths = {each.name: each.independent_paths(options.samples, options.seed) for each in batch.results}

    levels, exceed = sorted(set(options.levels or DEFAULT_LEVELS)), list(dict.fromkeys(options.exceed))
    if submission is None:
        return ForecastReport(batch, levels, exceed, paths)
    return HubReport(batch, levels, exceed, paths, submission)
