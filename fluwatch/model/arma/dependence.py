"""How the innovations of different series are correlated within a week."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, special

from fluwatch.config.schema import Config
from fluwatch.errors import InputError
from fluwatch.model.fitting.training import training_weeks
from fluwatch.series import Flags, Floats, Integers, Series, stacked

RESIDUAL_LIMIT = 4.0
"""Residuals are cut here before they are pooled, so that one region's spike does not pass for a shared rise."""

_MAX_FACTORS = 40
_LEAST_OWN_VARIANCE = 0.02
_EARTH_RADIUS_KM = 6371.0
_DISTANCE_BINS = 200


@dataclass(frozen=True, eq=False)
class FactorCorrelation:
    """Off the diagonal, loadings @ loadings.T."""

    names: tuple[str, ...]
    loadings: Floats
    shrinkage: float

    def between(self, rows: Integers) -> Floats:
        return _with_unit_diagonal(self.loadings[rows] @ self.loadings[rows].T)


@dataclass(frozen=True, eq=False)
class MaternCorrelation:
    """Off the diagonal, sill * Matérn(distance / range)."""

    names: tuple[str, ...]
    coordinates: Floats
    """Latitude and longitude in degrees."""
    range_km: float
    sill: float
    smoothness: float

    def between(self, rows: Integers) -> Floats:
        scaled = distances_km(self.coordinates[rows]) / self.range_km
        return _with_unit_diagonal(self.sill * matern(scaled, self.smoothness))


Correlation = FactorCorrelation | MaternCorrelation
Places = Mapping[str, tuple[float, float]]


def correlation_of(correlation: Correlation, names: Sequence[str]) -> Floats:
    """The matrix for these series, all of which the correlation must know."""
    row_of = {name: row for row, name in enumerate(correlation.names)}
    return correlation.between(np.array([row_of[name] for name in names], dtype=np.int64))


def equal_correlation(names: Sequence[str], value: float) -> FactorCorrelation:
    return FactorCorrelation(tuple(names), np.full((len(names), 1), np.sqrt(value)), 1.0)


def estimate_correlation(residuals: Sequence[Series], config: Config, places: Places | None) -> Correlation:
    """From the weeks that Phase I would fit; by distance if there are places.

    A series without residuals has no say in the estimate, and is taken to be like the others.
    """
    known = [each for each in residuals if each.observed.any()] or residuals
    windows = [training_weeks(each, config.input, config.phase1.years) for each in known]
    first, last = min(each.start for each in windows), max(each.end for each in windows)
    names, table = [each.name for each in known], stacked(windows, first, max(first, last))
    every = (*names, *sorted({each.name for each in residuals} - set(names)))
    if places is None:
        factors = shrunk_correlation(names, table)
        average = np.tile(factors.loadings.mean(axis=0), (len(every) - len(names), 1))
        return replace(factors, names=every, loadings=np.vstack([factors.loadings, average]))
    coordinates = np.array([places[name] for name in every])
    fitted = fitted_matern(names, table, coordinates[: len(names)], config.joint.smoothness)
    return replace(fitted, names=every, coordinates=coordinates)


def shrunk_correlation(names: Sequence[str], residuals: Floats) -> FactorCorrelation:
    """The sample correlation, shrunk toward its own mean (Ledoit and Wolf 2004; Schäfer and Strimmer 2005).

    `residuals` has a row per series and NaN in gaps. Shrinking toward zero instead would understate
    the variance of a sum over series, and so flood the joint chart with false alarms.
    """
    standard, seen = _standardised(residuals)
    products, pairs = _pair_sums(standard, seen)
    shared = float(np.clip(products.sum() / max(pairs.sum(), 1), 0, 1 - _LEAST_OWN_VARIANCE))
    overlap = pairs > 0
    spread = np.sum((products[overlap] / pairs[overlap] - shared) ** 2)
    noise = np.sum((1 - shared**2) ** 2 / pairs[overlap])
    shrinkage = float(min(noise / spread, 1.0)) if spread > 0 else 1.0

    # A gap takes what the other series say of its week, so that a late starter is not read as unrelated.
    common = shared * standard.sum(axis=0) / (1 + shared * (seen.sum(axis=0) - 1))
    filled = np.where(seen, standard, common)[:, seen.any(axis=0)]
    sample = np.sqrt((1 - shrinkage) / max(filled.shape[1], 1)) * filled
    target = np.full((len(names), 1), np.sqrt(shrinkage * shared))
    axes, sizes, _ = np.linalg.svd(np.hstack([target, sample]), full_matrices=False)
    kept = min(int(np.sum(sizes > 1e-6)), _MAX_FACTORS) or 1
    loadings = axes[:, :kept] * sizes[:kept]
    explained = np.maximum((loadings**2).sum(axis=1, keepdims=True) / (1 - _LEAST_OWN_VARIANCE), 1)
    return FactorCorrelation(tuple(names), loadings / np.sqrt(explained), shrinkage)


