"""The command monitor."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from fluwatch.cli.delivery import SOME_SERIES_FAILED, deliver
from fluwatch.cli.options import Locations, Model, Writing, text
from fluwatch.cli.reading import Reading

IN_ALARM = 10


def monitor(
    reading: Reading,
    writing: Writing,
    model: Model = None,
    start: Annotated[
        str | None, text("DATE", "Monitor from here, calibrating on the weeks before.", "--start")
    ] = None,
    state: Annotated[
        Path | None, text("FILE", "Remember what was reported, and print only news.", "--state")
    ] = None,
    max_age: Annotated[
        int | None, Option(metavar="WEEKS", min=0, help="Call a series stale when its last value is older.")
    ] = None,
    exit_on_alarm: Annotated[
        bool, Option("--exit-on-alarm", help="Exit with 10 if a series' latest week is in alarm.")
    ] = False,
    joint: Annotated[
        bool, Option("--joint", help='Add "(all)", a chart for a rise that series share.')
    ] = False,
    locations: Locations = None,
) -> None:
    """Raise alarms for weeks above the baseline.

    \b
    Example:
      fluwatch monitor sample_data/ili.csv --start 2024-07-01 --html weekly.html
    """
    from fluwatch.api import monitoring

    options = monitoring.MonitorOptions(model, start, state, max_age, joint, locations)
    with ExitStack() as until_delivered:
        with reading.request("Monitoring", writing.quiet) as request:
            report = until_delivered.enter_context(monitoring.monitor(request, options))
        deliver(report, writing)
    raise Exit(
        IN_ALARM if exit_on_alarm and report.in_alarm else SOME_SERIES_FAILED if report.incomplete else 0
    )
