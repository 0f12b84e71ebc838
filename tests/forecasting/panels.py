"""Small panels for the tests of forecasts, and a short way to forecast them."""

from dataclasses import replace

import numpy as np

from fluwatch.config.loading import load_config
from fluwatch.forecasting.backtest import run_backtests
from fluwatch.forecasting.forecast import forecast_tasks, plan_forecasts
from fluwatch.forecasting.replay import plan_backtests
from fluwatch.forecasting.scores import HUB_LEVELS
from fluwatch.quality.history import Histories
from fluwatch.series import Series, Versions
from tests.support import ORIGIN

QUICK = load_config(
    None, ["forecast.members=[{harmonics: 1}]", "model.order=[1,0]", "model.mean.holidays={}"]
)


def waves(count, weeks, seed=0, period=52.18, start=ORIGIN, noise=0.06):
    """Series that share their waves, each with a level and noise of its own."""
    rng = np.random.default_rng(seed)
    shared = np.sin(2 * np.pi * np.arange(weeks) / period) + np.cumsum(rng.normal(0, 0.04, weeks))
    logs = shared + rng.normal(-5, 0.3, (count, 1)) + rng.normal(0, noise, (count, weeks))
    return [Series(f"s{number}", start, np.exp(row)) for number, row in enumerate(logs)]


def published(series, first_share=0.8, seed=0):
    """Each week appears four days after its end at about this share of its value, and is final a week later."""
    days = np.array([series.calendar.date(period).toordinal() for period in series.periods])
    first = series.values * first_share * np.exp(np.random.default_rng(seed).normal(0, 0.03, len(series)))
    columns = (
        np.repeat(series.periods, 2),
        (days[:, None] + [4, 11]).ravel(),
        np.c_[first, series.values].ravel(),
    )
    return replace(series, versions=Versions(*columns))


def forecasts(panel, config=QUICK, steps=4, learn_from=(), only=None):
    related = [Histories(each, config, for_forecasts=True) for each in learn_from]
    ahead = dict.fromkeys(range(len(panel)) if only is None else only, steps)
    return forecast_tasks(
        plan_forecasts(Histories(panel, config, for_forecasts=True), ahead, related), config
    )


def quantiles(*arguments, **options):
    return np.array([each.predictive.quantiles(HUB_LEVELS) for each in forecasts(*arguments, **options)])


def backtests(panel, start, config=QUICK, learn_from=()):
    return run_backtests(plan_backtests(panel, [config], start, 4, learn_from))
