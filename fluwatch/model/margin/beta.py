"""The beta distribution with shapes a and b, accurate far into both tails."""

import numpy as np
from scipy import special

from fluwatch.series import Floats

HALF_LOG_2PI = 0.5 * np.log(2 * np.pi)
_UNDERFLOW = 1e-200
_LARGEST_DIRECT_SCORE = 25.0


def log_density(y: Floats, a: Floats, b: Floats) -> Floats:
    """Written around the mean, so that a precision of millions cancels no digits."""
    precision = a + b
    mean = a / precision
    errors = _stirling_error(np.stack([precision, a, b]))
    return (
        a * _log_ratio(y, mean, y - mean)
        + b * _log_ratio(1 - y, b / precision, mean - y)
        + 0.5 * np.log(mean * b)
        - np.log(y * (1 - y))
        - HALF_LOG_2PI
        + (errors[0] - errors[1] - errors[2])
    )


def normal_score(y: Floats, a: Floats, b: Floats) -> Floats:
    """Phi^-1(F(y)), from the smaller tail, in logs where that underflows."""
    upper = y * (a + b) > a
    x, near, far = np.where(upper, 1 - y, y), np.where(upper, b, a), np.where(upper, a, b)
    tail = special.betainc(near, far, x)
    score = special.ndtri(tail)
    lost = tail < _UNDERFLOW
    if lost.any():
        score[lost] = special.ndtri_exp(_log_lower_tail(x[lost], near[lost], far[lost]))
    return np.where(upper, -score, score)


def value_at_score(score: Floats, a: Floats, b: Floats) -> Floats:
    """The inverse of `normal_score`."""
    score, a, b = np.broadcast_arrays(score, a, b)
    y = special.betaincinv(a, b, special.ndtr(score))
    high = score > 4
    if high.any():
        y[high] = special.betainccinv(a[high], b[high], special.ndtr(-score[high]))
    far = np.isfinite(score + a + b) & ((np.abs(score) > _LARGEST_DIRECT_SCORE) | np.isnan(y))
    if far.any():
        y[far] = _bisect(score[far], a[far], b[far])
    return y


def _bisect(score: Floats, a: Floats, b: Floats) -> Floats:
    low, high = np.full(score.shape, -700.0), np.full(score.shape, 36.0)
    for _ in range(60):
        middle = (low + high) / 2
        below = normal_score(special.expit(middle), a, b) < score
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return special.expit(high)


def _log_lower_tail(x: Floats, a: Floats, b: Floats) -> Floats:
    """log I_x(a, b) by the continued fraction DLMF 8.17.22, which needs few terms this far out."""
    fraction = np.ones_like(x)
    for m in range(24, 0, -1):
        fraction = 1 + m * (b - m) * x / ((a + 2 * m - 1) * (a + 2 * m)) / fraction
        fraction = 1 - (a + m - 1) * (a + b + m - 1) * x / ((a + 2 * m - 2) * (a + 2 * m - 1)) / fraction
    return log_density(x, a, b) + np.log(x) + np.log1p(-x) - np.log(a * fraction)


def _log_ratio(top: Floats, bottom: Floats, difference: Floats) -> Floats:
    relative = difference / bottom
    if relative.min(initial=0) > -0.99:
        return np.log1p(relative)
    return np.where(relative > -0.99, np.log1p(np.maximum(relative, -0.99)), np.log(top / bottom))


def _stirling_error(x: Floats) -> Floats:
    """log Gamma(x) less Stirling's formula for it."""
    inverse = 1 / np.maximum(x, 20.0)
    square = inverse * inverse
    error = inverse * (
        1 / 12 - square * (1 / 360 - square * (1 / 1260 - square * (1 / 1680 - square / 1188)))
    )
    small = x < 20
    if small.any():
        x = x[small]
        error[small] = special.gammaln(x) - (x - 0.5) * np.log(x) + x - HALF_LOG_2PI
    return error
