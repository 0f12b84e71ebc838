"""The job of outlook."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from fluwatch.api.prediction import forecast_panel, histories_to_forecast
from fluwatch.api.request import Request
from fluwatch.api.stored_models import open_workload
from fluwatch.config.horizon import DEFAULT_HORIZON
from fluwatch.errors import InputError
from fluwatch.output.report import Batch
from fluwatch.output.reports.outlook import OutlookReport
from fluwatch.projection.outlook import outlook_after, outlook_so_far
from fluwatch.projection.season import season_so_far


def outlook(request: Request, seed: int = 0, learn_from: Sequence[Any] = ()) -> OutlookReport:
    if seed < 0:
        raise InputError("--seed cannot be negative.", "give a whole number from 0.")
    workload = open_workload(request, None)
    job = workload.job
    histories = histories_to_forecast(job)
    seasons = {each.name: season_so_far(each, each.series.last_observed, job.config) for each in histories}
    outlooks = {each.name: outlook_so_far(seasons[each.name], each.reported) for each in histories}
    wanted = [each for each in workload.subjects if not seasons[each.name].reason]
    if not wanted:
        return OutlookReport(job.batch(list(outlooks.values())))
    forecasts = forecast_panel(
        replace(workload, subjects=wanted), histories, DEFAULT_HORIZON, learn_from=learn_from
    )
    for each in forecasts.results:
        outlooks[each.name] = outlook_after(each, seasons[each.name], seed)
    failed = {each.name for each in forecasts.failures}
    results = [each for each in outlooks.values() if each.name not in failed]
    return OutlookReport(Batch(forecasts.source, results, forecasts.failures, forecasts.notes))
