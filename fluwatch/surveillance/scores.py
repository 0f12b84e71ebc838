"""Normal scores and their autoregressive residuals, as in Guolo and Varin's (2014) Gaussian copula.

    z = inverse normal of F(value)
    score = sign(z) * sqrt(df * log(1 + z^2 / df))       Wallace's (1959) approximation to Student's t
    residual = (score - a1 * score[t-1] - a2 * score[t-2]) / sd

The coefficients solve the Yule-Walker equations for the winsorised past errors.
"""

from dataclasses import dataclass

import numpy as np

from fluwatch.series import Floats
from fluwatch.surveillance.margins import WeeklyMargins
from fluwatch.surveillance.windows import lagged, trailing_count, trailing_sum

ERRORS_PER_DF = 6.0
"""Where all of the variance is estimated, so many past errors count as one degree of freedom. Where none is, one."""
LEAST_DF = 6.0
"""As many as the first judged week has errors. Those of a young series are hardly correlated."""
WINSOR_LIMIT = 3.0
"""In standard deviations, so that an outbreak does not decide the correlation."""
HIGHEST_CORRELATION, HIGHEST_PARTIAL = 0.95, 0.7
FEWEST_PAIRS = 13
"""Of errors, to tell a correlation."""
_HIGHEST_Z = 30.0
"""Beyond it, chances are too small for floating point."""


@dataclass(frozen=True, eq=False)
class Scores:
    """An entry for each period. All but `score` come from the periods before it."""

    score: Floats
    predicted: Floats
    predicted_sd: Floats
    correlation: Floats
    """Of consecutive scores."""
    degrees_of_freedom: Floats

    def plain(self, score: Floats, weeks: slice) -> Floats:
        """The z of a score: it undoes the allowance for an estimated variance. NaN if no z is so high."""
        df = self.degrees_of_freedom[weeks]
        size = np.sqrt(df * np.expm1(np.minimum(score**2 / df, 50)))
        z = np.maximum(np.sign(score) * size, -_HIGHEST_Z)
        return np.where(z < _HIGHEST_Z, z, np.nan)


def scores_of(proportions: Floats, margins: WeeklyMargins, allow_for_estimation: bool) -> Scores:
    variance = margins.variance
    z, known = np.full(len(variance), np.nan), ~np.isnan(proportions + variance)
    z[known] = margins.distribution(known).score(margins.shifted(proportions)[known])
    estimated_share = 1 - margins.sampling / variance
    df = trailing_count(margins.errors, margins.memory) / (1 + (ERRORS_PER_DF - 1) * estimated_share)
    df = np.maximum(df, LEAST_DF if allow_for_estimation else 1e12)
    score = np.sign(z) * np.sqrt(df * np.log1p(np.minimum(z**2, _HIGHEST_Z**2) / df))

    errors = (margins.errors / np.sqrt(variance)).clip(-WINSOR_LIMIT, WINSOR_LIMIT)
    correlation = np.nan_to_num(_autocorrelation(errors, 1, margins)).clip(0, HIGHEST_CORRELATION)
    partial = np.nan_to_num((_autocorrelation(errors, 2, margins) - correlation**2) / (1 - correlation**2))
    # A gap shortens the autoregression to the scores that follow it.
    last, before_last = lagged(score, 1), lagged(score, 2)
    first = np.where(np.isnan(last), 0, correlation)
    second = np.where(np.isnan(last + before_last), 0, partial.clip(-HIGHEST_PARTIAL, HIGHEST_PARTIAL))
    predicted = first * (1 - second) * np.nan_to_num(last) + second * np.nan_to_num(before_last)
    return Scores(score, predicted, np.sqrt((1 - first**2) * (1 - second**2)), correlation, df)


def _autocorrelation(errors: Floats, lag: int, margins: WeeklyMargins) -> Floats:
    """About zero and not about their mean, so that a level which drifts from the baseline counts as memory."""
    earlier = lagged(errors, lag)
    products, squares = (
        trailing_sum(each, margins.memory) for each in (errors * earlier, (errors**2 + earlier**2) / 2)
    )
    has_enough = trailing_count(errors * earlier, margins.memory) >= FEWEST_PAIRS
    return np.where(has_enough, products / np.maximum(squares, 1e-9), np.nan)
