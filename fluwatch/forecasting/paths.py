"""Sample paths: possible futures, with each week's forecast distribution and the errors' memory."""

import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from fluwatch.forecasting.forecast import Forecast
from fluwatch.series import Floats

_VALUES_AT_ONCE = 50_000
_NORMALS = np.linspace(-4, 4, 65)


def independent_innovations(forecast: Forecast, count: int, seed: int) -> Floats:
    """The draws depend on the series' name, not on which other series are forecast with it."""
    rng = np.random.default_rng([seed, zlib.crc32(forecast.name.encode(errors="replace"))])
    return rng.standard_normal((len(forecast.periods), count))


def sample_paths(
    forecasts: Sequence[Forecast],
    innovations: Iterable[Floats],
    on_progress: Callable[[int, int], None] | None = None,
) -> list[Floats]:
    """For each forecast a column per path, from standard normal innovations with a row per step."""
    paths = []
    for done, (forecast, draws) in enumerate(zip(forecasts, innovations, strict=True)):
        # What other series have told is in the innovations already.
        predictive, parts = replace(forecast.predictive, shift=0.0, narrowing=1.0), []
        count, at_once = draws.shape[1], _VALUES_AT_ONCE // len(draws)
        for first in range(0, count, at_once):
            parts.append(predictive.value_at(forecast.error_weights @ draws[:, first : first + at_once]))
            if on_progress:
                on_progress(done * count + min(first + at_once, count), len(forecasts) * count)
        paths.append(np.hstack(parts))
    return paths


def even_paths(forecast: Forecast, count: int, seed: int) -> Floats:
    """Paths to take chances from. Each week's values lie at evenly spaced quantiles of its forecast."""
    return evened(forecast, independent_innovations(forecast, count, seed))


def evened(forecast: Forecast, innovations: Floats) -> Floats:
    """Only the order of each week's errors counts, so the paths agree with the quantiles without sampling error."""
    errors = forecast.error_weights @ innovations
    normals = special.ndtri((np.arange(errors.shape[1]) + 0.5) / errors.shape[1])
    paths = np.empty_like(errors)
    for path, order, values in zip(
        paths, errors.argsort(axis=1), forecast.predictive.value_at(_NORMALS), strict=True
    ):
        path[order] = np.interp(normals, _NORMALS, values)
    return paths
