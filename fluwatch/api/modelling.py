"""The jobs that read data and fit models: inspect, fit, select, phase1 and profile."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from fluwatch.api.request import Request
from fluwatch.errors import InputError
from fluwatch.model.arma.dependence import estimate_correlation
from fluwatch.model.fitting.fit import fit_series, select_series
from fluwatch.model.fitting.profile import profile_series
from fluwatch.output.report import Batch, Result
from fluwatch.output.reports.models import FitReport, ModelReport, SelectReport
from fluwatch.output.reports.phase1 import Phase1Report
from fluwatch.output.reports.profile import ProfileReport
from fluwatch.output.reports.series import InspectReport, Listing
from fluwatch.surveillance.phase1 import phase1_series

Locations = str | Path | None


def inspect(request: Request) -> InspectReport:
    dataset = request.open().dataset
    batch = Batch(dataset.source, list(map(Listing, dataset.series)), dataset.failures, dataset.notes)
    return InspectReport(batch, dataset.settings, dataset.publisher)


def fit(request: Request, locations: Locations = None) -> ModelReport[Any]:
    return _model_report(request, fit_series, FitReport, locations)


def select(request: Request, locations: Locations = None) -> ModelReport[Any]:
    return _model_report(request, select_series, SelectReport, locations)


def phase1(request: Request, locations: Locations = None) -> ModelReport[Any]:
    return _model_report(request, phase1_series, Phase1Report, locations)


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


def _model_report(
    request: Request, calibrate: Callable[..., Result], kind: type[ModelReport[Result]], locations: Locations
) -> ModelReport[Result]:
    job = request.open()
    places = job.locations(locations)
    report = kind(job.run(partial(calibrate, config=job.config), job.dataset.series), job.config)
    if len(report.results) > 1:
        report.correlation = estimate_correlation(
            [report.fit_of(each).calibration_residuals for each in report.results], job.config, places
        )
    return report
