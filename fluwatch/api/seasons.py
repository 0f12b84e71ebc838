"""The job of seasons, and the waves, trends and activity that monitor reports."""

from functools import partial

from fluwatch.api.request import Job, Request
from fluwatch.epidemics.review import review_series
from fluwatch.epidemics.situation import Situation, assess
from fluwatch.epidemics.years import parse_weeks
from fluwatch.output.reports.seasons import SeasonsReport


def seasons(request: Request) -> SeasonsReport:
    job = request.open()
    # Bad weeks are an error, not a failed series.
    parse_weeks(job.config.seasons.weeks, job.dataset.series[0].calendar)
    return SeasonsReport(job.run(partial(review_series, config=job.config), job.dataset.series))


def situations(job: Job) -> dict[str, Situation]:
    """By name, for every series that was read: no baseline is needed, so --start changes nothing."""
    return {each.name: each for each in assess(job.dataset.series, job.config)}
