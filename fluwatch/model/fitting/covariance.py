"""Standard errors."""

from dataclasses import replace

import numpy as np

from fluwatch.model.fitted import Model
from fluwatch.model.fitting.differences import stencil
from fluwatch.model.fitting.likelihood import Likelihood
from fluwatch.model.fitting.observations import Observations
from fluwatch.model.fitting.orders import natural_scale, point_of
from fluwatch.model.fitting.together import Fitting
from fluwatch.model.margin.expansion import expand
from fluwatch.series import Floats


def with_covariance(data: Observations, model: Model) -> Fitting[Model]:
    """Add the inverse observed information, if the maximum is a regular one.

    On the boundary the ARMA coefficients have no standard errors, and the others hold them fixed.
    """
    point, count = point_of(model), len(data.part_of)
    size = count if model.errors.on_boundary else len(point)
    directions = data.directions(sum(model.order))[:, :size]
    information = yield from _information(Likelihood(data, model.order), point, directions)
    if not (model.converged and np.isfinite(information).all() and np.linalg.eigvalsh(information)[0] > 1e-6):
        return model
    points = stencil(len(point), 1e-6)
    offsets = points.offsets[: points.gradient_points]
    jacobian = points.gradient(natural_scale(point + offsets, count, model.order)).T @ directions
    inverse = np.linalg.inv(information)
    if data.anchor:
        inverse += inverse @ _anchor_variance(data, model, directions[:count]) @ inverse
    covariance = jacobian @ inverse @ jacobian.T
    covariance[size:] = covariance[:, size:] = np.nan
    return replace(model, covariance=(covariance + covariance.T) / 2)


def _information(likelihood: Likelihood, point: Floats, directions: Floats) -> Fitting[Floats]:
    """The observed information along `directions`. Sites move with the point, so they call for differences."""
    (centre,) = yield [likelihood.request(point)]
    if likelihood.data.exact.all() or centre.sites is None:
        return -directions.T @ centre.hessian @ directions
    step = 5e-3
    moves = step * np.concatenate([directions.T, -directions.T])
    around = yield [likelihood.request(point + move, centre.sites) for move in moves]
    above, below = np.split(np.array([each.gradient for each in around]) @ directions, 2)
    changes = (above - below) / (2 * step)
    return -(changes + changes.T) / 2


def _anchor_variance(data: Observations, model: Model, directions: Floats) -> Floats:
    """What the anchor adds to the variance of the gradient, beyond what it adds to the curvature.

    Its weeks are not independent, so they are summed over half a year first (Newey and West 1987).
    """
    with np.errstate(all="ignore"):
        alone, _ = expand(data.kind, data.predictors(model.coefficients), data.bounded, data.sides, False)
    gradients = directions.T @ data.spread(alone.slopes[data.part_of] * data.columns)
    sums = np.array([np.convolve(row, np.ones(26)) for row in gradients])
    return data.anchor * gradients @ gradients.T + data.anchor**2 * sums @ sums.T / 26
