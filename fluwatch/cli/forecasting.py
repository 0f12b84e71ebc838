"""The commands forecast, outlook and backtest."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Option

from fluwatch.cli.delivery import finish
from fluwatch.cli.options import Horizon, Locations, Model, Seed, Writing, text
from fluwatch.cli.reading import Reading
from fluwatch.config.horizon import DEFAULT_HORIZON
from fluwatch.errors import InputError

LearnFrom = Annotated[
    list[Path] | None,
    text(
        "FILE", "Older or related series to learn from, which are not forecast; repeatable.", "--learn-from"
    ),
]


def forecast(
    reading: Reading,
    writing: Writing,
    horizon: Annotated[
        int | None,
        text("N", f"How many weeks ahead. Default: {DEFAULT_HORIZON}, or all that a hub takes.", "--horizon"),
    ] = None,
    level: Annotated[
        list[float] | None,
        text("PERCENT", "An interval to give; repeatable. Default: 50, 80 and 95.", "--level"),
    ] = None,
    exceed: Annotated[
        list[float] | None, text("VALUE", "Add the chance of passing this value; repeatable.", "--exceed")
    ] = None,
    samples: Annotated[int, text("N", "Draw N possible futures, and from them the peak.", "--samples")] = 0,
    seed: Seed = 0,
    joint: Annotated[
        bool,
        Option("--joint", help="Draw the series' samples together, and narrow a late series by the others."),
    ] = False,
    locations: Locations = None,
    model: Model = None,
    learn_from: LearnFrom = None,
    hub: Annotated[
        Path | None, text("FILE", "Print a submission by the rules in this tasks.json.", "--hub")
    ] = None,
    target: Annotated[
        list[str] | None, text("NAME", "The hub's target; repeat it for several in one file.", "--target")
    ] = None,
    reference_date: Annotated[
        str | None, text("DATE", "The round. Default: the one after the newest data.", "--reference-date")
    ] = None,
    task: Annotated[
        list[str] | None,
        text("COL=VALUE", "A cell that all rows share, such as an age group; repeatable.", "--task"),
    ] = None,
    horizon_zero: Annotated[
        str | None,
        text("DATE", "The last day of horizon 0, where the hub's config leaves it open.", "--horizon-zero"),
    ] = None,
) -> None:
    """Forecast the coming weeks, with ranges.

    --format hub prints a submission to a forecast hub: FluSight, or the one named by --hub.

    \b
    Example:
      fluwatch forecast sample_data/ili.csv --horizon 6 --exceed 3
    """
    from fluwatch.api import forecasting
    from fluwatch.hubs.submission import HubOptions

    if hub is not None and writing.format is None:
        writing = replace(writing, format="hub")
    submission = HubOptions(hub, tuple(target or ()), reference_date, horizon_zero, tuple(task or ()))
    if writing.format != "hub" and submission != HubOptions():
        raise InputError(
            "--hub, --target, --reference-date, --task and --horizon-zero belong to hub files.",
            "give --format hub.",
        )
    options = forecasting.ForecastOptions(
        model,
        horizon,
        level or (),
        exceed or (),
        samples,
        seed,
        joint,
        locations,
        submission if writing.format == "hub" else None,
        learn_from or (),
    )
    with reading.request("Forecasting", writing.quiet) as request:
        report = forecasting.forecast(request, options)
    if samples and writing.chosen_format == "csv" and writing.out is None:
        writing = replace(writing, table=writing.table or "samples")
    finish(report, writing, request.transaction)


def outlook(reading: Reading, writing: Writing, seed: Seed = 0, learn_from: LearnFrom = None) -> None:
    """Say when the season will peak, and how high.

    Also the chance that the peak has passed, the chance of each activity level, and the season's total. It takes
    two earlier seasons.

    \b
    Example:
      fluwatch outlook sample_data/ili.csv --until 2024-12-14
    """
    from fluwatch.api import outlook as job

    with reading.request("Forecasting", writing.quiet) as request:
        report = job.outlook(request, seed, learn_from or ())
    finish(report, writing, request.transaction)


def backtest(
    reading: Reading,
    writing: Writing,
    start: Annotated[str, text("DATE", "The first week to forecast from.", "--start")],
    horizon: Horizon = DEFAULT_HORIZON,
    compare: Annotated[
        str | None, text("NAME_OR_FILE", "Score a second config beside it.", "--compare")
    ] = None,
    learn_from: LearnFrom = None,
) -> None:
    """Score the forecasts that each past week would have given.

    \b
    Example:
      fluwatch backtest sample_data/ili.csv --start 2024-07-01 --compare paper
    """
    from fluwatch.api import backtesting

    with reading.request("Backtesting", writing.quiet) as request:
        report = backtesting.backtest(request, start, horizon, compare, learn_from or ())
    finish(report, writing, request.transaction)
