"""The command simulate."""

from typing import Annotated

from typer import Option

from fluwatch.cli.delivery import finish
from fluwatch.cli.options import Locations, Model, Seed, Writing, text


def simulate(
    writing: Writing,
    model: Model = None,
    weeks: Annotated[int, Option(metavar="N", min=1, help="The length of each series.")] = 368,
    series: Annotated[int, Option(metavar="N", min=1, help="How many series to draw from each model.")] = 1,
    seed: Seed = 0,
    correlation: Annotated[
        float | None,
        text("R", "How far the series' weekly errors go together, from 0 to below 1.", "--correlation"),
    ] = None,
    locations: Locations = None,
    range_km: Annotated[
        float | None, text("KM", "With --locations: the distance over which that fades.", "--range")
    ] = None,
) -> None:
    """Draw series from a model.

    Without --model, it is that of Guolo and Varin (2014), section 5.

    \b
    Example:
      fluwatch simulate --weeks 520 --series 3 --correlation 0.3 --seed 1
    """
    from fluwatch.api import simulation
    from fluwatch.api.transaction import Transaction

    options = simulation.SimulateOptions(weeks, series, seed, model, correlation, locations, range_km)
    finish(simulation.simulate(options), writing, Transaction())
