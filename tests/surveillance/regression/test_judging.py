from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, special, stats

from benchmarks.charts import Subject, monitor_all, monitor_series
from fluwatch.config.loading import load_config
from fluwatch.series import Scale
from fluwatch.surveillance.regression.allowance import WEIGHTS
from fluwatch.surveillance.results import INTENSITIES
from tests.model import dense
from tests.support import ORIGIN, changed, paper, simulated, true_model

ROBUST = load_config(None, ["phase1.estimator=robust"])
FROZEN = load_config(None, ["phase1.estimator=robust", "phase1.repeat_every=null"])
KNOWN = load_config(None, ["phase1.repeat_every=null", "cusum.allow_for_estimation=false"])
SMALL = paper("selection.max_p=2", "selection.max_q=1")


def with_outbreak(series, first, factors=(1.5, 2.5, 4, 4, 2.5, 1.5)):
    weeks = slice(first, first + len(factors))
    return changed(series, weeks, series.values[weeks] * factors)


def test_phase2_filters_on_from_the_history_and_starts_its_sum_at_zero():
    series, model = with_outbreak(simulated(160), 95), true_model(160)
    result = monitor_series(series, SMALL, ORIGIN + 100, model)
    z = dense.scores(series.values, dense.margins(model.estimates, 160))
    residuals = np.linalg.solve(np.linalg.cholesky(dense.correlation([1.5, -0.6], [-0.3], 160)), z)[100:]
    assert result.expectations.residual == pytest.approx(residuals, abs=1e-7)
    assert result.alarms.cusum[0] == pytest.approx(max(0, residuals[0] - 0.5), abs=1e-7)


@pytest.mark.parametrize("config", [SMALL, ROBUST], ids=["paper", "robust"])
@pytest.mark.parametrize("week", [270, 281, 283, 299])
def test_a_value_just_above_the_threshold_alarms_and_one_just_below_does_not(config, week):
    series = with_outbreak(simulated(300, 1), 280).until(ORIGIN + week)
    first = monitor_series(series, config, ORIGIN + 260, true_model(300))
    for factor, alarm in ((1 + 1e-7, True), (1 - 1e-7, False)):
        nudged = changed(series, -1, first.threshold[-1] * factor)
        assert monitor_series(nudged, config, ORIGIN + 260, true_model(300)).in_alarm == alarm


