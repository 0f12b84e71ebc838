import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fluwatch.model.margin import beta
from fluwatch.model.margin.distribution import Margin
from fluwatch.model.margin.links import LINKS

mpmath.mp.dps = 60


def exact_score(y, a, b):
    y, a, b = map(mpmath.mpf, (y, a, b))
    upper = y > a / (a + b)
    x, near, far = (1 - y, b, a) if upper else (y, a, b)
    series = mpmath.hyp2f1(near + far, 1, near + 1, x, maxterms=10**6)
    log_tail = (
        near * mpmath.log(x) + far * mpmath.log(1 - x) + mpmath.log(series / near / mpmath.beta(near, far))
    )
    score = mpmath.findroot(lambda z: mpmath.log(mpmath.ncdf(z)) - log_tail, -mpmath.sqrt(-2 * log_tail))
    return float(-score if upper else score)


@pytest.mark.parametrize(("a", "b"), [(7.3, 396.0), (40.0, 3000.0), (500.0, 9500.0), (300.0, 200.0)])
@pytest.mark.parametrize("score", [-30, -12, -3, 0.2, 5.6, 9, 20, 30, 38])
def test_scores_and_their_inverse_match_mpmath_far_into_the_tails(a, b, score):
    shapes = np.array([a]), np.array([b])
    y = beta.value_at_score(np.array([float(score)]), *shapes)
    exact = exact_score(y[0], a, b)
    assert exact == pytest.approx(score, abs=1e-7)
    assert beta.normal_score(y, *shapes)[0] == pytest.approx(exact, abs=1e-9)


@pytest.mark.parametrize("a", [0.01, 0.05, 0.2, 0.5, 3])
@pytest.mark.parametrize("b", [0.1, 2, 5, 300])
def test_scores_match_scipy_at_small_shapes(a, b):
    y = np.array([1e-12, 1e-5, 0.1 * a / (a + b), 0.9 * a / (a + b), 1.01 * a / (a + b), 0.99])
    lower, upper = stats.beta.cdf(y, a, b), stats.beta.sf(y, a, b)
    exact = np.where(lower < 0.5, stats.norm.ppf(lower), stats.norm.isf(upper))
    known = np.isfinite(exact)
    assert beta.normal_score(y, a, b)[known] == pytest.approx(exact[known], abs=1e-8)


def test_a_tenfold_spike_has_a_large_finite_score():
    score = beta.normal_score(np.array([0.5]), np.array([500.0]), np.array([9500.0]))[0]
    assert score == pytest.approx(exact_score(0.5, 500, 9500), abs=1e-9)
    assert score > 90


@given(st.floats(-9, 4), st.floats(-1, 16), st.floats(-12, 6))
def test_the_density_matches_mpmath(logit_mean, log_precision, logit_y):
    mean, y = (1 / (1 + np.exp(-each)) for each in (logit_mean, logit_y))
    a, b = mean * np.exp(log_precision), (1 - mean) * np.exp(log_precision)
    exact = (
        (mpmath.mpf(a) - 1) * mpmath.log(y)
        + (mpmath.mpf(b) - 1) * mpmath.log1p(-y)
        - mpmath.log(mpmath.beta(a, b))
    )
    assert beta.log_density(*np.array([[y], [a], [b]]))[0] == pytest.approx(float(exact), rel=1e-10, abs=1e-9)


@pytest.mark.parametrize(
    ("link", "at_half"),
    [("logit", 0.622459), ("probit", 0.691462), ("loglog", 0.545239), ("cloglog", 0.807704)],
)
def test_links(link, at_half):
    assert LINKS[link].to_mean(0.5) == pytest.approx(at_half, abs=1e-6)
    assert LINKS[link].to_predictor(at_half) == pytest.approx(0.5, abs=1e-5)


def test_an_inflated_margin_puts_its_masses_on_zero_and_one():
    ones = np.ones(3)
    margin = Margin(2 * ones, 2 * ones, 0 * ones, 0.2 * ones, 0.1 * ones)
    scores = margin.score(np.array([0.0, 0.5, 1.0]))
    assert [float(mpmath.ncdf(each)) for each in scores] == pytest.approx([0.2, 0.55, 0.9])
    assert margin.value(scores + np.array([-0.01, 0, 0.01])) == pytest.approx([0, 0.5, 1])
