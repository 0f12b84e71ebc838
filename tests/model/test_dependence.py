import numpy as np
import pytest

from fluwatch.model.arma import dependence


def names(count):
    return tuple(map(str, range(count)))


@pytest.mark.parametrize("shared", [0, 0.3, 0.7])
def test_more_series_than_weeks_with_late_starters(shared):
    rng = np.random.default_rng(0)
    common = rng.standard_normal(120)
    residuals = np.sqrt(shared) * common / common.std() + np.sqrt(1 - shared) * rng.standard_normal(
        (200, 120)
    )
    residuals[:50, :60] = np.nan
    residuals[rng.random(residuals.shape) < 0.1] = np.nan
    matrix = dependence.correlation_of(dependence.shrunk_correlation(names(200), residuals), names(200))
    assert np.linalg.eigvalsh(matrix)[0] > 0.01
    assert matrix[:50, 50:].mean() == pytest.approx(shared, abs=0.03)
    assert matrix[50:125, 125:].mean() == pytest.approx(shared, abs=0.03)


def test_blocks_survive_the_shrinkage():
    truth = np.kron(np.eye(2), np.full((5, 5), 0.6)) + 0.4 * np.eye(10)
    residuals = dependence.correlated_normals(truth, 1000, np.random.default_rng(1))
    assert dependence.correlation_of(
        dependence.shrunk_correlation(names(10), residuals), names(10)
    ) == pytest.approx(truth, abs=0.1)


@pytest.mark.parametrize("smoothness", [0.5, 1.5])
def test_the_matern_range_is_recovered(smoothness):
    rng = np.random.default_rng(2)
    places = rng.uniform([30, -120], [48, -75], (50, 2))
    truth = dependence.MaternCorrelation(names(50), places, 600, 0.8, smoothness)
    residuals = dependence.correlated_normals(dependence.correlation_of(truth, names(50)), 500, rng)
    found = dependence.fitted_matern(names(50), residuals, places, smoothness)
    assert (found.range_km, found.sill) == pytest.approx((600, 0.8), rel=0.15)


def test_matern_and_distance_have_their_known_values():
    assert dependence.matern(np.array([1.0]), 1.5)[0] == pytest.approx((1 + np.sqrt(3)) * np.exp(-np.sqrt(3)))
    london_paris = np.array([[51.507, -0.128], [48.857, 2.352]])
    assert dependence.distances_km(london_paris)[0, 1] == pytest.approx(344, abs=1)
