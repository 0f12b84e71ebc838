from dataclasses import replace

import numpy as np
import pytest

from fluwatch.config.loading import load_config
from fluwatch.model.arma.dependence import equal_correlation
from fluwatch.model.fitting.fit import select_series
from fluwatch.surveillance.joint import monitor_jointly
from fluwatch.surveillance.monitor import monitor_series
from fluwatch.surveillance.phase1 import phase1_series
from tests.model import dense
from tests.support import ORIGIN, canada, changed, paper, simulated, true_model

DEFAULT = load_config()
FROZEN = load_config(None, ["phase1.repeat_every=null"])
SMALL = paper("selection.max_p=2", "selection.max_q=1")


def alarm_dates(result):
    return list(map(result.weeks.calendar.label, result.weeks.periods[result.alarms.raised]))


def with_outbreak(series, first, factors=(1.5, 2.5, 4, 4, 2.5, 1.5)):
    weeks = slice(first, first + len(factors))
    return changed(series, weeks, series.values[weeks] * factors)


def test_the_papers_phase1_removes_what_either_sum_flags_and_refits_with_gaps():
    series = changed(simulated(300), slice(150, 154), [0.04, 0.07, 0.1, 0.06])
    result = phase1_series(series, SMALL)
    assert result.removed.tolist() == (np.maximum(result.cusum_upper, result.cusum_lower) > 4).tolist()
    assert result.removed[152]
    assert result.fit.model.loglik == select_series(series.without(result.removed), SMALL).model.loglik


def test_the_default_phase1_keeps_the_ordinary_weeks_after_an_epidemic():
    series = canada("2010-07-04")
    removed = list(map(series.calendar.label, series.periods[phase1_series(series, DEFAULT).removed]))
    assert {"2009-10-25", "2009-11-01"} <= set(removed)
    assert max(removed) < "2009-12-01"


def test_the_default_preset_alarms_on_canada_in_time():
    series = canada()
    dates = alarm_dates(monitor_series(series, DEFAULT, series.calendar.at_or_after("2010-07-05")))
    assert "2012-11-01" < min(date for date in dates if date > "2012-07-01") <= "2012-12-16"


def test_phase2_filters_on_from_the_history_and_starts_its_sum_at_zero():
    series, model = with_outbreak(simulated(160), 95), true_model(160)
    result = monitor_series(series, SMALL, ORIGIN + 100, model)
    z = dense.scores(series.values, dense.margins(model.estimates, 160))
    residuals = np.linalg.solve(np.linalg.cholesky(dense.correlation([1.5, -0.6], [-0.3], 160)), z)[100:]
    assert result.expectations.residual == pytest.approx(residuals, abs=1e-7)
    assert result.alarms.cusum[0] == pytest.approx(max(0, residuals[0] - 0.5), abs=1e-7)


@pytest.mark.parametrize("config", [SMALL, DEFAULT], ids=["paper", "default"])
@pytest.mark.parametrize("week", [270, 281, 283, 299])
def test_a_value_just_above_the_threshold_alarms_and_one_just_below_does_not(config, week):
    series = with_outbreak(simulated(300, 1), 280).until(ORIGIN + week)
    first = monitor_series(series, config, ORIGIN + 260, true_model(300))
    for factor, alarm in ((1 + 1e-7, True), (1 - 1e-7, False)):
        nudged = changed(series, -1, first.threshold[-1] * factor)
        assert monitor_series(nudged, config, ORIGIN + 260, true_model(300)).in_alarm == alarm


def test_later_data_change_no_earlier_week():
    series = with_outbreak(simulated(340, 2), 290)
    whole, part = (
        monitor_series(each, DEFAULT, ORIGIN + 260) for each in (series, series.until(ORIGIN + 295))
    )
    assert len(whole.baselines) == 4
    assert whole.threshold[:36].tolist() == part.threshold.tolist()
    assert whole.expectations.residual[:36].tolist() == part.expectations.residual.tolist()


