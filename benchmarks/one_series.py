"""The forecast or the backtest of one series, as benchmarks and tests want it: a failure is raised."""

from fluwatch.config.schema import Config
from fluwatch.errors import FluwatchError
from fluwatch.forecasting.backtest import Backtest, run_backtests
from fluwatch.forecasting.forecast import Forecast, forecast_tasks, plan_forecasts
from fluwatch.forecasting.replay import plan_backtests
from fluwatch.model.fitted import Model
from fluwatch.quality.history import Histories
from fluwatch.series import Series


def forecast_series(series: Series, config: Config, steps: int, model: Model | None = None) -> Forecast:
    tasks = plan_forecasts(
        Histories([series], config, for_forecasts=True), {0: steps}, models={0: model} if model else None
    )
    (outcome,) = forecast_tasks(tasks, config)
    if isinstance(outcome, FluwatchError):
        raise outcome
    return outcome


def backtest_series(
    series: Series, config: Config, start: int, steps: int, rival: Config | None = None
) -> Backtest:
    (outcome,) = run_backtests(plan_backtests([series], [config, rival] if rival else [config], start, steps))
    if isinstance(outcome, FluwatchError):
        raise outcome
    return outcome
