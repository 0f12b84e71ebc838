"""ARMA processes of unit variance. Functions on `ar` and `ma` take one process to a row."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from fluwatch.series import Floats

Order = tuple[int, int]

_LARGEST_PARTIAL = 0.9995
_BOUNDARY_ROOT = 0.998


def coefficients_of_angles(angles: Floats, p: int) -> tuple[Floats, Floats]:
    """A stationary, invertible process for any angles: their sines are partial autocorrelations.

    The sine evens out the curvature of the likelihood, and makes a maximum on the boundary an
    ordinary stationary point, which Newton's method reaches in a few steps.
    """
    partials = _LARGEST_PARTIAL * np.sin(angles)
    return _levinson(partials[:, :p]), -_levinson(partials[:, p:])


def _levinson(partials: Floats) -> Floats:
    coefficients = partials.copy()
    for k in range(1, partials.shape[1]):
        coefficients[:, :k] -= partials[:, k : k + 1] * coefficients[:, k - 1 :: -1]
    return coefficients


def angles_of_coefficients(ar: Floats, ma: Floats) -> Floats:
    """The inverse of `coefficients_of_angles`, for one process."""
    partials = np.concatenate([_step_down(ar), _step_down(-ma)])
    return np.arcsin(np.clip(partials / _LARGEST_PARTIAL, -1, 1))


def angles_of_autocorrelations(correlations: Floats) -> Floats:
    """Those of the autoregression with these autocorrelations from lag 0 (Durbin 1960)."""
    partials = np.zeros(len(correlations) - 1)
    for lag in range(len(partials)):
        ar = _levinson(partials[None, :lag])[0]
        partial = (correlations[lag + 1] - ar @ correlations[lag:0:-1]) / (1 - ar @ correlations[1 : lag + 1])
        partials[lag] = min(max(partial, -0.98), 0.98)
    return np.arcsin(partials)


def _step_down(coefficients: Floats) -> Floats:
    partials = np.array(coefficients, dtype=float)
    for k in range(len(partials) - 1, 0, -1):
        last = np.clip(partials[k], -_LARGEST_PARTIAL, _LARGEST_PARTIAL)
        partials[:k] = (partials[:k] + last * partials[k - 1 :: -1]) / (1 - last**2)
    return partials


def moments(ar: Floats, ma: Floats) -> tuple[Floats, Floats, Floats]:
    """With w = phi(B) z: cov(z, z), cov(z, w) and cov(w, w) at lags 0 to max(p, q)."""
    (count, p), q = ar.shape, ma.shape[1]
    size = max(p, q) + 1
    theta = np.zeros((count, 2 * size))
    theta[:, 0], theta[:, 1 : q + 1] = 1, ma
    psi = theta[:, :size].copy()
    for lag in range(1, q + 1):
        for i in range(min(lag, p)):
            psi[:, lag] += ar[:, i] * psi[:, lag - 1 - i]
    shifted = theta[:, np.add.outer(np.arange(size), np.arange(size))]
    cross = shifted @ psi[:, :, None]
    filtered = shifted @ theta[:, :size, None]
    equations = np.eye(size) - (ar @ _yule_walker_pattern(p, size)).reshape(count, size, size)
    auto = np.linalg.solve(equations, cross)
    variance = auto[:, 0]
    return auto[..., 0] / variance, cross[..., 0] / variance, filtered[..., 0] / variance


@cache
def _yule_walker_pattern(p: int, size: int) -> Floats:
    pattern = np.zeros((p, size, size))
    for i in range(p):
        for lag in range(size):
            pattern[i, lag, abs(lag - i - 1)] = 1
    return pattern.reshape(p, size * size)


@dataclass(frozen=True, eq=False)
class Arma:
    """One process, with its state-space form: the state's first element is the week's score."""

    ar: Floats
    ma: Floats

    @property
    def order(self) -> Order:
        return len(self.ar), len(self.ma)

    @cached_property
    def largest_root(self) -> float:
        """The largest modulus among the inverse roots of both polynomials."""
        roots = np.concatenate([np.roots([1, *-self.ar]), np.roots([1, *self.ma])])
        return float(np.abs(roots).max(initial=0))

    @property
    def on_boundary(self) -> bool:
        """By the Schur-Cohn test, which is far quicker than finding the roots."""
        for side in (self.ar, -self.ma):
            scaled = [value / _BOUNDARY_ROOT ** (lag + 1) for lag, value in enumerate(side.tolist())]
            while scaled:
                last = scaled.pop()
                if not abs(last) < 1:
                    return True
                scaled = [(a + last * b) / (1 - last**2) for a, b in zip(scaled, scaled[::-1], strict=True)]
        return False

    def autocorrelations(self, lags: int) -> Floats:
        """At lags 0 to `lags`."""
        values = list(moments(self.ar[None], self.ma[None])[0][0])
        while len(values) <= lags:
            values.append(sum(phi * values[-1 - i] for i, phi in enumerate(self.ar)))
        return np.array(values[: lags + 1])

    def autocorrelation(self, lag: int) -> float:
        """An autoregression of order 2, which is asked most often, needs no equations solved."""
        if self.order != (2, 0):
            return float(self.autocorrelations(lag)[lag])
        (first, second), earlier = self.ar.tolist(), 1.0
        value = first / (1 - second)
        for _ in range(lag - 1):
            earlier, value = value, first * value + second * earlier
        return float(value)

    @property
    def state_size(self) -> int:
        return max(len(self.ar), len(self.ma) + 1)

    @cached_property
    def transition(self) -> Floats:
        matrix = np.eye(self.state_size, k=1)
        matrix[: len(self.ar), 0] = self.ar
        return matrix

    @cached_property
    def shock(self) -> Floats:
        """What a standard normal innovation adds to the state."""
        return state_spaces([self])[1][:, 0]

    @cached_property
    def stationary_covariance(self) -> Floats:
        return state_spaces([self])[2][:, :, 0]

    def forecast_weights(self, steps: int) -> Floats:
        """Row h turns a state into the expected score h weeks later."""
        rows = np.zeros((steps, len(self.transition)))
        rows[0, 0] = 1
        for step in range(1, steps):
            rows[step] = rows[step - 1] @ self.transition
        return rows

    def run(self, states: Floats, innovations: Floats) -> Floats:
        """Scores that follow each state (a row) under its row of standard normal innovations."""
        scores = np.empty_like(innovations)
        for step in range(innovations.shape[1]):
            states = states @ self.transition.T + innovations[:, step, None] * self.shock
            scores[:, step] = states[:, 0]
        return scores


def state_spaces(processes: Sequence[Arma]) -> tuple[Floats, Floats, Floats]:
    """The transition's first column, the shock and the stationary covariance, with the processes as last axis."""
    most = max(each.state_size for each in processes)
    ar, shocks = np.zeros((2, most, len(processes)))
    covariances = np.zeros((most, most, len(processes)))
    for size in {each.state_size for each in processes}:
        places = [place for place, each in enumerate(processes) if each.state_size == size]
        transitions = np.array([processes[place].transition for place in places])
        loadings = np.zeros((len(places), size))
        for loading, place in zip(loadings, places, strict=True):
            loading[0], loading[1 : len(processes[place].ma) + 1] = 1, processes[place].ma
        squares = (transitions[:, :, None, :, None] * transitions[:, None, :, None, :]).reshape(
            -1, size**2, size**2
        )
        noise = (loadings[:, :, None] * loadings[:, None]).reshape(-1, size**2, 1)
        unscaled = np.linalg.solve(np.eye(size**2) - squares, noise).reshape(-1, size, size).T
        ar[:size, places] = transitions[:, :, 0].T
        shocks[:size, places] = loadings.T / np.sqrt(unscaled[0, 0])
        covariances[:size, :size, places] = unscaled / unscaled[0, 0]
    return ar, shocks, covariances
