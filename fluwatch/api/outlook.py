"""The job of outlook."""

from collections.abc import Sequence
from typing import Any

from fluwatch.api.prediction import forecast_panel
from fluwatch.api.request import Request
from fluwatch.api.stored_models import open_workload
from fluwatch.config.horizon import DEFAULT_HORIZON
from fluwatch.epidemics.years import parse_weeks
from fluwatch.errors import InputError
from fluwatch.output.report import Batch
from fluwatch.output.reports.outlook import OutlookReport
from fluwatch.projection.outlook import outlook_of
from fluwatch.quality.history import histories_of


def outlook(request: Request, seed: int = 0, learn_from: Sequence[Any] = ()) -> OutlookReport:
    if seed < 0:
        raise InputError("--seed cannot be negative.", "give a whole number from 0.")
    workload = open_workload(request, None)
    job = workload.job
    # Bad weeks are an error, not a failed series.
    parse_weeks(job.config.seasons.weeks, job.dataset.series[0].calendar)
    forecasts = forecast_panel(workload, DEFAULT_HORIZON, learn_from=learn_from)
    histories = {each.name: each for each in histories_of(job.dataset.series, job.config)}
    outlooks = [outlook_of(each, histories[each.name], job.config, seed) for each in forecasts.results]
    return OutlookReport(Batch(forecasts.source, outlooks, forecasts.failures, forecasts.notes))
