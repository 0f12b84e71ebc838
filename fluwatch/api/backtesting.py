"""The job of backtest."""

from functools import partial

from msgspec import structs

from fluwatch.api.prediction import require_horizon
from fluwatch.api.request import Request
from fluwatch.config.loading import load_config
from fluwatch.forecasting.backtest import backtest_series
from fluwatch.output.reports.backtest import BacktestReport

_MAX_STEPS = 52


def backtest(request: Request, start: str, horizon: int, compare: str | None) -> BacktestReport:
    require_horizon(horizon, _MAX_STEPS)
    rival = None if compare is None else load_config(compare)
    job = request.open(also_read=rival.model.covariates if rival else ())
    rival = rival and structs.replace(rival, input=job.config.input)
    first = job.dataset.series[0].calendar.at_or_after(start)
    task = partial(backtest_series, config=job.config, start=first, steps=horizon, rival=rival)
    return BacktestReport(job.run(task, job.dataset.series))
