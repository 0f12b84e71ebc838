"""The command monitor."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from fluwatch.cli.delivery import SOME_SERIES_FAILED, deliver
from fluwatch.cli.options import Locations, Model, Writing, text
from fluwatch.cli.reading import Reading
from fluwatch.config.horizon import DEFAULT_HORIZON

IN_ALARM = 10


def monitor(
    reading: Reading,
    writing: Writing,
    model: Model = None,
    start: Annotated[
        str | None, text("DATE", "The first week to monitor. Default: a year before the last.", "--start")
    ] = None,
    false_alarm_every: Annotated[
        float | None,
        text(
            "WEEKS",
            "How often a series may alarm by chance; fewer weeks catch smaller rises. Default: 78.",
            "--false-alarm-every",
        ),
    ] = None,
    horizon: Annotated[
        int, Option(metavar="N", help="Weeks of forecast in the page and the plot; 0 for none.")
    ] = DEFAULT_HORIZON,
    state: Annotated[
        Path | None, text("FILE", "Remember what was reported, and print only news.", "--state")
    ] = None,
    notify: Annotated[
        list[str] | None,
        text("TOPICS", "What --state reports: any of alarm,wave,activity. Default: alarm.", "--notify"),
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
    min_cases: Annotated[
        int | None,
        text("N", "No alarm, rise or wave in a week with fewer cases or positives.", "--min-cases"),
    ] = None,
    title: Annotated[str | None, text("TEXT", "What is being measured, in your words.", "--title")] = None,
    map: Annotated[
        Path | None,
        text("FILE", "GeoJSON of the places, for the page and the plot. US states need none.", "--map"),
    ] = None,
) -> None:
    """The weekly bulletin: waves, activity, trends and alarms.

    \b
    Examples:
      fluwatch monitor sample_data/positivity.csv --html weekly.html
      fluwatch monitor sample_data/positivity.csv --state weekly.state --notify alarm,wave
    """
    from fluwatch.api import monitoring

    options = monitoring.MonitorOptions(
        model,
        start,
        state,
        max_age,
        joint,
        locations,
        horizon,
        false_alarm_every,
        notify or (),
        min_cases,
        title,
        map,
    )
    with ExitStack() as until_delivered:
        with reading.request("Monitoring", writing.quiet) as request:
            report = until_delivered.enter_context(monitoring.monitor(request, options))
            if writing.drawings:
                report.cards()  # Their forecasts take a while, so they belong under the progress bar.
        deliver(report, writing, request.transaction)
    raise Exit(
        IN_ALARM if exit_on_alarm and report.in_alarm else SOME_SERIES_FAILED if report.incomplete else 0
    )
