"""The robust regression finds what was simulated, and the margins of counts and of young series are what they say."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from benchmarks.charts import Subject, monitor_all, monitor_series
from fluwatch.config.loading import load_config
from fluwatch.model.margin.counts import CASE, margin_with_moments
from fluwatch.series import Scale, Series
from fluwatch.surveillance.regression.robust import robust_models
from tests.support import ORIGIN, changed, simulated, true_model

ROBUST = load_config(None, ["phase1.estimator=robust"])
SEASON = np.exp(0.6 * np.cos(2 * np.pi * np.arange(520) / 52.1775))


def counts(values):
    return Series("cases", ORIGIN, np.asarray(values, float), scale=Scale.of_unit("count"))


def drawn(mean, shape, seed, weeks=520):
    rng = np.random.default_rng(seed)
    return counts(rng.poisson(mean * SEASON[:weeks] * rng.gamma(shape, 1 / shape, weeks)))


@pytest.mark.parametrize(("mean", "variance"), [(0.05, 0.05), (3, 3), (3, 9), (500, 30_000)])
def test_a_count_is_scored_at_the_middle_of_its_probability(mean, variance):
    truth = (
        stats.poisson(mean)
        if variance == mean
        else stats.nbinom(mean**2 / (variance - mean), mean / variance)
    )
    cases = np.unique(truth.ppf([0.001, 0.3, 0.6, 0.99, 0.99999]))
    each = np.ones(len(cases))
    margin = margin_with_moments(each * mean * CASE, each * variance * CASE**2, each * CASE / 2, True)
    scores = stats.norm.isf(truth.sf(cases) + truth.pmf(cases) / 2)
    assert margin.score(cases * CASE) == pytest.approx(scores, abs=2e-3)
    assert margin.highest_within(margin.score(cases * CASE) + 1e-6) / CASE == pytest.approx(cases, abs=1e-6)
    assert margin.highest_within(margin.score(cases * CASE) - 1e-6) / CASE == pytest.approx(
        (cases - 1).clip(0), abs=1e-6
    )


@pytest.mark.parametrize(("mean", "shape"), [(1, 1e9), (10, 3), (500, 1e9), (500, 10)])
def test_the_mean_and_variance_of_counts_are_found(mean, shape):
    panel = [drawn(mean, shape, seed) for seed in range(8)]
    margins = [model.margin(panel[0]) for model in robust_models(panel, ROBUST)]
    means = np.mean([each.mean / CASE for each in margins], axis=0)
    variances = np.mean([each.mean / (each.a + each.b) / CASE**2 for each in margins], axis=0)
    truth = mean * SEASON
    assert np.median(np.abs(means / truth - 1)) < 0.06
    assert np.median(variances / (truth + truth**2 / shape)) == pytest.approx(1, abs=0.15)


def test_the_scores_of_a_rate_come_out_standard_normal_with_their_memory():
    truth = true_model(520, (1, 0), [0.6])
    panel = [simulated(520, seed, truth) for seed in range(8)]
    models = robust_models(panel, ROBUST)
    scores = np.array(
        [model.margin(each).score(each.values) for model, each in zip(models, panel, strict=True)]
    )
    assert (scores.mean(), scores.std()) == pytest.approx((0, 1), abs=0.06)
    assert np.mean([model.errors.autocorrelations(1)[1] for model in models]) == pytest.approx(0.6, abs=0.07)


def test_an_epidemic_in_the_history_hardly_moves_the_baseline():
    calm = simulated(260, 2, true_model(260, (1, 0), [0.3]))
    struck = changed(calm, slice(100, 110), 8 * calm.values[100:110])
    before, after = (model.margin(calm).latent_value(2.0) for model in robust_models([calm, struck], ROBUST))
    assert np.abs(after / before - 1).max() < 0.2


def test_a_fit_is_the_same_in_any_company():
    panel = [simulated(250, 1), simulated(255, 2), simulated(120, 3), drawn(2, 5, 0, 250)]
    for each, together in zip(panel, robust_models(panel, ROBUST), strict=True):
        (alone,) = robust_models([each], ROBUST)
        assert (alone.coefficients.tobytes(), alone.variance) == (
            together.coefficients.tobytes(),
            together.variance,
        )


@pytest.mark.parametrize(("mean", "shape", "least"), [(0.05, 1e9, 0), (1, 1e9, 0.5), (200, 5, 0.5)])
def test_counts_give_about_as_many_false_alarms_as_asked(mean, shape, least):
    config = load_config(None, ["phase1.estimator=robust", "cusum.weeks_between_false_alarms=30"])
    runs = monitor_all([Subject(drawn(mean, shape, seed, 400), ORIGIN + 270) for seed in range(15)], config)
    assert least <= sum(len(each.alarms.episodes) for each in runs) / (15 * 130 / 30) < 1.4


def test_a_young_series_is_judged_by_students_t_against_its_last_seven_values():
    values = np.array([2.0, 2.6, 1.7, 2.9, 2.2, 1.6, 2.8, 2.1, 2.5, 2.0]) / 100
    levels = np.array([values[max(week - 7, 0) : week].mean() for week in range(1, 10)])
    ratio = np.mean(((values[1:] - levels) ** 2 / ((values[1:] + levels) / 2))[:-1])
    precision = (1 - levels[-1]) / ratio - 1
    beta = stats.beta(levels[-1] * precision, (1 - levels[-1]) * precision)
    result = monitor_series(replace(simulated(1), values=values), ROBUST, ORIGIN)
    assert result.expectations.expected[-1] == pytest.approx(beta.median())
    assert result.threshold[-1] == pytest.approx(beta.isf(stats.norm.sf(stats.t(8).isf(1 / 78))))


@pytest.mark.parametrize("mean", [0.3, 5, 300])
def test_young_series_seldom_alarm_by_chance(mean):
    rng = np.random.default_rng(1)
    panel = [counts(rng.poisson(mean * rng.gamma(8, 1 / 8, 46))) for _ in range(40)]
    runs = monitor_all([Subject(each, ORIGIN) for each in panel], ROBUST)
    assert sum(len(each.alarms.episodes) for each in runs) < 1.4 * 40 * 39 / 78
