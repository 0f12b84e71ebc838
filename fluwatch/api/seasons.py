"""The job of seasons, and the waves, trends and activity that monitor reports."""

from fluwatch.api.request import Job
from fluwatch.epidemics.situation import Situation, assess


def situations(job: Job) -> dict[str, Situation]:
    """By name, for every series that was read: no baseline is needed, so --start changes nothing."""
    return {each.name: each for each in assess(job.dataset.series, job.config)}
