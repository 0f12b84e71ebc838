"""The tails of the beta distribution, by Gauss-Legendre quadrature over the logit of the value.

SciPy's `betainc` gives no derivatives in the shapes, underflows far out, and takes twice as long.
Here one set of nodes gives the tail in logs, and the moments from which its derivatives follow.
"""

import numpy as np
from scipy import special

from fluwatch.series import Flags, Floats

_NODES = 20
_DEPTH = 25.0
"""The integral ends where the density has fallen by this much, in logs."""
_BLOCK = 1024
"""So many values at a time stay in the processor's cache."""


def _rule() -> tuple[Floats, Floats]:
    """Nodes in (0, 1), drawn toward 0 where the mass is; weights for the moments of order 0, 1 and 2."""
    roots, weights = np.polynomial.legendre.leggauss(_NODES)
    even = (roots + 1) / 2
    nodes = even * (0.3 + 0.7 * even)
    return nodes[:, None], weights / 2 * (0.3 + 1.4 * even) * nodes ** np.arange(3)[:, None]


_POSITIONS, _WEIGHTS = _rule()


def nearer_tail(
    y: Floats, a: Floats, b: Floats, log_height: Floats, with_moments: bool = False
) -> tuple[Flags, Floats, Floats]:
    """Whether y is above the mean, the log-probability of lying further out, and moments out there.

    `log_height` is the log-density of logit(y). With s the distance from y in logits and f the log-density
    less `log_height`, the moments are the means of s, f, s^2, s f and f^2. All arrays have one axis.
    """
    precision = a + b
    upper, mirrored = y * precision > a, y > 0.5
    # Mirrored so that x is small and keeps its digits: a count is a proportion of about 1e-9.
    x, shape = np.where(mirrored, 1 - y, y), np.where(mirrored, b, a)
    reach = _reach(x, shape, precision, upper != mirrored)
    sums = np.empty((6 if with_moments else 1, len(y)))
    for first in range(0, len(y), _BLOCK):
        part = slice(first, first + _BLOCK)
        sums[:, part] = _integrals(x[part], shape[part], precision[part], reach[part], with_moments)
    log_tail = log_height + np.log(sums[0] * np.abs(reach))
    _mend_long_tails(log_tail, y, a, b, upper)
    moments = sums[1:] / sums[0]
    if with_moments:
        reach = np.where(mirrored, -reach, reach)
        moments[0] *= reach
        moments[2] *= reach * reach
        moments[3] *= reach
    return upper, log_tail, moments


def _reach(x: Floats, shape: Floats, precision: Floats, rising: Flags) -> Floats:
    """The signed distance at which the density has fallen by `_DEPTH`: Newton's method on log-log axes."""
    slope, bend = np.abs(precision * x - shape), precision * x * (1 - x)
    reach = 2 * _DEPTH / (slope + np.sqrt(slope * slope + 2 * _DEPTH * bend))
    reach = np.where(rising, np.log1p(reach), -reach)
    for _ in range(2):
        growth = x * np.expm1(reach)
        fall = precision * np.log1p(growth) - shape * reach
        power = reach * (precision * (x + growth) / (1 + growth) - shape) / fall
        reach = np.minimum(reach * np.exp(np.log(_DEPTH / fall) / power), 700.0)
    return reach


def _integrals(x: Floats, shape: Floats, precision: Floats, reach: Floats, with_moments: bool) -> Floats:
    if len(x) == 1:
        # NumPy would add up a lone column in another order, and so change the last digit.
        x, shape, precision, reach = (each.repeat(2) for each in (x, shape, precision, reach))
        return _integrals(x, shape, precision, reach, with_moments)[:, :1]
    distance = _POSITIONS * reach
    fall = np.expm1(distance)
    fall *= x
    np.log1p(fall, out=fall)
    fall *= precision
    distance *= shape
    logs = np.subtract(distance, fall, out=distance)
    density = np.exp(logs, out=fall)
    if not with_moments:
        return np.einsum("k,kn->n", _WEIGHTS[0], density)[None]
    mass, first, second = (np.einsum("k,kn->n", weights, density) for weights in _WEIGHTS)
    density *= logs
    mean_log, mixed = (np.einsum("k,kn->n", weights, density) for weights in _WEIGHTS[:2])
    density *= logs
    return np.array([mass, first, mean_log, second, mixed, np.einsum("k,kn->n", _WEIGHTS[0], density)])


def _mend_long_tails(log_tail: Floats, y: Floats, a: Floats, b: Floats, upper: Flags) -> None:
    """A very small shape stretches a tail beyond what the nodes give to ten digits. SciPy takes those."""
    outer, inner = np.where(upper, b, a), np.where(upper, a, b)
    long = (outer < 0.4) | (inner < 0.15) | (a + b < 8)
    if long.any():
        # betaincc takes ten times as long, and is needed only where 1 - y would lose digits.
        tail, tiny = np.zeros(len(y)), y < 1e-4
        for side, integral, first, second, x in (
            (~upper, special.betainc, a, b, y),
            (upper & ~tiny, special.betainc, b, a, 1 - y),
            (upper & tiny, special.betaincc, a, b, y),
        ):
            at = np.flatnonzero(long & side)
            tail[at] = integral(first[at], second[at], x[at])
        np.log(tail, out=log_tail, where=tail > 1e-200)
