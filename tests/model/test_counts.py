"""A count is a proportion of a bound so wide that the beta distribution is a gamma."""

import numpy as np
import pytest
from scipy import special, stats

from fluwatch.config.input import InputConfig
from fluwatch.config.loading import load_config
from fluwatch.model.margin import beta
from fluwatch.model.margin.detection import Detection
from fluwatch.series import Scale, Series
from fluwatch.surveillance.regression.phase1 import likelihood_models
from tests.support import ORIGIN, simulated

COUNT = Scale.of_unit("count")


@pytest.mark.parametrize("shape", [0.02, 0.3, 2.0, 40.0, 1000.0])
def test_scores_quantiles_and_density_are_those_of_the_gamma(shape):
    scores, b = np.array([-5, -1, 0.3, 3, 6, 12]), np.full(6, 1e12)
    gamma = stats.gamma(shape, scale=1 / (b + shape / 2))
    y = np.where(scores < 0, gamma.ppf(special.ndtr(scores)), gamma.isf(special.ndtr(-scores)))[1:]
    a, b, scores = np.full(5, shape), b[1:], scores[1:]
    assert beta.normal_score(y, a, b) == pytest.approx(scores, abs=1e-7)
    assert beta.value_at_score(scores, a, b) == pytest.approx(y, rel=1e-8, abs=0)
    assert beta.log_density(y, a, b) == pytest.approx(gamma.logpdf(np.append(y[0], y))[1:], abs=1e-6)


@pytest.mark.parametrize(
    ("a", "b"), [(0.01, 3e6), (2, 1.1e6), (30, 1.1e6), (5e3, 2e9), (5e4, 1.1e6), (2e5, 1e11)]
)
def test_quantiles_invert_scores_on_both_sides_of_the_gamma_limit(a, b):
    scores = np.array([-2.0, 0, 2, 5, 9])
    assert beta.normal_score(beta.value_at_score(scores, a, b), a, b) == pytest.approx(scores, abs=1e-8)


@pytest.mark.parametrize("size", [200, 3e5])
def test_a_baseline_does_not_depend_on_the_bound(size):
    counts = np.round(size * simulated(200).values)
    assert (counts == 0).any() == (size == 200)
    results = []
    for bound in (1e9, 1e11):
        series = Series("x", ORIGIN, counts, scale=Scale("count", 0, bound))
        margin, filtered = likelihood_models([series], load_config())[0].filter(series)
        results.append((filtered.residuals, bound * margin.latent_value(np.full(200, 2.0))))
    assert results[0][0] == pytest.approx(results[1][0], abs=1e-3)
    assert results[0][1] == pytest.approx(results[1][1], rel=1e-3)


@pytest.mark.parametrize("values", [[0, 1, 7], [0, 30, 70], [20, 30, 70]])
def test_a_zero_is_under_half_a_count(values):
    series = Series("x", 0, np.array(values, dtype=float), scale=COUNT, denominators=np.full(3, 100.0))
    assert COUNT.width * Detection.of_series(series, InputConfig()).limits(series) == pytest.approx([0.5] * 3)
