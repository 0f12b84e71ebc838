"""The mean time to a false alarm, and the limits that give a chosen one."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import special

from fluwatch.errors import InputError

_LARGEST_H = 100.0
_gauss_legendre = cache(np.polynomial.legendre.leggauss)
_LEVELS = np.append(np.linspace(0, 7, 57), 30)


@cache
def average_run_length(k: float, h: float, shift: float = 0.0) -> float:
    """Weeks until a one-sided CUSUM that starts at zero passes h, for N(shift, 1) residuals.

    Page's (1954) equations for one excursion from zero, solved on Gauss-Legendre nodes. An h above
    100, which no series reaches by chance, counts as 100.
    """
    h = min(h, _LARGEST_H)
    nodes, weights = _gauss_legendre(int(24 + 3 * h))
    sums, weights = np.concatenate([[0.0], (nodes + 1) * h / 2]), np.concatenate([[0.0], weights * h / 2])
    moves = weights * np.exp(-((sums - sums[:, None] + k - shift) ** 2) / 2) / np.sqrt(2 * np.pi)
    ends = np.column_stack([np.ones(len(sums)), special.ndtr(sums + shift - k - h)])
    length, chance_of_alarm = np.linalg.solve(np.eye(len(sums)) - moves, ends)[0]
    return float(length / max(chance_of_alarm, 1e-300))


@cache
def decision_limit(k: float, weeks: float) -> float:
    """The h whose in-control average run length is `weeks`."""
    high = 4.0  # A large h is costly to evaluate, and seldom needed.
    while high < _LARGEST_H and average_run_length(k, high) <= weeks:
        high = min(2 * high, _LARGEST_H)
    if not average_run_length(k, 1e-3) < weeks < average_run_length(k, high):
        raise InputError(
            f"no decision limit gives {weeks:g} weeks between the sum's false alarms with cusum.k = {k:g}.",
            "change cusum.k (0.5 is usual) or cusum.weeks_between_false_alarms.",
        )
    return _solve(lambda h: average_run_length(k, h), weeks, 1e-3, high)


def level_limit(autocorrelation: float, weeks: float) -> float:
    """The limit that a stationary normal score crosses upward once in `weeks`, on average; 0 at least.

    P(z[t-1] <= L < z[t]) = 2 T(L, sqrt((1 - rho) / (1 + rho))), where T is Owen's function. Its logarithm
    is nearly linear in the square of L, so a few points are enough to interpolate.
    """
    slope = np.sqrt((1 - autocorrelation) / (1 + autocorrelation))
    crossings = 2 * special.owens_t(_LEVELS, slope)
    return float(np.sqrt(np.interp(np.log(weeks), -np.log(crossings), _LEVELS**2)))


def _solve(rising: Callable[[float], float], target: float, low: float, high: float) -> float:
    for _ in range(36):
        middle = (low + high) / 2
        low, high = (middle, high) if rising(middle) < target else (low, middle)
    return high
