"""The beta distribution with shapes a and b, accurate far into both tails."""

from functools import partial

import numpy as np
from scipy import special

from fluwatch.model.margin.tails import nearer_tail
from fluwatch.series import Floats

HALF_LOG_2PI = 0.5 * np.log(2 * np.pi)
_LARGEST_DIRECT_SCORE = 25.0


def log_density(y: Floats, a: Floats, b: Floats) -> Floats:
    """SciPy's loses digits at a precision of millions; written around the mean, nothing cancels."""
    return log_fall(y, a, b) + log_peak(a, b) - np.log(y * (1 - y))


def log_peak(a: Floats, b: Floats) -> Floats:
    """The log-density of the value's logit at its highest, which is at the mean."""
    precision = a + b
    errors = _stirling_error(np.stack([precision, a, b]))
    return 0.5 * np.log(a / precision * b) - HALF_LOG_2PI + (errors[0] - errors[1] - errors[2])


def log_fall(y: Floats, a: Floats, b: Floats) -> Floats:
    """The log-density of logit(y), less `log_peak`."""
    precision = a + b
    mean = a / precision
    return a * _log_ratio(y, mean, y - mean) + b * _log_ratio(1 - y, b / precision, mean - y)


def normal_score(y: Floats, a: Floats, b: Floats) -> Floats:
    """Phi^-1(F(y)), from the nearer tail."""
    shape = np.broadcast_shapes(np.shape(y), np.shape(a), np.shape(b))
    y, a, b = (np.broadcast_to(each, shape).ravel() for each in (y, a, b))
    with np.errstate(all="ignore"):
        upper, log_tail, _ = nearer_tail(y, a, b, log_fall(y, a, b) + log_peak(a, b))
    score = special.ndtri_exp(np.where((y == 0) | (y == 1), -np.inf, log_tail))
    return np.where(upper, -score, score).reshape(shape)


def rough_score(y: Floats, a: Floats, b: Floats) -> Floats:
    """Paulson's (1942) cube root, which is good to about 0.05 within ±2.5 unless a shape is small."""
    root, first, second = np.cbrt(y * b / ((1 - y) * a)), 1 / (9 * a), 1 / (9 * b)
    score = ((1 - second) * root - (1 - first)) / np.sqrt(first + second * root**2)
    if (is_skewed := np.minimum(a, b) < 1.5).any():
        score[is_skewed] = special.ndtri(special.betainc(a[is_skewed], b[is_skewed], y[is_skewed]))
    return np.asarray(score)


def value_at_score(score: Floats, a: Floats, b: Floats) -> Floats:
    """The inverse of `normal_score`."""
    score, a, b = np.broadcast_arrays(score, a, b)
    y, high = np.empty(score.shape), score > 4
    is_gamma = (b > 1e6) & (a < 1e5) & (a**2.5 < 1e-8 * b * b)
    for chosen, inverse, sign in (
        (~is_gamma & ~high, special.betaincinv, 1),
        (~is_gamma & high, special.betainccinv, -1),
        (is_gamma & ~high, partial(_by_gamma, special.gammaincinv), 1),
        (is_gamma & high, partial(_by_gamma, special.gammainccinv), -1),
    ):
        if chosen.any():
            y[chosen] = inverse(a[chosen], b[chosen], special.ndtr(sign * score[chosen]))
    far = np.isfinite(score + a + b) & ((np.abs(score) > _LARGEST_DIRECT_SCORE) | np.isnan(y))
    if far.any():
        y[far] = _search(score[far], a[far], b[far])
    return y


def _by_gamma(inverse: np.ufunc, a: Floats, b: Floats, tail: Floats) -> Floats:
    """For counts, where SciPy's beta quantile is slow. The error in the score is about a^2.5 / (24 b^2)."""
    return -np.expm1(-inverse(a, tail) / (b + (a - 1) / 2))


def _search(score: Floats, a: Floats, b: Floats) -> Floats:
    """Where SciPy's quantile fails: Newton's method on the logit, halving the bracket when that is quicker."""
    low, high, stride = (np.full(score.shape, each) for each in (-700.0, 36.0, np.inf))
    at, peak = np.clip(np.log(a / b), -699, 35), log_peak(a, b)
    for _ in range(100):
        y = special.expit(at)
        reached = normal_score(y, a, b)
        low, high = np.where(reached < score, at, low), np.where(reached < score, high, at)
        with np.errstate(all="ignore"):
            step = (score - reached) * np.exp(-log_fall(y, a, b) - peak - reached**2 / 2 - HALF_LOG_2PI)
        is_quick = (at + step >= low) & (at + step <= high) & (np.abs(step) < stride / 2)
        step = np.where(stride < 1e-11, 0.0, np.where(is_quick, step, (low + high) / 2 - at))
        at, stride = at + step, np.abs(step)
        if not stride.any():
            break
    return special.expit(at)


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


def stirling_derivatives(x: Floats) -> tuple[Floats, Floats]:
    """x S'(x) and x^2 S''(x), where S is the error of Stirling's formula. SciPy's trigamma is far slower."""
    small = x < 6
    shifted = x + 6.0 * small
    inverse = 1 / shifted
    square = inverse * inverse
    first = -inverse * (1 / 12 - square * (1 / 120 - square * (1 / 252 - square * (1 / 240 - square / 132))))
    second = inverse * (1 / 6 - square * (1 / 30 - square * (1 / 42 - square * (1 / 30 - square * 5 / 66))))
    if small.any():
        x, inverse = x[small], inverse[small]
        digamma = (first[small] - 0.5) * inverse - np.log(inverse)
        trigamma = inverse * (1 + (second[small] + 0.5) * inverse)
        for step in range(6):
            inverse = 1 / (x + step)
            digamma -= inverse
            trigamma += inverse * inverse
        first[small] = x * (digamma - np.log(x)) + 0.5
        second[small] = x * (x * trigamma - 1) - 0.5
    return first, second
