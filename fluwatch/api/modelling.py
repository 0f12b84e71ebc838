"""The jobs that read data and fit models: inspect, fit, select, phase1 and profile."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from fluwatch.api.request import Request
from fluwatch.config.schema import Config
from fluwatch.errors import FluwatchError, InputError
from fluwatch.model.arma.dependence import estimate_correlation
from fluwatch.model.fitting.fit import Fit, fitting, selecting
from fluwatch.model.fitting.profile import profile_series
from fluwatch.model.fitting.together import Fitting, run_together
from fluwatch.output.report import Batch, Result
from fluwatch.output.reports.models import FitReport, ModelReport, SelectReport
from fluwatch.output.reports.phase1 import Phase1Report
from fluwatch.output.reports.profile import ProfileReport
from fluwatch.output.reports.series import InspectReport, Listing
from fluwatch.quality.screening import screen
from fluwatch.series import Series
from fluwatch.surveillance.regression.phase1 import running_phase1

Locations = str | Path | None
Procedure = Callable[[Series, Config], Fitting[Result]]


def inspect(request: Request) -> InspectReport:
    dataset = request.open().dataset
    batch = Batch(dataset.source, list(map(Listing, dataset.series)), dataset.failures, dataset.notes)
    return InspectReport(batch, dataset.settings, dataset.publisher)


def fit(request: Request, locations: Locations = None) -> ModelReport[Any]:
    return _model_report(request, partial(_as_read, fitting), FitReport, locations)


def select(request: Request, locations: Locations = None) -> ModelReport[Any]:
    return _model_report(request, partial(_as_read, selecting), SelectReport, locations)


def phase1(request: Request, locations: Locations = None) -> ModelReport[Any]:
    return _model_report(request, running_phase1, Phase1Report, locations)


def profile(request: Request, parameter: str, level: float) -> ProfileReport:
    require_level(level)
    job = request.open()
    task = partial(profile_series, config=job.config, parameter=parameter, level=level)
    return ProfileReport(job.run(task, job.dataset.series))


def require_level(level: float) -> None:
    if not 1 <= level <= 99.9999:
        raise InputError(
            f"--level {level:.10g} is not a percentage from 1 to 99.9999.", "for 95%, pass --level 95."
        )


def _as_read(procedure: Procedure[Fit], series: Series, config: Config) -> Fitting[Fit]:
    """Maximum likelihood takes every value as it is, so doubtful ones are only named."""
    fit = yield from procedure(series, config)
    doubts = replace(screen(series, config), cleans=False).notes()
    return replace(fit, notes=[*doubts, *fit.notes])


def _for_each(
    procedure: Procedure[Result], config: Config, panel: Sequence[Series]
) -> list[Result | FluwatchError]:
    return run_together(procedure(series, config) for series in panel)


def _model_report(
    request: Request, procedure: Procedure[Result], kind: type[ModelReport[Result]], locations: Locations
) -> ModelReport[Result]:
    job = request.open()
    places = job.locations(locations)
    outcomes = job.workers.map_groups(partial(_for_each, procedure, job.config), job.dataset.series)
    report = kind(job.batch(outcomes), job.config)
    if len(report.results) > 1:
        report.correlation = estimate_correlation(
            [report.fit_of(each).fitted_residuals for each in report.results], job.config, places
        )
    return report