def test_recalibration_follows_a_lasting_shift():
    series = simulated(700, 3, true_model(700, (1, 0), [0.6]))
    series = changed(series, slice(300, None), 2.2 * series.values[300:])
    kept_up, stuck = (
        monitor_series(series, each, ORIGIN + 290).alarms.raised[-104:].mean() for each in (ROBUST, FROZEN)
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


def beta_of(weeks, log_precision=6):
    """The margins of `true_model`, written out."""
    angle = 2 * np.pi * np.arange(1, weeks + 1) / 52
    mean = special.expit(-4 - 0.22 * np.sin(angle) - 0.67 * np.cos(angle))
    precision = np.exp(log_precision - 0.06 * np.sin(angle) - 0.19 * np.cos(angle))
    return stats.beta(mean * precision, (1 - mean) * precision)


def at_scores(scores, log_precision=6):
    values = beta_of(len(scores), log_precision).isf(stats.norm.sf(scores))
    return replace(simulated(1), values=values)


def allowance(x, r, weeks=78):
    """For a stored model whose errors are AR(1), written out."""
    (a, b, c, d, e, f, g, h, _), u = WEIGHTS, np.log(weeks / 10)
    return max(
        np.exp(a + b * r**3 * 26 / weeks + x * (c + d * r + e * r**3 + f * u + g * r * u + h * r * x)),
        1 + 2 * x,
    )


@pytest.mark.parametrize(("config", "allowance"), [(SMALL, 1), (FROZEN, allowance(9 / 160, 0.8))])
def test_expected_and_usual_are_quantiles_of_the_beta_distribution(config, allowance):
    model = true_model(160, (1, 0), [0.8])
    series, beta = simulated(160, 1, model), beta_of(160)
    result = monitor_series(
        replace(series, values=100 * series.values, scale=Scale.of_unit("percent")),
        config,
        ORIGIN + 140,
        model,
    )
    seen, scores = result.expectations, stats.norm.ppf(beta.cdf(series.values))
    assert seen.expected == pytest.approx(100 * beta.ppf(stats.norm.cdf(0.8 * np.roll(scores, 1)))[140:])
    assert seen.usual == pytest.approx(100 * beta.median()[140:])
    tail = stats.norm.cdf(stats.norm.ppf(0.025) * allowance)
    assert seen.usual_lower == pytest.approx(100 * beta.ppf(tail)[140:])
    assert seen.usual_upper == pytest.approx(100 * beta.isf(tail)[140:])
    assert seen.score == pytest.approx(scores[140:] / allowance)


def test_the_papers_threshold_is_the_value_that_brings_the_sum_to_h():
    scores = np.append(np.zeros(100), [1.2, 1.2])
    result = monitor_series(at_scores(scores), SMALL, ORIGIN + 100, true_model(102, (1, 0), [0.8]))
    # The first residual is 1.2 / 0.6 = 2, which leaves a sum of 1.5.
    limits = np.append(np.zeros(100), [0.6 * 4.5, 0.8 * 1.2 + 0.6 * 3])
    assert result.threshold == pytest.approx(at_scores(limits).values[100:])


@pytest.mark.parametrize("start", [30, 100])
def test_intensity_sets_a_value_against_the_peak_week_of_an_ordinary_season(start):
    beta = beta_of(52)
    steps = beta.isf(stats.norm.sf([[0], [2], [4]]))[:, np.argmax(beta.mean())]
    values = [np.nan, *np.outer(steps, [0.999, 1.001]).ravel()]
    series = changed(simulated(start + 7), slice(start, None), values)
    intensity = monitor_series(series, SMALL, ORIGIN + start, true_model(107)).expectations.intensity
    assert np.isnan(intensity[0])
    names = ["low", "moderate", "moderate", "high", "high", "very high"]
    assert [INTENSITIES[int(each)] for each in intensity[1:]] == names


def wide_model():
    model = true_model(200, (1, 0), [0.97])
    return replace(model, estimates=np.where(np.arange(9) == 4, 3.5, model.estimates))


def last_is_in_alarm(series, value, *settings):
    config = load_config(None, ["phase1.repeat_every=null", "cusum.allow_for_estimation=false", *settings])
    result = monitor_series(changed(series, -1, value), config, ORIGIN + 120, wide_model())
    assert result.alarms.raised.tolist() == (result.weeks.values > result.threshold).tolist()
    return result.in_alarm


def test_an_episode_goes_on_while_the_value_is_far_above_the_usual():
    series, beta = at_scores(np.append(np.zeros(126), [1, 2, 2.6, 2.6, 2.6]), 3.5), beta_of(131, 3.5)
    far = max(
        3 * beta.median()[-1],
        beta.isf(stats.norm.sf(level_at_rate(0.88, 300 / ROBUST.cusum.level_share) - 0.7))[-1],
    )
    assert far < min(series.values[-2], beta.isf(stats.norm.sf(2))[-1])
    assert [
        last_is_in_alarm(series, factor * far, "cusum.weeks_between_false_alarms=300")
        for factor in (1.01, 0.99)
    ] == [True, False]


def test_an_episode_does_not_end_on_a_value_that_is_still_rising():
    """A jump to an ordinary height alarms by the sum, which the next weeks would let fall."""
    series = at_scores(np.append(np.full(120, -1.0), [1.1, 1.15, 1.15, 1.15]), 3.5)
    result = monitor_series(series, KNOWN, ORIGIN + 120, wide_model())
    assert result.alarms.rules == ["cusum", "level", "level", "level"]
    assert [last_is_in_alarm(series, factor * series.values[-2]) for factor in (1.001, 0.999)] == [
        True,
        False,
    ]


def test_a_fast_rise_that_stays_near_the_usual_is_no_alarm():
    series = at_scores(np.append(np.full(120, -2.5), [0.5]), 3.5)
    guarded, published = (monitor_series(series, each, ORIGIN + 120, wide_model()) for each in (KNOWN, SMALL))
    assert (guarded.alarms.cusum[0] > guarded.chart.h, guarded.in_alarm, published.in_alarm) == (
        True,
        False,
        True,
    )


@pytest.mark.parametrize(("history", "count"), [(104, 100), (261, 100)])
def test_estimated_baselines_give_about_as_many_false_alarms_as_asked(history, count):
    config = load_config(None, ["phase1.estimator=robust", "cusum.weeks_between_false_alarms=52"])
    model = true_model(1, (1, 0), [0.6])
    model = replace(model, estimates=np.where(np.isin(np.arange(9), [6, 7]), 0, model.estimates))
    watches = [Subject(simulated(history + 26, seed, model), ORIGIN + history) for seed in range(count)]
    episodes = sum(each.first >= 0 for run in monitor_all(watches, config) for each in run.alarms.episodes)
    assert 0.7 < 26 * count / episodes / 52 < 1.6  # About 45 episodes, so 15% is chance.


def level_at_rate(correlation, weeks):
    pair = stats.multivariate_normal([0, 0], [[1, correlation], [correlation, 1]])
    return optimize.brentq(lambda x: stats.norm.cdf(x) - pair.cdf([x, x]) - 1 / weeks, 1, 4)


def test_the_level_limit_has_its_share_of_the_false_alarms_and_the_documented_allowance():
    model = replace(true_model(150, (1, 0), [0.8]), observations=260)
    config = load_config(None, ["phase1.repeat_every=null", "cusum.k=0.3"])
    result = monitor_series(
        at_scores(np.append(np.zeros(70), np.linspace(0, 1.8, 60))), config, ORIGIN + 129, model
    )
    limit = level_at_rate(0.8, 78 / config.cusum.level_share) * allowance(9 / 260, 0.8)
    assert result.threshold == pytest.approx(beta_of(130).isf(stats.norm.sf(limit))[-1:], rel=2e-3)


@pytest.mark.parametrize("weeks", [26, 520])
def test_the_residual_has_the_documented_allowance(weeks):
    model = replace(true_model(150, (1, 0), [0.8]), observations=260)
    config = load_config(None, ["phase1.repeat_every=null", f"cusum.weeks_between_false_alarms={weeks}"])
    result = monitor_series(at_scores(np.append(np.zeros(129), 0.6)), config, ORIGIN + 129, model)
    assert result.expectations.residual == pytest.approx([1 / allowance(9 / 260, 0.8, weeks)], rel=1e-4)


@pytest.mark.parametrize(("log_precision", "alarms"), [(3, True), (7, False)])
def test_a_stored_config_with_a_small_level_share_still_alarms_far_above_the_usual(log_precision, alarms):
    """The score is just above the limit for half of the false alarms, and well under the config's own."""
    score = level_at_rate(0.97, 78 / 0.5) + 0.05
    model = true_model(200, (1, 0), [0.97])
    model = replace(model, estimates=np.where(np.arange(9) == 4, log_precision, model.estimates))
    config = paper("cusum.weeks_between_false_alarms=78", "cusum.level_share=0.15")
    result = monitor_series(at_scores(np.linspace(0, score, 131), log_precision), config, ORIGIN + 130, model)
    assert (result.weeks.values[0] > 3 * result.expectations.usual[0], result.in_alarm) == (alarms, alarms)
