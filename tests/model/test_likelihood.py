import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fluwatch.config.schema import Estimation
from fluwatch.model.arma.kalman import kalman_filters
from fluwatch.model.arma.process import Arma, angles_of_coefficients, coefficients_of_angles
from fluwatch.model.fitting.likelihood import Likelihood
from fluwatch.model.fitting.observations import PLAIN, Observations
from fluwatch.model.margin.terms import design_for
from tests.model import dense
from tests.support import changed, paper, simulated, true_model

COEFFICIENTS = np.array([-4, 0.1, -0.2, -0.6, 6, 0.1, -0.1, -0.2])


@st.composite
def problems(draw):
    """An order, its angles, and a series with scattered gaps and one long one."""
    p, q, seed = draw(st.integers(0, 4)), draw(st.integers(0, 4)), draw(st.integers(0, 10**6))
    rng = np.random.default_rng(seed)
    series = simulated(draw(st.integers(60, 130)), seed)
    gaps = rng.random(len(series)) < draw(st.sampled_from([0, 0.05, 0.4]))
    first = draw(st.integers(0, 40))
    gaps[first : first + draw(st.sampled_from([0, 1, 22]))] = True
    return (p, q), rng.uniform(-0.9, 0.9, p + q), series.without(gaps)


def likelihood_of(series, order, *assignments, estimation=PLAIN):
    config = paper(*assignments)
    design = design_for(series, series.start, config.model, config.input)
    return Likelihood(Observations(series, design, estimation), order)


def process(angles, p):
    return Arma(*(each[0] for each in coefficients_of_angles(angles[None], p)))


def differences(function, point, step=1e-5):
    return np.array(
        [(function(point + d) - function(point - d)) / (2 * step) for d in step * np.eye(len(point))]
    )


@given(problems())
def test_the_likelihood_equals_a_dense_computation(problem):
    order, angles, series = problem
    errors = process(angles, order[0])
    expected = dense.loglik(series.values, COEFFICIENTS, errors.ar, errors.ma)
    value = likelihood_of(series, order).at(np.concatenate([COEFFICIENTS, angles])).value
    assert value == pytest.approx(expected, rel=1e-11, abs=1e-8)


@given(problems(), st.sampled_from([PLAIN, Estimation(anchor=0.5, shrinkage=1)]))
def test_gradient_and_hessian_equal_finite_differences(problem, estimation):
    order, angles, series = problem
    likelihood, point = (
        likelihood_of(series, order, estimation=estimation),
        np.concatenate([COEFFICIENTS, angles]),
    )
    _, gradient, hessian, *_ = likelihood.at(point)
    assert gradient == pytest.approx(
        differences(lambda at: likelihood.at(at).value, point), abs=1e-5 * np.abs(gradient).max()
    )
    curvature = differences(lambda at: likelihood.at(at).gradient, point, 1e-4)
    assert hessian == pytest.approx(curvature, abs=1e-4 * np.abs(hessian).max())


@given(problems())
def test_the_filter_equals_dense_conditioning(problem):
    order, angles, series = problem
    errors, z = process(angles, order[0]), np.log(series.values) + 4
    (filtered,) = kalman_filters([errors], [z], [np.zeros(len(z))])
    matrix = dense.correlation(errors.ar, errors.ma, len(z) + 5)
    seen = np.flatnonzero(series.observed)
    residuals = np.linalg.solve(np.linalg.cholesky(matrix[np.ix_(seen, seen)]), z[seen])
    assert filtered.residuals[seen] == pytest.approx(residuals, abs=1e-7)
    mean, covariance = dense.conditional(matrix, z, len(z) + np.arange(5))
    ahead = filtered.ahead(slice(-1, None), 5)
    assert ahead[0][0] == pytest.approx(mean, abs=1e-7)
    assert ahead[1][0] ** 2 == pytest.approx(covariance.diagonal(), abs=1e-7)
    assert angles_of_coefficients(errors.ar, errors.ma) == pytest.approx(angles)


@pytest.mark.parametrize(("zeros", "tolerance"), [(1, 1e-7), (6, 0.02), (14, 0.15)])
def test_censored_zeros_are_near_the_exact_orthant_probability(zeros, tolerance):
    series, errors = simulated(110, 3), true_model(110).errors
    limit = np.sort(series.values)[zeros]
    series = changed(series, series.values < limit, 0)
    likelihood = likelihood_of(series, (2, 1), f"input.detection_limit={limit}")
    point = np.concatenate([COEFFICIENTS, angles_of_coefficients(errors.ar, errors.ma)])
    expected = dense.loglik(series.values, COEFFICIENTS, errors.ar, errors.ma, limit)
    assert likelihood.at(point).value == pytest.approx(expected, abs=tolerance)
    assert likelihood.at(point).gradient == pytest.approx(
        differences(lambda at: likelihood.at(at).value, point, 1e-4), abs=0.02, rel=1e-3
    )


def test_ones_mirror_zeros():
    series = simulated(110, 3)
    series = changed(series, series.values < 0.005, 0)
    mirrored = changed(series, slice(None), 1 - series.values)
    point = np.concatenate([COEFFICIENTS, [1.0]])
    flipped = point * np.repeat([-1, 1], [4, 5])
    values = [
        likelihood_of(each, (1, 0), "input.detection_limit=0.005").at(at).value
        for each, at in ((series, point), (mirrored, flipped))
    ]
    assert (series.values == 0).sum() > 3
    assert values[0] == pytest.approx(values[1], abs=1e-7)