def test_the_allowance_for_estimation_keeps_new_residuals_standard_on_a_short_history():
    panel = [simulated(156, seed, true_model(156, (1, 0), [0.5])) for seed in range(30)]
    allowed, plain = (
        np.std([monitor_series(each, config, ORIGIN + 130).expectations.residual for each in panel])
        for config in (DEFAULT, load_config(None, ["cusum.allow_for_estimation=false"]))
    )
    assert allowed == pytest.approx(1, abs=0.08)
    assert plain > 1.15


def test_recalibration_follows_a_lasting_shift():
    series = simulated(700, 3, true_model(700, (1, 0), [0.6]))
    series = changed(series, slice(300, None), 2.2 * series.values[300:])
    kept_up, stuck = (
        monitor_series(series, each, ORIGIN + 290).alarms.raised[-104:].mean() for each in (DEFAULT, FROZEN)
    )
    assert kept_up < 0.1 < 0.5 < stuck


@pytest.mark.parametrize("zeros", ["censored", "inflated"])
def test_a_zero_never_raises_an_alarm(zeros):
    series = simulated(300, 4)
    series = changed(series, series.values < 0.006, 0)
    series = changed(series, slice(-6, None), [0.2, 0.4, 0.6, 0.8, 0, 0])
    result = monitor_series(
        series, paper("selection.max_p=1", "selection.max_q=0", f"input.zeros={zeros}"), ORIGIN + 250
    )
    assert result.alarms.raised[-3]
    assert not result.alarms.raised[result.weeks.values == 0].any()
    assert (result.expectations.residual[result.weeks.values == 0] <= 0).all()


@pytest.mark.parametrize("zeros", ["censored", "inflated"])
def test_the_threshold_tells_whether_a_one_alarms(zeros):
    series = simulated(500, 6)
    series = changed(series, slice(None), np.where(series.values < 0.006, 1, 1 - np.round(series.values, 3)))
    config = paper("selection.max_p=1", "selection.max_q=0", "cusum.h=1.5", f"input.zeros={zeros}")
    result = monitor_series(series, config, ORIGIN + 250)
    assert result.alarms.raised[result.weeks.values == 1].any()
    assert result.alarms.raised.tolist() == (result.weeks.values >= result.threshold).tolist()


@pytest.mark.parametrize("factor", [0, 0.05])
def test_the_return_from_a_reporting_failure_is_no_alarm(factor):
    series = simulated(
        300, model=true_model(300), innovations=np.append(np.cos(np.arange(200.0)), np.zeros(100))
    )
    dipped = changed(series, 280, factor * series.values[280])
    guarded, published = (
        monitor_series(dipped, each, ORIGIN + 260, true_model(300)) for each in (FROZEN, SMALL)
    )
    assert (guarded.alarms.raised.any(), published.alarms.raised[21]) == (False, True)


def test_a_late_starter_is_monitored_once_it_has_a_history():
    result = monitor_series(simulated(130), DEFAULT, ORIGIN + 10)
    assert result.weeks.start == ORIGIN + 52
    assert "monitored only from" in result.notes[0].text


@pytest.mark.parametrize("shared", [0, 0.7])
def test_the_joint_chart_is_standard_normal_and_names_its_drivers(shared):
    rng, model = np.random.default_rng(5), true_model(1200, (1, 0), [0.5])
    innovations = np.sqrt(shared) * rng.standard_normal(1200) + np.sqrt(1 - shared) * rng.standard_normal(
        (10, 1200)
    )
    innovations[:, -6:] = 0
    innovations[:4, -6:] = 3.5
    panel = [simulated(1200, 0, model, f"r{n}", row) for n, row in enumerate(innovations)]
    panel[9] = replace(panel[9].without(np.arange(1200) % 3 == 0)).between(ORIGIN + 400, ORIGIN + 1199)
    runs = [monitor_series(each, SMALL, ORIGIN, model) for each in panel]
    joint = monitor_jointly(runs, equal_correlation([each.name for each in panel], shared), SMALL.cusum)
    assert joint.weeks.values[:-6].std() == pytest.approx(1, abs=0.06)
    assert joint.in_alarm
    assert set(joint.drivers[-1]) == {"r0", "r1", "r2", "r3"}
