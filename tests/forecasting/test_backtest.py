from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from benchmarks.one_series import backtest_series, forecast_series
from fluwatch.calendar import Calendar
from fluwatch.config.loading import load_config
from fluwatch.errors import InputError
from fluwatch.forecasting.backtest import Backtest
from fluwatch.forecasting.replay import plan_backtests
from fluwatch.forecasting.scores import HUB_LEVELS, covered, flat_baseline, interval_scores
from fluwatch.forecasting.summary import summarise
from fluwatch.output.report import Batch
from fluwatch.output.reports.backtest import BacktestReport
from fluwatch.series import Scale, Series
from tests.forecasting.panels import waves
from tests.support import ORIGIN, changed, paper, real_series, simulated


@given(st.lists(st.floats(0, 10), min_size=23, max_size=23), st.floats(0, 10))
def test_the_score_is_twice_the_mean_pinball_loss(values, truth):
    quantiles = np.sort(values)
    pinball = [
        max(level * (truth - q), (level - 1) * (truth - q))
        for level, q in zip(HUB_LEVELS, quantiles, strict=True)
    ]
    scores = interval_scores(quantiles, np.array(truth))
    assert scores.wis == pytest.approx(2 * np.mean(pinball), abs=1e-12)
    assert (scores.overprediction > 0) <= (truth < quantiles[11])
    assert covered(quantiles, truth, 50) == (quantiles[6] <= truth <= quantiles[16])
    assert covered(quantiles, truth, 95) == (quantiles[1] <= truth <= quantiles[21])


def test_the_flat_baseline_is_a_random_walk_from_the_last_value():
    walk = 0.5 + np.cumsum(np.random.default_rng(0).normal(0, 1e-3, 20_000))
    expected = walk[-1] + 1e-3 * np.sqrt([[1], [2], [3], [4]]) * stats.norm.ppf(HUB_LEVELS)
    assert flat_baseline(Series("x", 0, walk), 4) == pytest.approx(expected, abs=2e-4)
    assert flat_baseline(Series("x", 0, np.array([0.2, 0.0])), 1).min() == 0


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_data_after_an_origin_change_nothing_forecast_at_it(preset):
    series, config = simulated(260, 1), load_config(preset)
    series = changed(series, series.values < 0.004, 0)
    other = changed(series, slice(221, None), np.round(np.random.default_rng(0).uniform(0, 0.3, 39), 1))
    visits = np.random.default_rng(1).integers(500, 5000, 260).astype(float)
    series = replace(series, denominators=visits)
    other = replace(other, denominators=np.where(np.arange(260) > 220, 20, visits))
    runs = [backtest_series(each, config, ORIGIN + 200, 4) for each in (series, other)]
    for field in ("quantiles", "baseline"):
        assert np.array_equal(*(getattr(run, field)[:21] for run in runs))
        assert not np.array_equal(*(getattr(run, field)[21] for run in runs))
    at_refit = forecast_series(series.until(ORIGIN + 213), config, 4).predictive.quantiles(HUB_LEVELS)
    assert runs[0].quantiles[13] == pytest.approx(at_refit, rel=1e-9)


def test_covariates_that_end_with_the_origins_are_an_error():
    series = replace(simulated(200), covariates={"rain": np.cos(np.arange(200.0))})
    with pytest.raises(InputError, match="covariates"):
        backtest_series(series, paper("model.mean.covariates=rain"), series.end, 2)


def test_gaps_are_neither_origins_nor_scored():
    result = backtest_series(changed(simulated(210), 205, np.nan), paper(), ORIGIN + 200, 2)
    assert (result.origins - ORIGIN).tolist() == [200, 201, 202, 203, 204, 206, 207, 208, 209]
    assert [summarise([result], step)["n"] for step in (1, 2)] == [7, 6]


