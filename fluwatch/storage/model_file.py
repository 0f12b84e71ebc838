"""The model file: the JSON of fit, select and phase1."""

import sys
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec
import numpy as np
from msgspec import Meta, structs

from fluwatch.calendar import Calendar
from fluwatch.config.loading import stored_config
from fluwatch.config.schema import Config, Lags
from fluwatch.errors import InputError
from fluwatch.model.arma.dependence import Correlation, FactorCorrelation, MaternCorrelation
from fluwatch.model.fitted import Model
from fluwatch.model.fitting.fit import Fit
from fluwatch.model.margin.detection import Detection
from fluwatch.model.margin.terms import Design
from fluwatch.series import Scale, Series
from fluwatch.storage.stored import decode_stored, format_header, stored_period
from fluwatch.wording import quoted

VERSION = 1
_HINT = "make one with `fluwatch phase1 DATA -o DIR`, and pass DIR/model.json."


def model_header(config: Config, correlation: Correlation | None) -> dict[str, Any]:
    header = format_header("model", VERSION) | {"config": msgspec.to_builtins(config)}
    if correlation is not None:
        kind = "matern" if isinstance(correlation, MaternCorrelation) else "factors"
        header["correlation"] = {"kind": kind, **asdict(correlation)}
    return header


def model_entry(fit: Fit, removed: list[str]) -> dict[str, Any]:
    model, design, label = fit.model, fit.model.design, fit.history.calendar.label
    return {
        "order": model.order,
        "loglik": model.loglik,
        "aic": model.aic,
        "bic": model.bic,
        "observations": model.observations,
        "converged": model.converged,
        "boundary": model.errors.on_boundary,
        "parameters": {
            each.name: {key: value for key, value in asdict(each).items() if key != "name"}
            for each in model.parameters
        },
        "covariance": None
        if model.covariance is None
        else {"names": model.names, "matrix": model.covariance},
        "calendar": asdict(fit.history.calendar),
        "scale": asdict(fit.history.scale),
        "origin": label(design.origin),
        "trend_centre": design.trend_centre,
        "log_denominator_centre": design.log_denominator_centre,
        "detection": asdict(design.detection),
        "calibration": {"first": label(fit.training.start), "last": label(fit.training.end)},
        "removed": removed,
        "diagnostics": asdict(fit.diagnostics),
    }


class _Estimate(msgspec.Struct):
    estimate: Annotated[float, Meta(ge=-1e12, le=1e12)]


class _Covariance(msgspec.Struct):
    names: list[str]
    matrix: list[list[float | None]]


class _Span(msgspec.Struct):
    first: str
    last: str


class _Fitted(msgspec.Struct, tag_field="status", tag="ok"):
    name: str
    order: tuple[Lags, Lags]
    loglik: float
    observations: Annotated[int, Meta(gt=0)]
    converged: bool
    parameters: dict[str, _Estimate]
    covariance: _Covariance | None
    calendar: Calendar
    scale: Scale
    origin: str
    trend_centre: float
    log_denominator_centre: float | None
    detection: Detection
    calibration: _Span
    removed: list[str]


class _Failed(msgspec.Struct, tag_field="status", tag="failed"):
    name: str
    error: str


class _Correlation(msgspec.Struct):
    kind: Literal["factors", "matern"]
    names: tuple[str, ...]
    loadings: list[list[float]] = []
    shrinkage: float = 0.0
    coordinates: list[tuple[float, float]] = []
    range_km: Annotated[float, Meta(gt=0)] = 1.0
    sill: Annotated[float, Meta(ge=0, lt=1)] = 0.0
    smoothness: Annotated[float, Meta(ge=0.1, le=10)] = 0.5


class _File(msgspec.Struct):
    config: dict[str, Any]
    series: list[_Fitted | _Failed]
    correlation: _Correlation | None = None


@dataclass(frozen=True, eq=False)
class StoredModel:
    """A series' model, with its periods counted in `calendar`."""

    model: Model
    calendar: Calendar
    scale: Scale
    fitted_until: int
    removed_weeks: int = 0
    """How many Phase I left out as unusual."""


@dataclass(frozen=True, eq=False)
class ModelFile:
    source: str
    config: Config
    correlation: Correlation | None
    failed: Mapping[str, str]
    _fitted: Mapping[str, _Fitted] = field(repr=False)

    @property
    def names(self) -> list[str]:
        return list(self._fitted)

    def fitted_until(self, calendar: Calendar) -> int:
        return self.model_of(
            max(self._fitted, key=lambda name: self._fitted[name].calibration.last.zfill(12)), calendar
        ).fitted_until

    def renamed(self, new: Mapping[str, str]) -> "ModelFile":
        correlation = self.correlation
        if correlation is not None:
            correlation = replace(correlation, names=tuple(new.get(name, name) for name in correlation.names))
        failed = {new.get(name, name): error for name, error in self.failed.items()}
        fitted = {new.get(name, name): entry for name, entry in self._fitted.items()}
        return replace(self, correlation=correlation, failed=failed, _fitted=fitted)

    def model_of(self, name: str, calendar: Calendar | None = None) -> StoredModel:
        entry = self._fitted[name]
        calendar = calendar or entry.calendar
        try:
            origin, last = (
                stored_period(each, entry.calendar, calendar)
                for each in (entry.origin, entry.calibration.last)
            )
            model = _model(entry, self.config, origin)
            return StoredModel(model, calendar, entry.scale, last, len(entry.removed))
        except InputError as error:
            raise InputError(f"{self.source} cannot be used: {error.message}", error.hint) from None
        except (ValueError, KeyError, OverflowError) as error:
            raise InputError(f"{self.source} is damaged: series {quoted(name)}: {error}.", _HINT) from None