def fitted_matern(
    names: Sequence[str], residuals: Floats, coordinates: Floats, smoothness: float
) -> MaternCorrelation:
    """Range and sill by least squares on the pairs' correlations, each weighted by its weeks in common."""
    products, pairs = _pair_sums(*_standardised(residuals))
    distances = distances_km(coordinates)
    if not distances.max() > 0 or not pairs.any():
        raise InputError(
            "cannot tell how far the likeness of series reaches: they share one place, or no week.",
            "check --locations.",
        )
    bins = (np.sqrt(distances / distances.max()) * (_DISTANCE_BINS - 1)).astype(np.intp).ravel()
    weight, total, distance = (
        np.bincount(bins, values.ravel(), _DISTANCE_BINS) for values in (pairs, products, pairs * distances)
    )
    ranges = distances.max() * np.geomspace(1e-3, 30, 2000)
    shapes = matern(distance / np.maximum(weight, 1) / ranges[:, None], smoothness)
    sills = np.clip(shapes @ total / np.maximum(shapes**2 @ weight, 1e-12), 0, 1 - _LEAST_OWN_VARIANCE)
    best = int(np.argmin(sills**2 * (shapes**2 @ weight) - 2 * sills * (shapes @ total)))
    return MaternCorrelation(tuple(names), coordinates, float(ranges[best]), float(sills[best]), smoothness)


def matern(scaled: Floats, smoothness: float) -> Floats:
    """2^(1 - v) / Gamma(v) * x^v K_v(x), at x = sqrt(2 v) * distance / range; exp(-x) for v = 1/2."""
    if smoothness == 0.5:
        return np.exp(-scaled)
    x = np.maximum(np.sqrt(2 * smoothness) * scaled, 1e-12)
    return 2 ** (1 - smoothness) / special.gamma(smoothness) * x**smoothness * special.kv(smoothness, x)


def distances_km(coordinates: Floats) -> Floats:
    """Straight lines through the globe, on which every Matérn function is a valid correlation."""
    latitude, longitude = np.radians(coordinates).T
    points = np.column_stack(
        [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
    )
    return _EARTH_RADIUS_KM * np.sqrt(np.maximum(2 - 2 * points @ points.T, 0))


def correlated_normals(matrix: Floats, count: int, rng: np.random.Generator) -> Floats:
    """`count` draws, one to a column."""
    return np.linalg.cholesky(matrix) @ rng.standard_normal((len(matrix), count))


def given_others(matrix: Floats, innovations: Floats) -> tuple[Floats, Floats]:
    """The mean and covariance of one week's missing innovations, given those that are not NaN."""
    seen = ~np.isnan(innovations)
    across = matrix[np.ix_(seen, ~seen)]
    weights = linalg.solve(matrix[np.ix_(seen, seen)], across, assume_a="pos") if seen.any() else across
    return innovations[seen] @ weights, matrix[np.ix_(~seen, ~seen)] - across.T @ weights


def _standardised(residuals: Floats) -> tuple[Floats, Flags]:
    seen = ~np.isnan(residuals)
    filled = np.clip(np.nan_to_num(residuals), -RESIDUAL_LIMIT, RESIDUAL_LIMIT)
    variances = (filled**2).sum(axis=1) / np.maximum(seen.sum(axis=1), 1)
    return filled / np.sqrt(np.maximum(variances, 1e-12))[:, None], seen


def _pair_sums(standard: Floats, seen: Flags) -> tuple[Floats, Floats]:
    """For each pair of different series, the sum of products and the number of weeks in common."""
    products, pairs = standard @ standard.T, seen.astype(float) @ seen.T.astype(float)
    np.fill_diagonal(products, 0)
    np.fill_diagonal(pairs, 0)
    return products, pairs


def _with_unit_diagonal(matrix: Floats) -> Floats:
    np.fill_diagonal(matrix, 1)
    return matrix