def test_the_default_beats_the_baseline_and_the_paper_on_real_data():
    series = real_series("ilinet_national.csv", since="2008-09-01", until="2018-06-30")[0]
    scores = summarise(
        [backtest_series(series, load_config(), series.calendar.at_or_after("2016-10-01"), 4, paper())]
    )
    assert scores["relative_wis"] < 0.7
    assert scores["wis_ratio"] < 0.95
    assert scores["coverage_95"] > 0.9


def test_every_mean_score_against_a_plain_loop():
    rng, levels, results = np.random.default_rng(0), np.array(HUB_LEVELS), []
    for unit, size in (("count", 500), ("percent", 3)):
        series = Series(unit, 0, size * rng.random(20), scale=Scale.of_unit(unit))
        truth = np.where(rng.random((9, 2)) < 0.2, np.nan, size * rng.random((9, 2)))
        results.append(Backtest(series, np.arange(9), truth, *np.sort(size * rng.random((3, 9, 2, 23))), []))
    tasks = [(each, row) for each in results for row in range(9) if not np.isnan(each.truth[row, 1])]

    def wis(field, logs=False):
        losses = []
        for each, row in tasks:
            y, q = each.truth[row, 1], getattr(each, field)[row, 1]
            offset = 1 if each.name == "count" else each.series.values.mean() / 100
            error = np.log((y + offset) / (q + offset)) if logs else y - q
            losses.append(2 * np.mean(error * (levels - (error < 0))))
        return np.mean(losses)

    def coverage(field, low):
        ends = [(getattr(each, field)[row, 1, [low, -1 - low]], each.truth[row, 1]) for each, row in tasks]
        return np.mean([lower <= y <= upper for (lower, upper), y in ends])

    summary = summarise(results, 2)
    parts = [summary.pop(part) for part in ("dispersion", "overprediction", "underprediction")]
    assert sum(parts) == pytest.approx(wis("quantiles"))
    assert summary == pytest.approx(
        {
            "n": len(tasks),
            "wis": wis("quantiles"),
            "relative_wis": wis("quantiles") / wis("baseline"),
            "coverage_50": coverage("quantiles", 6),
            "coverage_95": coverage("quantiles", 1),
            "bias": np.mean([each.quantiles[row, 1, 11] - each.truth[row, 1] for each, row in tasks]),
            "baseline_wis": wis("baseline"),
            "compared_wis": wis("rival"),
            "wis_ratio": wis("quantiles") / wis("rival"),
            "compared_coverage_50": coverage("rival", 6),
            "compared_coverage_95": coverage("rival", 1),
            "log_wis": wis("quantiles", True),
            "relative_log_wis": wis("quantiles", True) / wis("baseline", True),
            "log_wis_ratio": wis("quantiles", True) / wis("rival", True),
        }
    )


def test_refits_come_every_thirteen_weeks_in_any_unit_and_after_a_drop_in_level():
    def refits(series, start):
        (replay,) = plan_backtests([series], [load_config(None, ["forecast.pool=false"])], start, 1)
        return [block[0].origins[0] - start for block in replay.plans[0].blocks]

    (series,) = waves(1, 230)
    assert refits(series, ORIGIN + 200) == [0, 13, 26]
    assert refits(replace(series, calendar=Calendar("monthly"), start=24_000), 24_222) == [0, 3, 6]
    dropped = changed(series, slice(204, None), series.values[204:] / 8)
    assert refits(dropped, ORIGIN + 200) == [0, 7, 13, 26]


def test_the_coverage_chart_gives_the_share_of_outcomes_below_each_quantile():
    truth, quantiles = (np.arange(200)[:, None] + 0.5) / 200, np.tile(HUB_LEVELS, (200, 1, 1))
    result = Backtest(Series("x", 0, truth[:, 0]), np.arange(200), truth**2, quantiles, quantiles, None, [])
    layer = BacktestReport(Batch("x", [result])).coverage([result]).layers[-1]
    assert layer.y == pytest.approx(np.sqrt(HUB_LEVELS), abs=0.005)
