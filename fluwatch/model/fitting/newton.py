"""Newton's method in a trust region. SciPy's costs more to import and to call than a whole fit."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fluwatch.series import Floats

_MAX_STEPS = 150
_LAST_STEP = 2e-3
"""A step this small that gains what it promised leaves nothing worth another Hessian."""
_FLAT = 1e-3
"""Curvature below this, in the metric's units, is rounding error."""


@dataclass(frozen=True, eq=False)
class Maximum:
    point: Floats
    value: float
    converged: bool


def maximise(
    value_at: Callable[[Floats], float],
    derivatives_at: Callable[[Floats], tuple[Floats, Floats]],
    start: Floats,
    directions: Floats,
    tolerance: float = 1e-6,
) -> Maximum:
    """Climb from `start` until a full Newton step promises less than `tolerance`.

    Steps are combinations of the columns of `directions`, which also set the unit of length.
    `value_at` gives -inf outside the domain.
    """
    point, value, radius = start, value_at(start), 0.5
    if not np.isfinite(value):
        return Maximum(point, -np.inf, False)
    for _ in range(_MAX_STEPS):
        gradient, hessian = derivatives_at(point)
        if not (np.isfinite(hessian).all() and np.isfinite(gradient).all()):
            break
        curvature, axes = np.linalg.eigh(-directions.T @ hessian @ directions)
        axes = directions @ axes
        slope = gradient @ axes
        promised = 0.5 * np.sum(slope**2 / np.maximum(np.abs(curvature), _FLAT))
        if promised < tolerance:
            return Maximum(point, value, True)
        while True:
            step = _bounded_step(slope, curvature, radius)
            length = float(np.sqrt(step @ step))
            trial = point + axes @ step
            trial_value = value_at(trial)
            success = (trial_value - value) / (slope @ step - 0.5 * curvature @ step**2)
            if not success > 0.25:
                radius = length / 3
            elif success > 0.7:
                radius = min(max(radius, 2 * length), 2.0)
            if promised < _LAST_STEP and abs(trial_value - value - promised) < 0.05 * promised:
                return Maximum(trial, trial_value, True)
            if success > 0:
                point, value = trial, trial_value
                break
            if radius < 1e-6:
                # Rounding, or the kink of a score limit, hides what little is left to gain.
                return Maximum(point, value, bool(promised < 0.02))
    return Maximum(point, value, False)


def _bounded_step(slope: Floats, curvature: Floats, radius: float) -> Floats:
    """The best step of the quadratic model within the radius (Moré and Sorensen 1983)."""
    damping = max(_FLAT - curvature[0], 0.0)
    for _ in range(30):
        step = slope / (curvature + damping)
        length = np.sqrt(step @ step)
        if length < 1.05 * radius:
            break
        damping += (length / radius - 1) * length**2 / (step @ (step / (curvature + damping)))
    return step
