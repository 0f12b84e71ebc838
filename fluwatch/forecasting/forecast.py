"""Forecasts from a series' last observed week."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fluwatch.config.schema import Config
from fluwatch.errors import InputError, Note
from fluwatch.forecasting.distribution import Predictive
from fluwatch.forecasting.ensemble import Ensemble, fit_ensemble
from fluwatch.model.arma.process import Arma
from fluwatch.model.fitted import Model
from fluwatch.quality.flatline import flatline_warnings
from fluwatch.series import Floats, Integers, Series

MAX_STEPS = 520
_SURPRISE_YEARS = 5


@dataclass(frozen=True, eq=False)
class Forecast:
    history: Series
    """To the origin."""
    predictive: Predictive
    """A row for each step from 1."""
    error_weights: Floats
    """Row h gives step h's standardised error as a sum of the standard normal innovations of steps 1 to h."""
    surprises: Series
    """The one-step errors of the last years, as standard normal values."""
    notes: Sequence[Note]

    @property
    def name(self) -> str:
        return self.history.name

    @property
    def origin(self) -> int:
        return self.history.end

    @property
    def periods(self) -> Integers:
        return self.origin + 1 + np.arange(len(self.error_weights))

    def paths(self, innovations: Floats) -> Floats:
        """Sample paths, a column each, from standard normal innovations with a row per step."""
        return Predictive(self.predictive.components, self.predictive.scale).value_at(
            self.error_weights @ innovations
        )

    def independent_paths(self, count: int, seed: int) -> Floats:
        """The draws depend on the series' name, not on which other series are forecast with it."""
        rng = np.random.default_rng([seed, zlib.crc32(self.name.encode(errors="replace"))])
        return self.paths(rng.standard_normal((len(self.periods), count)))


def forecast_series(series: Series, config: Config, steps: int, model: Model | None = None) -> Forecast:
    origin = series.last_observed
    if steps > MAX_STEPS:
        raise InputError(
            f"the forecast would reach {steps} steps past {series.calendar.label(origin)}; {MAX_STEPS} is the limit.",
            "give a nearer date, or newer data.",
        )
    history = series.until(origin)
    _require_covariates(series.between(origin + 1, origin + steps))
    ensemble = fit_ensemble(history, config) if model is None else Ensemble([model], config, origin)
    first = max(series.start, origin - round(_SURPRISE_YEARS * series.calendar.periods_per_year))
    surprises = ensemble.predict(history, first, origin - 1, 1)[1] if first < origin else np.empty(0)
    return Forecast(
        history,
        ensemble.predict(series, origin, origin, steps)[0][0],
        _error_weights([each.errors for each in ensemble.models], steps),
        Series(series.name, first + 1, surprises, series.calendar),
        [*ensemble.notes, *flatline_warnings(history)],
    )


def _require_covariates(future: Series) -> None:
    for name, values in future.covariates.items():
        if np.isnan(values).any():
            date = future.calendar.label(future.start + int(np.argmax(np.isnan(values))))
            raise InputError(
                f'the covariate "{name}" has no value for {date}, which the forecast needs.',
                "add rows for the coming weeks with the covariate filled in and the value blank.",
            )


def _error_weights(processes: Sequence[Arma], steps: int) -> Floats:
    responses = np.mean(
        [errors.readers(steps) @ errors.shock / errors.shock[0] for errors in processes], axis=0
    )
    lags = np.subtract.outer(np.arange(steps), np.arange(steps))
    weights = np.where(lags >= 0, responses[lags], 0.0)
    return weights / np.linalg.norm(weights, axis=1, keepdims=True)
