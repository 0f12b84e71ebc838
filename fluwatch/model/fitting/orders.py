"""Maximum likelihood, from the simplest order up."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from fluwatch.model.arma.process import Order, angles_of_coefficients, coefficients_of_angles
from fluwatch.model.fitted import Model
from fluwatch.model.fitting.differences import stencil
from fluwatch.model.fitting.likelihood import Likelihood
from fluwatch.model.fitting.newton import Maximum, maximise
from fluwatch.model.fitting.observations import Observations
from fluwatch.model.margin.links import LINKS
from fluwatch.series import Floats

_EXPANSION_REACH = 0.05
"""How far a linear predictor may move before its derivatives are taken afresh."""


def fit_orders(data: Observations, largest: Order, near: Model | None = None) -> dict[Order, Model]:
    """Every order up to `largest`. Each starts from the orders nested in it, so none ends below them.

    `near` is a fit without ARMA terms to nearly the same weeks, which saves the first order some steps.
    """
    maxima: dict[Order, Maximum] = {}
    for p in range(largest[0] + 1):
        for q in range(largest[1] + 1):
            likelihood = Likelihood(data, (p, q))
            starts = _nested_starts((p, q), maxima) if maxima else [_independent_start(data, near)]
            best = _best(_climb(likelihood, start) for start in starts)
            beyond = (_climb(likelihood, start) for start in _starts_past_limit(data, best.point))
            maxima[p, q] = _best([best, *beyond])
    return {order: _model(data, order, maximum) for order, maximum in maxima.items()}


def fit_many(panel: Sequence[Observations], largest: Order) -> list[dict[Order, Model]]:
    """`fit_orders` for each."""
    return [fit_orders(data, largest) for data in panel]


def _best(climbs: Iterable[Maximum]) -> Maximum:
    return max(climbs, key=lambda climb: climb.value + 1e-5 * climb.converged)


def _climb(likelihood: Likelihood, start: Floats) -> Maximum:
    directions = likelihood.data.directions(sum(likelihood.order))
    return maximise(
        likelihood.value, lambda point: likelihood.derivatives(point, _EXPANSION_REACH), start, directions
    )


def _nested_starts(order: Order, maxima: dict[Order, Maximum]) -> list[Floats]:
    """The orders with one lag fewer, padded with a zero; not one that is far behind the other."""
    p, q = order
    count = len(maxima[0, 0].point)
    nested = []
    if p:
        nested.append((maxima[p - 1, q].value, np.insert(maxima[p - 1, q].point, count + p - 1, 0.0)))
    if q:
        nested.append((maxima[p, q - 1].value, np.append(maxima[p, q - 1].point, 0.0)))
    best = max(value for value, _ in nested)
    return [point for value, point in nested if value >= best - 3]


def _starts_past_limit(data: Observations, point: Floats) -> Iterator[Floats]:
    """A score limit gives the likelihood a further maximum for each week that can hide beyond it."""
    limit = data.design.config.score_limit
    if limit is None:
        return
    sizes = np.abs(data.scores(data.predictors(point[: len(data.part_of)]))[0])
    for size in np.sort(sizes[(sizes < limit) & (sizes > 0.75 * limit)])[-2:]:
        if size > 0.88 * limit or sizes.max() < limit:
            start = point.copy()
            start[data.design.names.index("precision.intercept")] += 2 * np.log(1.08 * limit / size)
            yield start


def _independent_start(data: Observations, near: Model | None) -> Floats:
    """Least squares on the link's scale for the mean, moments for the precision."""
    if near is not None and near.converged and near.names == data.design.names:
        return near.estimates
    link = LINKS[data.design.config.link]
    inside = data.y[data.exact]
    y = np.clip(data.y, np.quantile(inside, 0.05), np.quantile(inside, 0.95))
    start = np.zeros(len(data.part_of))
    start[data.part_of == 0] = np.linalg.lstsq(data.matrices["mean"], link.to_predictor(y))[0]
    mean = np.clip(link.to_mean(data.predictors(start)[0]), y.min(), y.max())
    dispersion = float(np.mean((data.y - mean) ** 2 / (mean * (1 - mean))))
    names = data.design.names
    start[names.index("precision.intercept")] = np.log(max(1 / max(dispersion, 1e-10) - 1, 0.5))
    for name, edge in (("zero.intercept", 0), ("one.intercept", 1)):
        if name in names:
            start[names.index(name)] = special.logit(np.clip(np.mean(data.y == edge), 0.001, 0.999))
    return start


def _model(data: Observations, order: Order, maximum: Maximum) -> Model:
    estimates = _natural(maximum.point[None], len(data.part_of), order)[0]
    loglik = maximum.value - data.steadying(maximum.point[: len(data.part_of)])
    return Model(data.design, order, estimates, loglik, len(data.y), maximum.converged)


def _natural(points: Floats, count: int, order: Order) -> Floats:
    return np.hstack([points[:, :count], *coefficients_of_angles(points[:, count:], order[0])])


def point_of(model: Model) -> Floats:
    """A model's estimates on the scale of the search."""
    return np.concatenate([model.coefficients, angles_of_coefficients(model.errors.ar, model.errors.ma)])


def with_covariance(data: Observations, model: Model) -> Model:
    """Add the inverse observed information, if the maximum is a regular one.

    On the boundary the ARMA coefficients have no standard errors, and the others hold them fixed.
    """
    point, count = point_of(model), len(data.part_of)
    size = count if model.errors.on_boundary else len(point)
    directions = data.directions(sum(model.order))[:, :size]
    information = directions.T @ Likelihood(data, model.order).information(point) @ directions
    if not (model.converged and np.isfinite(information).all() and np.linalg.eigvalsh(information)[0] > 1e-6):
        return model
    points = stencil(len(point), 1e-6)
    offsets = points.offsets[: points.gradient_points]
    jacobian = points.gradient(_natural(point + offsets, count, model.order)).T @ directions
    inverse = np.linalg.inv(information)
    if data.anchor:
        inverse += inverse @ _anchor_variance(data, model, directions[:count]) @ inverse
    covariance = jacobian @ inverse @ jacobian.T
    covariance[size:] = covariance[:, size:] = np.nan
    return replace(model, covariance=(covariance + covariance.T) / 2)


def _anchor_variance(data: Observations, model: Model, directions: Floats) -> Floats:
    """What the anchor adds to the variance of the gradient, beyond what it adds to the curvature.

    Its weeks are not independent, so they are summed over half a year first (Newey and West 1987).
    """
    gradients = directions.T @ data.marginal_gradients(model.coefficients)
    sums = np.array([np.convolve(row, np.ones(26)) for row in gradients])
    return data.anchor * gradients @ gradients.T + data.anchor**2 * sums @ sums.T / 26