def read_model_file(source: str | Path) -> ModelFile:
    """`source` is a path, the folder that holds model.json, or "-" for standard input."""
    if str(source) == "-":
        return parse_model_file(sys.stdin.buffer.read(), "the model on standard input")
    path = Path(source) / "model.json" if Path(source).is_dir() else Path(source)
    try:
        return parse_model_file(path.read_bytes(), str(path))
    except OSError as error:
        raise InputError(f"cannot read the model {path}: {error.strerror}.", _HINT) from None


def parse_model_file(data: bytes, source: str) -> ModelFile:
    stored = decode_stored(data, _File, "model", VERSION, source, _HINT)
    fitted = {each.name: each for each in stored.series if isinstance(each, _Fitted)}
    if not fitted:
        raise InputError(f"{source} holds no fitted series.", _HINT)
    config = stored_config(stored.config, f"{source}, config")
    if "quality" not in stored.config:
        config = _counted_in_weeks(config, next(iter(fitted.values())).calendar)
    try:
        correlation = None if stored.correlation is None else _correlation(stored.correlation, list(fitted))
    except ValueError as error:
        raise InputError(f"{source} is damaged: {error}.", _HINT) from None
    failed = {each.name: each.error for each in stored.series if isinstance(each, _Failed)}
    models = ModelFile(source, config, correlation, failed, fitted)
    for name in fitted:
        models.model_of(name)
    return models


def _counted_in_weeks(config: Config, calendar: Calendar) -> Config:
    """Release 0.1, which had no `quality` keys, counted these settings in the series' own periods."""
    weeks = Calendar().periods_per_year / calendar.periods_per_year

    def whole(periods: int | None) -> int | None:
        return periods and min(round(periods * weeks), 20_000)

    phase1, cusum, forecast = config.phase1, config.cusum, config.forecast
    between = cusum.weeks_between_false_alarms and min(cusum.weeks_between_false_alarms * weeks, 1e7)
    return structs.replace(
        config,
        phase1=structs.replace(phase1, repeat_every=whole(phase1.repeat_every)),
        cusum=structs.replace(
            cusum, weeks_between_false_alarms=between, longest_gap=whole(cusum.longest_gap)
        ),
        # The plain forecast still counts in periods.
        forecast=structs.replace(forecast, refit_every=whole(forecast.refit_every))
        if forecast.calibrate
        else forecast,
    )


def _model(entry: _Fitted, config: Config, origin: int) -> Model:
    listed = entry.covariance.names if entry.covariance else list(entry.parameters)
    terms = {
        part: tuple(name.removeprefix(f"{part}.") for name in listed if name.startswith(f"{part}."))
        for part in ("mean", "precision", "zero", "one")
    }
    terms = {part: names for part, names in terms.items() if names}
    design = Design(
        config.model, origin, entry.trend_centre, entry.log_denominator_centre, entry.detection, terms
    )
    names = design.parameter_names(entry.order)
    if set(names) != set(entry.parameters) or not {"mean.intercept", "precision.intercept"} <= set(names):
        raise ValueError("its parameters do not match its order and terms")
    blank = np.zeros(1)
    week = Series("", origin, blank, entry.calendar, covariates=dict.fromkeys(config.model.covariates, blank))
    for part, kept in terms.items():
        if unknown := set(kept) - set(design.columns(part, week)):
            raise ValueError(f"the config has no term {part}.{min(unknown)}")
    covariance = None if entry.covariance is None else np.array(entry.covariance.matrix, dtype=float)
    if covariance is not None and (covariance.shape != (len(names), len(names)) or listed != names):
        raise ValueError("its covariance does not match its parameters")
    estimates = np.array([entry.parameters[name].estimate for name in names])
    model = Model(
        design, entry.order, estimates, entry.loglik, entry.observations, entry.converged, covariance
    )
    if np.abs(np.roots([1, *-model.errors.ar])).max(initial=0) >= 1:
        raise ValueError("its AR coefficients are not stationary")
    if not (0 <= entry.detection.limit < 0.5 and entry.scale.width > 0):
        raise ValueError("its detection limit or its scale is impossible")
    return model


def _correlation(stored: _Correlation, names: list[str]) -> Correlation:
    rows = np.array(stored.loadings if stored.kind == "factors" else stored.coordinates, dtype=float)
    if rows.ndim != 2 or len(rows) != len(stored.names) or not set(names) <= set(stored.names):
        raise ValueError("the correlation does not cover its series")
    if stored.kind == "matern":
        return MaternCorrelation(stored.names, rows, stored.range_km, stored.sill, stored.smoothness)
    if (rows**2).sum(axis=1).max() >= 1:
        raise ValueError("the correlation's loadings are too large")
    return FactorCorrelation(stored.names, rows, stored.shrinkage)
