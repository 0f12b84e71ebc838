"""The public functions that read data, fit models and draw from them."""

from pathlib import Path
from typing import Any

from fluwatch.api import modelling, simulation
from fluwatch.api.public.arguments import (
    Preset,
    ReadingResult,
    Saved,
    Settings,
    models_of,
    request_of,
    result_of,
)
from fluwatch.api.public.messages import errors_in_python_words
from fluwatch.api.public.result import Result


@errors_in_python_words()
def read_series(data: Any, **options: Any) -> Result:
    """Read data. The result shows how they were read, and serves as `data` for any other function.

    Args:
        data: A path, or a pandas DataFrame or Series.
        **options: Any `input` key of the config, such as `time`, `value`, `numerator`, `denominator`, `unit`,
            `by`, `where`, `since`, `until`, `exclude`, `issued`, `as_of` or `skip_bad`.

    >>> north = fluwatch.read_series("sample_data/regions.csv", where={"series": "North"}, since="2025-02-15")
    >>> north.table.date.tolist()
    ['2025-02-15', '2025-02-22']
    """
    return ReadingResult(request_of(data, None, None, 1, options))


@errors_in_python_words()
def fit(
    data: Any, *, config: Preset = None, settings: Settings = None, jobs: int = 1, **options: Any
) -> Result:
    """Fit one model to each series by maximum likelihood, at the ARMA order `model.order`.

    Args:
        data: A path, a pandas DataFrame or Series, or the result of `read_series`.
        config: "default", "paper", or the path of a YAML file.
        settings: Config keys by their dotted names, such as `{"model.order": [1, 0]}`.
        jobs: The number of local processes.
        **options: How to read the data, as for `read_series`.

    >>> result = fluwatch.fit("sample_data/ili.csv", config="paper", settings={"model.order": [1, 0]})
    >>> result.table.parameter.tolist()[-2:]
    ['precision.cos1', 'ar1']
    """
    request = request_of(data, config, settings, jobs, options)
    return result_of(modelling.fit(request), request)


@errors_in_python_words()
def select(
    data: Any, *, config: Preset = None, settings: Settings = None, jobs: int = 1, **options: Any
) -> Result:
    """Fit every ARMA order up to `selection.max_p` and `selection.max_q`, and rank them.

    Args:
        data, config, settings, jobs, **options: As for `fit`.

    >>> fluwatch.select("sample_data/ili.csv").table["rank"].tolist()
    [1, 2, 3, 4, 5, 6]
    """
    request = request_of(data, config, settings, jobs, options)
    return result_of(modelling.select(request), request)


@errors_in_python_words()
def phase1(
    data: Any, *, config: Preset = None, settings: Settings = None, jobs: int = 1, **options: Any
) -> Result:
    """Fit a baseline without the unusual weeks. The result serves as `model` for `monitor`.

    Args:
        data, config, settings, jobs, **options: As for `fit`.

    >>> baseline = fluwatch.phase1("sample_data/ili.csv", until="2024-06-30")
    >>> fluwatch.monitor("sample_data/ili.csv", model=baseline).table.date[0]
    '2024-07-06'
    """
    request = request_of(data, config, settings, jobs, options)
    return result_of(modelling.phase1(request), request)


@errors_in_python_words()
def profile(
    data: Any,
    *,
    parameter: str,
    level: float = 95,
    config: Preset = None,
    settings: Settings = None,
    jobs: int = 1,
    **options: Any,
) -> Result:
    """Trace one parameter's profile likelihood, and give its interval.

    Args:
        parameter: Its name as `fit` gives it.
        level: The interval's level, in percent.
        data, config, settings, jobs, **options: As for `fit`.

    >>> fluwatch.profile("sample_data/ili.csv", parameter="mean.trend", config="paper").table.columns.tolist()
    ['series', 'parameter', 'value', 'loglik']
    """
    request = request_of(data, config, settings, jobs, options)
    return result_of(modelling.profile(request, parameter, level), request)


@errors_in_python_words()
def simulate(
    *,
    model: Saved = None,
    weeks: int = 368,
    series: int = 1,
    seed: int = 0,
    correlation: float | None = None,
    locations: str | Path | None = None,
    range_km: float | None = None,
) -> Result:
    """Draw series from a model. The result's table serves as `data` for any other function.

    Args:
        model: The result of `fit`, `select` or `phase1`, or its file. By default, that of the paper's section 5.
        weeks: The length of each series.
        series: How many series to draw from each model.
        seed: The seed of the draws.
        correlation: How far the series' weekly errors go together, from 0 to below 1.
        locations, range_km: A file of places, and the distance over which that correlation fades.

    >>> fluwatch.simulate(weeks=104, series=2, seed=1).table.shape
    (208, 4)
    """
    chosen = simulation.SimulateOptions(
        weeks, series, seed, models_of(model), correlation, locations, range_km
    )
    return Result(simulation.simulate(chosen), {"the model": model})
