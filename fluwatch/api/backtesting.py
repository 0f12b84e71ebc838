"""The job of backtest."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from msgspec import structs

from fluwatch.api.learning import read_related
from fluwatch.api.prediction import require_horizon
from fluwatch.api.request import Job, Request
from fluwatch.config.loading import load_config
from fluwatch.errors import InputError, Note
from fluwatch.forecasting.backtest import run_backtests
from fluwatch.forecasting.replay import plan_backtests
from fluwatch.output.reports.backtest import BacktestReport
from fluwatch.series import Series

_MAX_STEPS = 52


def backtest(
    request: Request, start: str, horizon: int, compare: str | None, learn_from: Sequence[Any] = ()
) -> BacktestReport:
    require_horizon(horizon, _MAX_STEPS)
    rival = None if compare is None else load_config(compare)
    job = request.open(also_read=rival.model.covariates if rival else ())
    configs = [job.config] if rival is None else [job.config, structs.replace(rival, input=job.config.input)]
    first = job.dataset.series[0].calendar.at_or_after(start)
    related, notes = read_related(learn_from, job)
    panel, versions_notes = _to_replay(job)
    replays = plan_backtests(panel, configs, first, horizon, related, job.workers.on_progress)
    return BacktestReport(
        job.batch(job.workers.map_groups(run_backtests, replays), notes=notes + versions_notes)
    )


def _to_replay(job: Job) -> tuple[Sequence[Series], list[Note]]:
    """Versions are replayed only when --issued asks for it."""
    panel = job.dataset.series
    has_versions = any(each.versions for each in panel)
    if job.config.input.issued and has_versions:
        return panel, [
            Note("Each origin sees the data as first published, and is scored against the latest.")
        ]
    if job.config.input.issued:
        raise InputError(
            f'cannot replay "{job.config.input.issued}": it must hold dates, and the rows weeks or months.',
            "leave out --issued to test on the latest values.",
        )
    note = Note(
        "These forecasts see revised values; add --issued COLUMN to replay the data as first published."
    )
    return [replace(each, versions=None) for each in panel], [note] * has_versions
