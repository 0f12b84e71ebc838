"""Newton's method in a trust region. SciPy's cannot wait for other fits, and costs more than a whole one."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from fluwatch.model.fitting.likelihood import Evaluation, Likelihood
from fluwatch.model.fitting.together import Fitting
from fluwatch.series import Floats

_MAX_STEPS = 200
_FLAT = 1e-3
"""Curvature below this, in the metric's units, is rounding error."""
_MOST_SLACK = 0.1
_SAME_PLACE = 0.1


@dataclass(frozen=True, eq=False)
class Maximum:
    point: Floats
    value: float
    converged: bool
    penalty: float = 0.0
    """The anchor's and the shrinkage's part of the value."""
    sites: Floats | None = None


class Trails:
    """Where the climbs from several starts have been. One that runs into another's path need not go on."""

    def __init__(self) -> None:
        self._paths: dict[int, list[tuple[Floats, float]]] = {}

    def begin(self) -> int:
        self._paths[len(self._paths)] = []
        return len(self._paths) - 1

    def is_overtaken(self, climb: int, point: Floats, value: float) -> bool:
        """Otherwise the point joins the climb's own path."""
        others = (step for other, path in self._paths.items() if other != climb for step in path)
        if any(height > value and np.abs(at - point).max() < _SAME_PLACE for at, height in others):
            self._paths[climb] = []
            return True
        self._paths[climb].append((point, value))
        return False


def maximise(
    likelihood: Likelihood,
    start: Floats,
    directions: Floats,
    tolerance: float,
    sites: Floats | None = None,
    trails: Trails | None = None,
) -> Fitting[Maximum]:
    """Climb from `start` until a full Newton step promises less than `tolerance`.

    Steps are combinations of the columns of `directions`, which also set the unit of length.
    """
    # Over a step this short the quadratic model is trusted without a further look.
    point, radius, short = start, 0.5, min(3 * math.sqrt(tolerance), 0.1)
    climb = 0 if trails is None else trails.begin()
    (here,) = yield [likelihood.request(point, sites, _MOST_SLACK)]
    if here.value == -np.inf:
        return Maximum(point, -np.inf, False)
    model = _Quadratic(here, likelihood.shortened(directions, point))
    for _ in range(_MAX_STEPS):
        left = model.promised + here.mismatch
        if left < tolerance and model.newton_length < short:
            return _a_step_on(point, here, model.directions @ model.step(radius=1.0), model.promised)
        if left < tolerance / 30:
            return _at(point, here, True)
        if trails is not None and trails.is_overtaken(climb, point, here.value):
            return Maximum(point, -np.inf, False)
        step = model.step(radius)
        length, expected = math.sqrt(step @ step), model.gain(step)
        trial = point + model.directions @ step
        slack = min(max(expected / 30, tolerance / 100), _MOST_SLACK)
        (there,) = yield [likelihood.request(trial, here.sites, slack)]
        gained, mismatch = there.value - here.value, 3 * (here.mismatch + there.mismatch)
        if not gained + mismatch > 0.25 * expected:
            radius = length / 3
        elif gained > 0.7 * expected:
            radius = min(max(radius, 2 * length), 2.0)
        if gained + mismatch > 0:
            point, here = trial, there
            model = _Quadratic(here, likelihood.shortened(directions, point))
        elif radius < 1e-6:
            # Rounding, or the kink of a score limit, hides what little is left to gain.
            return _at(point, here, model.promised < 0.02)
    return _at(point, here, False)


def _at(point: Floats, here: Evaluation, converged: bool) -> Maximum:
    return Maximum(point, here.value, converged, here.penalty, here.sites)


def _a_step_on(point: Floats, here: Evaluation, step: Floats, gain: float) -> Maximum:
    assert here.penalty_gradient is not None
    penalty = here.penalty + float(here.penalty_gradient @ step[: len(here.penalty_gradient)])
    return Maximum(point + step, here.value + gain, True, penalty, here.sites)


class _Quadratic:
    """The likelihood near a point, in the units of `directions`."""

    def __init__(self, here: Evaluation, directions: Floats) -> None:
        self.directions = directions
        self._slope = here.gradient @ directions
        self._bend = -(directions.T @ here.hessian @ directions)
        self._axes: tuple[Floats, Floats, Floats] | None = None
        _, self._newton, not_concave = lapack.dposv(self._bend, self._slope)
        self.newton_length = np.inf if not_concave else math.sqrt(self._newton @ self._newton)
        if self.newton_length < 2:
            self.promised = 0.5 * float(self._slope @ self._newton)
        else:
            curvature, _, slope = self._principal_axes()
            self.promised = 0.5 * float(np.sum(slope**2 / np.maximum(np.abs(curvature), _FLAT)))

    def gain(self, step: Floats) -> float:
        return float((self._slope - 0.5 * (self._bend @ step)) @ step)

    def step(self, radius: float) -> Floats:
        """The best within the radius (Moré and Sorensen 1983)."""
        if self.newton_length < 1.05 * radius:
            return self._newton
        curvature, axes, slope = self._principal_axes()
        damping = max(_FLAT - curvature[0], 0.0)
        for _ in range(30):
            damped = curvature + damping
            step = slope / damped
            length = math.sqrt(step @ step)
            if length < 1.05 * radius:
                break
            damping += (length / radius - 1) * length**2 / (step @ (step / damped))
        return axes @ step

    def _principal_axes(self) -> tuple[Floats, Floats, Floats]:
        if self._axes is None:
            curvature, axes, _ = lapack.dsyev(self._bend)
            self._axes = curvature, axes, self._slope @ axes
        return self._axes
