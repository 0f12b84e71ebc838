"""The command nowcast."""

from typing import Annotated

from fluwatch.cli.delivery import finish
from fluwatch.cli.options import Writing, text
from fluwatch.cli.reading import Reading


def nowcast(
    reading: Reading,
    writing: Writing,
    level: Annotated[
        list[float] | None,
        text("PERCENT", "An interval to give; repeatable. Default: 50, 80 and 95.", "--level"),
    ] = None,
) -> None:
    """Estimate the newest weeks, once late reports are in.

    It learns from how earlier weeks were revised, so the data need versions: a column with the day of each
    report (--issued), a reporting triangle, or your own downloads, gathered by --archive.

    \b
    Example:
      fluwatch nowcast sample_data/admissions.csv
    """
    from fluwatch.api import nowcasting

    with reading.request("Nowcasting", writing.quiet) as request:
        report = nowcasting.nowcast(request, level or ())
    finish(report, writing, request.transaction)
