"""The commands forecast and backtest."""

from dataclasses import replace
from typing import Annotated

from typer import Option

from fluwatch.cli.delivery import finish
from fluwatch.cli.options import Horizon, Locations, Model, Seed, Writing, text
from fluwatch.cli.reading import Reading


def forecast(
    reading: Reading,
    writing: Writing,
    model: Model = None,
    horizon: Horizon = 4,
    level: Annotated[
        list[float] | None, text("PERCENT", "An interval; repeatable. [50, 80, 95]", "--level")
    ] = None,
    exceed: Annotated[
        list[float] | None, text("VALUE", "Add the chance of passing it; repeatable.", "--exceed")
    ] = None,
    samples: Annotated[int, text("N", "Draw sample paths, and from them the peak.", "--samples")] = 0,
    seed: Seed = 0,
    joint: Annotated[bool, Option("--joint", help="Let the series inform one another.")] = False,
    locations: Locations = None,
    reference_date: Annotated[
        str | None, text("DATE", "With --format hub: the Saturday that ends horizon 0.", "--reference-date")
    ] = None,
    target: Annotated[
        str | None, text("NAME", "With --format hub: another hub's target.", "--target")
    ] = None,
) -> None:
    """Forecast the coming weeks, with prediction intervals.

    --format hub prints a submission for the FluSight hub.

    \b
    Example:
      fluwatch forecast sample_data/ili.csv --horizon 6 --exceed 3
    """
    from fluwatch.api import forecasting

    hub = writing.format == "hub"
    options = forecasting.ForecastOptions(
        model,
        horizon,
        level or (),
        exceed or (),
        samples,
        seed,
        joint,
        locations,
        hub,
        reference_date,
        target,
    )
    with reading.request("Forecasting", writing.quiet) as request:
        report = forecasting.forecast(request, options)
    if samples and writing.chosen_format == "csv" and writing.out is None:
        writing = replace(writing, table=writing.table or "samples")
    finish(report, writing)


def backtest(
    reading: Reading,
    writing: Writing,
    start: Annotated[str, text("DATE", "The first week to forecast from.", "--start")],
    horizon: Horizon = 4,
    compare: Annotated[
        str | None, text("NAME_OR_FILE", "Score a second config beside it.", "--compare")
    ] = None,
) -> None:
    """Score the forecasts that each past week would have given.

    \b
    Example:
      fluwatch backtest sample_data/ili.csv --start 2024-07-01 --compare paper
    """
    from fluwatch.api import backtesting

    with reading.request("Backtesting", writing.quiet) as request:
        report = backtesting.backtest(request, start, horizon, compare)
    finish(report, writing)
