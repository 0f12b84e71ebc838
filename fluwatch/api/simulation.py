"""The job of simulate."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fluwatch.api.stored_models import ModelSource
from fluwatch.calendar import Calendar
from fluwatch.config.loading import load_config
from fluwatch.errors import InputError
from fluwatch.model.arma import dependence
from fluwatch.model.arma.dependence import Correlation
from fluwatch.model.fitted import Model
from fluwatch.model.simulate import draw_scores, paper_model, series_at_scores
from fluwatch.output.report import Batch
from fluwatch.output.reports.series import Listing, SimulateReport
from fluwatch.reading.limits import MAX_PERIODS, MAX_ROWS
from fluwatch.reading.locations import read_locations
from fluwatch.series import Floats, Series
from fluwatch.storage.model_file import ModelFile, read_model_file

_FIRST_WEEK = "2010-01-09"
_MAX_CORRELATED = 5000

Source = tuple[Model, Series]
"""A model, and the blank series to fill from it."""


@dataclass(frozen=True)
class SimulateOptions:
    weeks: int
    series: int
    seed: int
    model: ModelSource = None
    correlation: float | None = None
    locations: str | Path | None = None
    range_km: float | None = None

    def __post_init__(self) -> None:
        if min(self.weeks, self.series) < 1 or self.seed < 0:
            raise InputError("--weeks, --series or --seed is too low.", "give at least 1, 1 and 0.")
        if self.weeks > MAX_PERIODS:
            raise InputError(f"--weeks {self.weeks} is above the limit.", f"give at most {MAX_PERIODS:,}.")
        if self.correlation is not None and not 0 <= self.correlation < 1:
            raise InputError(
                f"--correlation {self.correlation:g} is out of range.", "give 0 or more, and below 1."
            )
        if (self.locations is None) != (self.range_km is None) or not 0 < (self.range_km or 1) < np.inf:
            raise InputError("--locations and --range go together.", "give both, with the range in km.")
        if self.locations is not None and (self.model is not None or self.series != 1):
            raise InputError("--locations names the series itself.", "leave out --model and --series.")


def simulate(options: SimulateOptions) -> SimulateReport:
    sources, correlation = (
        _from_paper(options) if options.model is None else _from_file(options, options.model)
    )
    names = [blank.name for _, blank in sources]
    if options.correlation is not None and options.locations is None:
        correlation = dependence.equal_correlation(names, options.correlation)
    rng = np.random.default_rng(options.seed)
    if correlation is None:
        innovations: Floats = rng.standard_normal((len(sources), options.weeks))
    elif len(sources) > _MAX_CORRELATED:
        raise InputError(f"at most {_MAX_CORRELATED:,} series can be correlated.", "lower --series.")
    else:
        innovations = dependence.correlated_normals(
            dependence.correlation_of(correlation, names), options.weeks, rng
        )
    panel = [
        Listing(series_at_scores(model, blank, draw_scores(model.errors, row[None], rng)[0]))
        for (model, blank), row in zip(sources, innovations, strict=True)
    ]
    return SimulateReport(Batch("simulated data", panel))


def _from_paper(options: SimulateOptions) -> tuple[list[Source], Correlation | None]:
    config, calendar, correlation = load_config("paper"), Calendar(), None
    if options.locations is None:
        names = _numbered("sim", options.series, options.weeks)
    else:
        places = read_locations(options.locations)
        names, sill = list(places), 0.98 if options.correlation is None else options.correlation
        correlation = dependence.MaternCorrelation(
            tuple(names),
            np.array(list(places.values())),
            options.range_km or 1.0,
            sill,
            config.joint.smoothness,
        )
    start = calendar.at_or_after(_FIRST_WEEK)
    model = paper_model(config.model, start, options.weeks)
    return [
        (model, Series(name, start, np.full(options.weeks, np.nan), calendar)) for name in names
    ], correlation


def _from_file(
    options: SimulateOptions, model: str | Path | ModelFile
) -> tuple[list[Source], Correlation | None]:
    models, sources = model if isinstance(model, ModelFile) else read_model_file(model), []
    if covariates := models.config.model.covariates:
        raise InputError(
            f'the model has the covariate "{covariates[0]}", whose values are unknown here.',
            "simulate from a model without covariates.",
        )
    for name in models.names:
        stored = models.model_of(name)
        copies = (
            [name]
            if options.series == 1
            else _numbered(f"{name}/", options.series, options.weeks * len(models.names))
        )
        blank = np.full(options.weeks, np.nan)
        sources += [
            (stored.model, Series(copy, stored.model.design.origin, blank, stored.calendar, stored.scale))
            for copy in copies
        ]
    return sources, models.correlation if options.series == 1 else None


def _numbered(prefix: str, count: int, rows_each: int) -> list[str]:
    if count * rows_each > MAX_ROWS:
        raise InputError(f"the simulation would fill over {MAX_ROWS:,} rows.", "lower --series or --weeks.")
    return [f"{prefix}{number + 1}" for number in range(count)]
