from dataclasses import replace

import numpy as np
import pytest

from benchmarks.charts import monitor_series
from fluwatch.calendar import Calendar
from fluwatch.config.loading import load_config
from fluwatch.errors import FitError, InputError
from fluwatch.quality.history import Histories
from fluwatch.surveillance.regression.monitor import monitor_by_regression
from fluwatch.surveillance.regression.schedule import baseline_models
from fluwatch.surveillance.results import Watch
from tests.support import ORIGIN, paper, simulated, true_model
from tests.surveillance.test_invariants import REFIT, epidemic, rows, steady

ROBUST = load_config(None, ["phase1.estimator=robust"])
LIKELIHOOD = load_config(None, ["phase1.estimator=likelihood"])


def test_refits_fall_on_the_same_days_for_everyone():
    result = monitor_series(simulated(340), ROBUST, ORIGIN + 309)
    dates = [result.weeks.calendar.label(each.first) for each in result.baselines]
    assert dates == ["2015-07-11", "2016-01-09", "2016-07-09"]
    assert result.baselines[1].first == ORIGIN + REFIT


def test_the_usual_makes_no_jump_at_a_refit():
    """Each year has a level of its own, so that every refit changes much."""
    levels = np.repeat([1, 1.7, 0.8, 1.5, 0.9, 1.8, 1], 52)
    series = replace(steady(364), values=0.02 * levels * np.exp(np.random.default_rng(0).normal(0, 0.1, 364)))
    config = load_config(
        None, ["phase1.estimator=robust", "model.mean.harmonics=0", "model.mean.holidays={}"]
    )
    usual = monitor_series(series, config, ORIGIN + 110).expectations.usual
    assert np.abs(np.diff(np.log(usual))).max() < np.ptp(np.log(usual)) / 12


def test_only_the_baselines_that_are_needed_are_fitted_and_in_one_call():
    calls = []

    def fit(histories, config):
        calls.append([each.end + 1 - ORIGIN for each in histories])
        return baseline_models(histories, config)

    histories = Histories([simulated(340, seed) for seed in (0, 1)], ROBUST)
    monitor_by_regression([Watch(each, ORIGIN + REFIT + 9) for each in histories], ROBUST, fit)
    # The first is handed over from, and none learns from its last six weeks.
    assert calls == [[REFIT - 32, REFIT - 6, REFIT + 20] * 2]


@pytest.mark.parametrize("start", [REFIT - 10, REFIT + 10])
def test_the_old_baseline_stays_where_a_fit_fails(start):
    def fit(histories, config):
        return [
            FitError("no.") if each.end + 1 == ORIGIN + REFIT else baseline_models([each], config)[0]
            for each in histories
        ]

    (result,) = monitor_by_regression(
        [Watch(Histories([simulated(340)], LIKELIHOOD)[0], ORIGIN + start)], LIKELIHOOD, fit
    )
    assert [each.first - ORIGIN for each in result.baselines] == [REFIT - 26, REFIT + 26]
    assert result.weeks.start == ORIGIN + start
    assert result.notes[0].text == "kept the old baseline on 2016-01-09: no."


def test_a_stored_model_that_ends_before_a_refit_date_gives_the_same_weeks():
    series = epidemic(simulated(345), REFIT + 3, 6)
    model = baseline_models([series.until(ORIGIN + REFIT - 1)], LIKELIHOOD)[0]
    stored, fitted = (monitor_series(series, LIKELIHOOD, ORIGIN + REFIT, each) for each in (model, None))
    assert rows(stored) == rows(fitted)


def test_a_stored_model_serves_its_full_time():
    result = monitor_series(simulated(340), ROBUST, ORIGIN + 300, true_model(340))
    assert [each.first - ORIGIN for each in result.baselines] == [300, 326]


def test_a_stored_model_serves_on_where_the_file_lacks_its_years():
    model = true_model(340)
    result = monitor_series(simulated(340).between(ORIGIN + 300, ORIGIN + 339), ROBUST, ORIGIN + 300, model)
    assert [each.model for each in result.baselines] == [model] * 2


def test_the_sum_is_warmed_up_on_the_weeks_before_a_baseline():
    innovations = np.append(np.zeros(98), [2.0, 1.2, 1.0])
    model = true_model(101, (0, 0), [])
    config = load_config(None, ["cusum.allow_for_estimation=false"])
    result = monitor_series(simulated(101, 0, model, innovations=innovations), config, ORIGIN + 100, model)
    assert result.alarms.cusum == pytest.approx([4.2 - 3 * 0.7])


def test_maximum_likelihood_tells_a_short_series_its_length_and_the_need():
    with pytest.raises(InputError, match=r"12 weeks, .* at least 52"):
        monitor_series(simulated(12), LIKELIHOOD, ORIGIN - 40)


def test_the_papers_chart_does_not_wait_for_a_young_series():
    with pytest.raises(InputError, match="too little history: 30 weeks"):
        monitor_series(simulated(90), paper(), ORIGIN + 30)


def test_settings_in_weeks_are_converted_for_a_monthly_series():
    rng, first = np.random.default_rng(0), 12 * 2010
    values = 0.02 * np.exp(0.5 * np.cos(np.arange(96) * np.pi / 6) + 0.1 * rng.standard_normal(96))
    series = replace(simulated(1), start=first, values=values, calendar=Calendar("monthly"))
    result = monitor_series(series, ROBUST, first + 86)
    chart = result.chart
    assert (chart.weeks_between_false_alarms, chart.longest_gap) == (78, 2)
    assert chart.periods_between_false_alarms == pytest.approx(78 * 7 / 30.437, rel=1e-4)
    assert [each.first % 12 + 1 for each in result.baselines] == [1, 7]
