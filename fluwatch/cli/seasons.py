"""The command seasons."""

from fluwatch.cli.delivery import finish
from fluwatch.cli.options import Writing
from fluwatch.cli.reading import Reading


def seasons(reading: Reading, writing: Writing) -> None:
    """Give each season's thresholds, onset, peak and end.

    The thresholds are those of the Moving Epidemic Method, from the seasons before. Where a season begins is
    found from the data; --set seasons.weeks=40:20 gives its first and last week.

    \b
    Example:
      fluwatch seasons sample_data/positivity.csv --where region=North
    """
    from fluwatch.api import seasons as job

    with reading.request("Finding seasons", writing.quiet) as request:
        report = job.seasons(request)
    finish(report, writing, request.transaction)
