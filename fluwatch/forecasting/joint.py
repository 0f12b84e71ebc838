"""Forecasts of a panel whose innovations are correlated across series."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fluwatch.forecasting.forecast import Forecast
from fluwatch.model.arma.dependence import Correlation, correlated_normals, correlation_of, given_others
from fluwatch.series import Floats, Integers, stacked


def narrowed(forecasts: Sequence[Forecast], correlation: Correlation) -> list[Forecast]:
    """Tell each late series what the others' errors, in the weeks that it lacks, say about its own."""
    means = [np.zeros(len(each.periods)) for each in forecasts]
    variances = [np.ones(len(each.periods)) for each in forecasts]
    reported_until = max(each.origin for each in forecasts)
    for rows, steps, mean, covariance in _unknown_innovations(forecasts, correlation, reported_until):
        for row, step, own_mean, own_variance in zip(rows, steps, mean, covariance.diagonal(), strict=True):
            means[row][step], variances[row][step] = own_mean, own_variance
    results = []
    for each, mean, variance in zip(forecasts, means, variances, strict=True):
        shift, narrowing = each.error_weights @ mean, np.sqrt(each.error_weights**2 @ variance)
        predictive = replace(each.predictive, shift=shift[:, None], narrowing=narrowing[:, None])
        results.append(replace(each, predictive=predictive))
    return results


def joint_innovations(
    forecasts: Sequence[Forecast], correlation: Correlation, count: int, seed: int
) -> list[Floats]:
    """Each series' innovations; the same column of every series belongs to one draw of the whole panel."""
    rng = np.random.default_rng(seed)
    innovations: list[Floats] = [np.empty((len(each.periods), count)) for each in forecasts]
    last = max(int(each.periods[-1]) for each in forecasts)
    for rows, steps, mean, covariance in _unknown_innovations(forecasts, correlation, last):
        draws = mean[:, None] + correlated_normals(covariance, count, rng)
        for row, step, draw in zip(rows, steps, draws, strict=True):
            innovations[row][step] = draw
    return innovations


def _unknown_innovations(
    forecasts: Sequence[Forecast], correlation: Correlation, last: int
) -> Iterator[tuple[Integers, Integers, Floats, Floats]]:
    """For each week to `last`: the series that forecast it, their step, and their innovations' moments."""
    matrix = correlation_of(correlation, [each.name for each in forecasts])
    origins = np.array([each.origin for each in forecasts])
    lengths = np.array([len(each.periods) for each in forecasts])
    first = int(origins.min()) + 1
    residuals = stacked([each.residuals for each in forecasts], first, last)
    for period in range(first, last + 1):
        steps = period - origins - 1
        wanted = (steps >= 0) & (steps < lengths)
        if wanted.any():
            known = residuals[:, period - first]
            involved = np.flatnonzero(wanted | ~np.isnan(known))
            mean, covariance = given_others(matrix[np.ix_(involved, involved)], known[involved])
            yield np.flatnonzero(wanted), steps[wanted], mean, covariance
