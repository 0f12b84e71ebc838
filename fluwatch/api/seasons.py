"""The job of seasons."""

from functools import partial

from fluwatch.api.request import Request
from fluwatch.epidemics.review import review_series
from fluwatch.epidemics.years import parse_weeks
from fluwatch.output.reports.seasons import SeasonsReport
from fluwatch.quality.history import Histories


def seasons(request: Request) -> SeasonsReport:
    job = request.open()
    # Bad weeks are an error, not a failed series.
    parse_weeks(job.config.seasons.weeks, job.dataset.series[0].calendar)
    histories = list(Histories(job.dataset.series, job.config))
    return SeasonsReport(job.run(partial(review_series, config=job.config), histories))
