import csv
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from fluwatch.calendar import Calendar
from fluwatch.config.loading import load_config
from fluwatch.model.simulate import draw_scores
from fluwatch.surveillance.alarms import Episode, alarms_of, apply_rules, held
from fluwatch.surveillance.cusum import Chart
from fluwatch.surveillance.run_length import average_run_length, decision_limit, level_limit
from tests.support import paper, shared_file, simulated, true_model, write_series

NAN = np.nan


def signals_of(chart, residuals, scores, eligible, limit=np.inf, far=np.inf):
    return apply_rules(chart, 0, residuals, scores, eligible, *np.full((len(scores), 2), [far, limit]).T)


def raise_alarms(chart, *columns, start=0):
    return alarms_of(signals_of(chart, *columns), start, chart.longest_gap)


def test_run_lengths_and_limits_match_spc():
    with shared_file("reference/cusum_run_lengths.csv").open() as file:
        rows = [map(float, row.values()) for row in csv.DictReader(file)]
    assert len(rows) == 18
    for k, h, shift, weeks in rows:
        assert average_run_length(k, h, shift) == pytest.approx(weeks, rel=1e-6)
        if shift == 0:
            assert decision_limit(k, weeks) == pytest.approx(h, abs=1e-5)


def test_the_level_limit_is_crossed_as_often_as_asked():
    limit = level_limit(0.8, 300)
    both_below = stats.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]]).cdf([limit, limit])
    assert 1 / (stats.norm.cdf(limit) - both_below) == pytest.approx(300, rel=0.01)


@pytest.mark.parametrize(
    ("assignment", "sums"),
    [
        ("cusum.after_alarm=continue", [2.5, 6, 6, 6, 6.5, 5]),
        ("cusum.after_alarm=cap", [2.5, 6, 4, 4, 4.5, 2.5]),
        ("cusum.after_alarm=reset", [2.5, 6, 0, 0, 0.5, 0]),
        ("cusum.longest_gap=1", [2.5, 6, 6, 0, 0.5, 0]),
    ],
)
def test_the_sum_after_an_alarm_and_over_a_gap(assignment, sums):
    assert (
        Chart.of_config(paper(assignment).cusum).accumulate(np.array([3, 4, NAN, NAN, 1, -1]))[1].tolist()
        == sums
    )


def test_episodes_rules_and_onsets():
    residuals = np.array([0.6, 0.6, 0.6, 3, 3, NAN, 1, -9, 0, 0, 0])
    scores = np.array([0, 0, 0, 1, 2, NAN, 4, 0, 0, 2, 4])
    alarms = raise_alarms(Chart.of_config(paper().cusum), residuals, scores, ~np.isnan(scores), 3.0)
    assert [(each.weeks, each.onset) for each in alarms.episodes] == [((4, 6), 3), ((10,), 9)]
    assert [rule for rule in alarms.rules if rule] == ["cusum", "cusum+level", "level"]


@pytest.mark.parametrize(("order", "arma"), [((0, 0), []), ((1, 0), [0.7]), ((2, 1), [1.5, -0.6, -0.3])])
def test_the_default_chart_gives_the_time_between_false_alarms_that_is_asked(order, arma):
    model, chart, rng = (
        true_model(1, order, arma),
        Chart.of_config(load_config().cusum),
        np.random.default_rng(0),
    )
    residuals = rng.standard_normal((30, 5000))
    scores = draw_scores(model.errors, residuals, rng).ravel()
    limit = chart.level_limits(np.array([model.errors.autocorrelation(1)]))[0]
    episodes = raise_alarms(chart, residuals.ravel(), scores, np.isfinite(scores), limit).episodes
    # An alarm of both rules saves one.
    assert 0.9 < len(scores) / len(episodes) / chart.weeks_between_false_alarms < 1.5


def test_an_episode_that_began_before_the_start_keeps_its_dates_and_its_count():
    residuals = np.array([0, 2, 3, 3, NAN, 1, 1, -9, 0, 0])
    alarms = raise_alarms(
        Chart.of_config(paper().cusum), residuals, 0 * residuals, ~np.isnan(residuals), start=6
    )
    assert alarms.episodes == (Episode(weeks=(0,), onset=-5, first=-3, earlier_weeks=2),)
    assert not alarms.may_begin_earlier


@pytest.mark.parametrize(("gap", "stays"), [(0, True), (8, True), (9, False)])
def test_an_episode_is_held_while_values_rise_or_are_far_above_the_usual(gap, stays):
    values = np.array([2, 4, *[NAN] * gap, 2.5, 2.1, 2.2, 1.5, 2.5])
    chart = Chart.of_config(load_config().cusum)
    signals = signals_of(chart, 0 * values, values, values > 1, limit=3, far=2)
    is_held = held(signals, values, chart.longest_gap)[0].by_hold
    assert is_held[~np.isnan(values)].tolist() == [False, False, stays, stays, stays, False, False]


def test_a_given_h_is_told_as_a_time_in_weeks_for_any_calendar():
    weekly, monthly = (Chart.of_config(paper().cusum, each) for each in (Calendar(), Calendar("monthly")))
    assert (
        weekly.weeks_between_false_alarms
        == monthly.periods_between_false_alarms
        == pytest.approx(335.37, abs=0.01)
    )
    assert monthly.weeks_between_false_alarms == pytest.approx(335.37 * 30.437 / 7, rel=1e-4)


@pytest.mark.parametrize(
    ("calendar", "weeks"), [(Calendar(), 78), (Calendar(), 520), (Calendar("monthly"), 78)]
)
def test_the_false_alarms_of_a_year_are_those_of_all_series(fluwatch, tmp_path, calendar, weeks):
    first = calendar.at_or_after("2010-01-01")
    panel = [replace(simulated(110, n, name=f"r{n}"), start=first, calendar=calendar) for n in range(2)]
    path = write_series(tmp_path / "data.csv", *panel)
    found = fluwatch("monitor", path, "--false-alarm-every", weeks, "--format", "json").json
    assert found["expected_false_alarms_per_year"] == pytest.approx(2 * 365.2425 / 7 / weeks)
