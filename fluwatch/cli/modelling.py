"""The commands inspect, fit, select, phase1 and profile."""

from typing import Annotated

from typer import Option

from fluwatch.cli.delivery import finish
from fluwatch.cli.options import Locations, Order, Writing, text
from fluwatch.cli.reading import Reading


def inspect(reading: Reading, writing: Writing) -> None:
    """Show how a file is read: its columns, unit, weeks and gaps.

    \b
    Example:
      fluwatch inspect sample_data/ili.csv
    """
    from fluwatch.api import modelling

    with reading.request("Reading", writing.quiet) as request:
        report = modelling.inspect(request)
    finish(report, writing, request.transaction)


def fit(reading: Reading, writing: Writing, order: Order = None, locations: Locations = None) -> None:
    """Fit one model by maximum likelihood.

    \b
    Example:
      fluwatch fit sample_data/ili.csv -c paper --order 2,1
    """
    from fluwatch.api import modelling

    with reading.request("Fitting", writing.quiet, order) as request:
        report = modelling.fit(request, locations)
    finish(report, writing, request.transaction)


def select(reading: Reading, writing: Writing, locations: Locations = None) -> None:
    """Rank the ARMA orders by AIC, BIC or cross-validation.

    \b
    Example:
      fluwatch select sample_data/ili.csv -c paper --set selection.criterion=bic
    """
    from fluwatch.api import modelling

    with reading.request("Fitting", writing.quiet) as request:
        report = modelling.select(request, locations)
    finish(report, writing, request.transaction)


def phase1(reading: Reading, writing: Writing, locations: Locations = None) -> None:
    """Fit and save a baseline, without the unusual weeks.

    \b
    Example:
      fluwatch phase1 sample_data/ili.csv --until 2024-06-30 -o out
    """
    from fluwatch.api import modelling

    with reading.request("Fitting baselines", writing.quiet) as request:
        report = modelling.phase1(request, locations)
    finish(report, writing, request.transaction)


def profile(
    reading: Reading,
    writing: Writing,
    parameter: Annotated[
        str, text("NAME", "A parameter as fit names it, such as mean.trend.", "--parameter")
    ],
    level: Annotated[float, Option(metavar="PERCENT", help="The interval's level.")] = 95,
    order: Order = None,
) -> None:
    """Give one parameter's profile-likelihood interval.

    \b
    Example:
      fluwatch profile sample_data/ili.csv -c paper --parameter mean.trend
    """
    from fluwatch.api import modelling

    with reading.request("Profiling", writing.quiet, order) as request:
        report = modelling.profile(request, parameter, level)
    finish(report, writing, request.transaction)
