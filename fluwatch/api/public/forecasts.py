"""The public functions that forecast, and score forecasts."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from fluwatch.api import backtesting, forecasting
from fluwatch.api import outlook as outlook_job
from fluwatch.api.public.arguments import (
    Day,
    Preset,
    Saved,
    Settings,
    models_of,
    plain,
    request_of,
    result_of,
)
from fluwatch.api.public.messages import errors_in_python_words
from fluwatch.api.public.result import Result
from fluwatch.config.horizon import DEFAULT_HORIZON
from fluwatch.hubs.submission import HubOptions


@errors_in_python_words()
def forecast(
    data: Any,
    *,
    model: Saved = None,
    horizon: int = DEFAULT_HORIZON,
    levels: Sequence[float] = forecasting.DEFAULT_LEVELS,
    exceed: Sequence[float] = (),
    samples: int = 0,
    seed: int = 0,
    joint: bool = False,
    locations: str | Path | None = None,
    learn_from: Any = (),
    hub: str | Path | None = None,
    target: str | Sequence[str] | None = None,
    reference_date: Day | None = None,
    tasks: Mapping[str, str] | None = None,
    horizon_zero: Day | None = None,
    config: Preset = None,
    settings: Settings = None,
    jobs: int = 1,
    **options: Any,
) -> Result:
    """Forecast from each series' last observed week.

    Args:
        model: The result of `fit` or `select`, or its file. Leave it out for the best forecasts. A baseline
            from `phase1` has had its epidemics removed, which suits alarms and not forecasts.
        horizon: How many weeks ahead.
        levels: The intervals to give, in percent.
        exceed: Values whose chance of being passed is wanted, in the data's unit.
        samples: How many possible futures to draw, for the tables "samples" and "peaks".
        seed: The seed of those draws.
        joint: Draw the series' samples together, and narrow a late series by the others.
        locations: A file of each series' latitude and longitude, for `joint`.
        learn_from: Paths or pandas objects with older or related series, which are not forecast.
        hub: A forecast hub's folder, or its tasks.json. The main table is then a submission to it.
        target, reference_date: The hub's target, or a list of them, and its round.
        tasks: Cells that all rows of the submission share, such as `{"age_group": "0-17"}`.
        horizon_zero: The last day of horizon 0, where the hub's config leaves it open.
        data, config, settings, jobs, **options: As for `fit`.

    >>> fluwatch.forecast("sample_data/ili.csv", horizon=2).table.date.tolist()
    ['2025-03-01', '2025-03-08']
    """
    cells = tuple(f"{column}={value}" for column, value in (tasks or {}).items())
    submission = HubOptions(
        hub, tuple(_several(target or ())), plain(reference_date), plain(horizon_zero), cells
    )
    chosen = forecasting.ForecastOptions(
        model=models_of(model),
        horizon=horizon,
        levels=levels,
        exceed=exceed,
        samples=samples,
        seed=seed,
        joint=joint,
        locations=locations,
        learn_from=_several(learn_from),
        hub=None if submission == HubOptions() else submission,
    )
    request = request_of(data, config, settings, jobs, options)
    return result_of(forecasting.forecast(request, chosen), request, model)


@errors_in_python_words()
def outlook(
    data: Any,
    *,
    seed: int = 0,
    learn_from: Any = (),
    config: Preset = None,
    settings: Settings = None,
    jobs: int = 1,
    **options: Any,
) -> Result:
    """Say when each series' season will peak, and how high. The table "peak_weeks" has each week's chance.

    Args:
        seed: The seed of the paths from which the chances are taken.
        learn_from: As for `forecast`.
        data, config, settings, jobs, **options: As for `fit`.

    >>> fluwatch.outlook("sample_data/ili.csv").table.season.tolist()
    ['2024/25']
    """
    request = request_of(data, config, settings, jobs, options)
    return result_of(outlook_job.outlook(request, seed, _several(learn_from)), request)


@errors_in_python_words()
def backtest(
    data: Any,
    *,
    start: Day,
    horizon: int = DEFAULT_HORIZON,
    compare: Preset = None,
    learn_from: Any = (),
    config: Preset = None,
    settings: Settings = None,
    jobs: int = 1,
    **options: Any,
) -> Result:
    """Score the forecasts that each past week would have given.

    Args:
        start: The first week to forecast from.
        horizon: How many weeks ahead.
        compare: A second config, to score beside the first.
        learn_from: Paths or pandas objects with older or related series, which are not forecast.
        data, config, settings, jobs, **options: As for `fit`.

    >>> fluwatch.backtest("sample_data/ili.csv", start="2025-01-01", horizon=2).table.n.tolist()[:2]
    [7, 6]
    """
    request, rival = (
        request_of(data, config, settings, jobs, options),
        None if compare is None else str(compare),
    )
    return result_of(
        backtesting.backtest(request, str(plain(start)), horizon, rival, _several(learn_from)), request
    )


def _several(sources: Any) -> Sequence[Any]:
    return sources if isinstance(sources, list | tuple) else [sources]
