"""The job of nowcast."""

from collections.abc import Sequence

from fluwatch.api.forecasting import DEFAULT_LEVELS
from fluwatch.api.modelling import require_level
from fluwatch.api.request import Request
from fluwatch.errors import InputError, Note
from fluwatch.nowcasting.nowcast import nowcasts_of
from fluwatch.nowcasting.triangle import FEWEST_RELEASES
from fluwatch.output.reports.nowcast import NowcastReport, SeriesNowcast


def nowcast(request: Request, levels: Sequence[float] = ()) -> NowcastReport:
    for level in levels:
        require_level(level)
    job = request.open()
    panel = job.dataset.series
    if not any(each.versions for each in panel):
        raise InputError(
            f"{job.dataset.source} has one value for each {panel[0].calendar.noun}, "
            "so it cannot show how reports are revised.",
            "name the column with the day of each report, with --issued COL. If there is none, "
            "add --archive FILE to each run: it gathers the versions of your downloads.",
        )
    too_few = Note(
        f"too few versions for a nowcast, which needs those of {FEWEST_RELEASES + 1} {panel[0].calendar.noun}s. "
        "Keep adding downloads with --archive FILE, and old ones with --downloaded DATE too.",
        warning=True,
    )
    results = [
        SeriesNowcast(series, each, [too_few] if each is None else [])
        for series, each in zip(panel, nowcasts_of(panel), strict=True)
    ]
    return NowcastReport(job.batch(results), sorted(set(levels or DEFAULT_LEVELS)))
