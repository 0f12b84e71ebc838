import csv

import numpy as np
import pytest
from scipy import stats

from fluwatch.config.loading import load_config
from fluwatch.model.simulate import draw_scores
from fluwatch.surveillance.alarms import alarms_of, apply_rules
from fluwatch.surveillance.allowance import level_limit_of
from fluwatch.surveillance.cusum import Chart
from fluwatch.surveillance.run_length import average_run_length, decision_limit, level_limit
from tests.support import paper, shared_file, true_model

NAN = np.nan


def raise_alarms(chart, *columns, start=0):
    return alarms_of(apply_rules(chart, 0, *columns), start, chart.longest_gap)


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
    alarms = raise_alarms(
        Chart.of_config(paper().cusum), residuals, scores, np.full(11, 3), ~np.isnan(scores)
    )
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
    limits = np.full(len(scores), level_limit_of(model, chart))
    episodes = raise_alarms(chart, residuals.ravel(), scores, limits, np.isfinite(scores)).episodes
    assert len(scores) / len(episodes) == pytest.approx(chart.weeks_between_false_alarms, rel=0.25)
