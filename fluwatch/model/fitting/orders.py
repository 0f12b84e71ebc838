"""Maximum likelihood, from the simplest order up."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from scipy import special

from fluwatch.model.arma.process import (
    Order,
    angles_of_autocorrelations,
    angles_of_coefficients,
    coefficients_of_angles,
)
from fluwatch.model.fitted import Model
from fluwatch.model.fitting.likelihood import Likelihood
from fluwatch.model.fitting.newton import Maximum, maximise
from fluwatch.model.fitting.observations import Observations
from fluwatch.model.fitting.together import Fitting, results_of, run_alone
from fluwatch.model.margin.distribution import inverse_mills
from fluwatch.model.margin.links import LINKS
from fluwatch.series import Floats

PLAIN_TOLERANCE = 1e-5
_PENALISED_TOLERANCE = 0.02
"""The last Newton step leaves an error of about a hundredth of a standard error."""
_BEYOND_MA1 = 0.7
"""MA(1) cannot hold an autocorrelation above 0.5, so it is no rival to an AR(1) coefficient above this."""

Start = tuple[Floats, Floats | None]
"""A point, and the sites that go with it."""


def fit_orders(data: Observations, largest: Order) -> dict[Order, Model]:
    return run_alone(every_order(data, largest))


def fit_many(panel: Sequence[Observations], largest: Order) -> list[dict[Order, Model]]:
    """`fit_orders` for each, in far less time."""
    return results_of(every_order(data, largest) for data in panel)


def fit_at_order(panel: Sequence[Observations], order: Order) -> list[Model]:
    """Quicker still, where the lower orders are not wanted."""
    return results_of(one_order(data, order) for data in panel)


def every_order(
    data: Observations, largest: Order, near: Model | None = None, contenders_only: bool = False
) -> Fitting[dict[Order, Model]]:
    """Every order up to `largest`. Each starts from the orders nested in it, so none ends below them.

    `near` is a fit without ARMA terms to nearly the same weeks, which saves the first order some steps.
    With `contenders_only`, an order that cannot be the best may be left out.
    """
    maxima = {(0, 0): (yield from _best_climb(data, (0, 0), [(_independent_start(data, near), None)]))}
    for order in sorted(np.ndindex(largest[0] + 1, largest[1] + 1), key=lambda order: order[::-1])[1:]:
        hopeless = order == (0, 1) and largest[1] == 1 and (1, 0) in maxima
        if contenders_only and hopeless and np.sin(maxima[1, 0].point[-1]) > _BEYOND_MA1:
            continue
        if order == (1, 0) and not data.is_plain:
            starts: list[Start] = [(_autoregressive_start(data, maxima[0, 0].point, 1), None)]
        else:
            starts = _nested_starts(order, maxima)
        maxima[order] = yield from _best_climb(data, order, starts)
    return {order: _model(data, order, maxima[order]) for order in sorted(maxima)}


def one_order(data: Observations, order: Order) -> Fitting[Model]:
    """A penalised autoregression has one maximum in practice, and needs no lower orders to lead up to it."""
    if data.is_plain or order[1] or not order[0]:
        return (yield from every_order(data, order))[order]
    independent = yield from _best_climb(data, (0, 0), [(_independent_start(data, None), None)])
    start = _autoregressive_start(data, independent.point, order[0])
    maximum = yield from _best_climb(data, order, [(start, None)])
    if not maximum.converged or maximum.value < independent.value:
        return (yield from every_order(data, order))[order]
    return _model(data, order, maximum)


def _best_climb(data: Observations, order: Order, starts: Iterable[Start]) -> Fitting[Maximum]:
    likelihood, directions = Likelihood(data, order), data.directions(sum(order))
    tolerance, climbs = PLAIN_TOLERANCE if data.is_plain else _PENALISED_TOLERANCE, []
    for point, sites in starts:
        climbs.append((yield from maximise(likelihood, point, directions, tolerance, sites)))
    best = _best(climbs)
    for point in _starts_past_limit(data, best.point):
        climbs.append((yield from maximise(likelihood, point, directions, tolerance, best.sites)))
    return _best(climbs)


def _best(climbs: Iterable[Maximum]) -> Maximum:
    return max(climbs, key=lambda climb: climb.value + 1e-5 * climb.converged)


def _nested_starts(order: Order, maxima: dict[Order, Maximum]) -> list[Start]:
    """The orders with one lag fewer, padded with a zero; not one that is far behind the other."""
    (p, q), count = order, len(maxima[0, 0].point)
    places = {(p - 1, q): count + p - 1, (p, q - 1): count + p + q - 1}
    nested = [(maxima[lower], place) for lower, place in places.items() if lower in maxima]
    best = max(each.value for each, _ in nested)
    return [
        (np.concatenate([each.point[:place], [0.0], each.point[place:]]), each.sites)
        for each, place in nested
        if each.value >= best - 3
    ]


def _autoregressive_start(data: Observations, coefficients: Floats, p: int) -> Floats:
    """The autocorrelations of the scores, with a zero or a one at its mean beyond the bound."""
    scores = data.scores(coefficients)
    if not data.exact.all():
        scores = np.where(data.exact, scores, data.sides * inverse_mills(-data.sides * scores))
    scores = data.spread(np.nan_to_num(scores))
    products = np.array([scores[lag:] @ scores[: len(scores) - lag] for lag in range(p + 1)])
    return np.concatenate([coefficients, angles_of_autocorrelations(products / max(products[0], 1e-9))])


def _starts_past_limit(data: Observations, point: Floats) -> Iterator[Floats]:
    """A score limit gives the likelihood a further maximum for each week that can hide beyond it."""
    limit = data.design.config.score_limit
    if limit is None:
        return
    sizes = np.abs(data.scores(point[: len(data.part_of)]))
    for size in np.sort(sizes[(sizes < limit) & (sizes > 0.75 * limit)])[-2:]:
        if size > 0.88 * limit or sizes.max() < limit:
            start = point.copy()
            start[data.design.names.index("precision.intercept")] += 2 * np.log(1.08 * limit / size)
            yield start


def _independent_start(data: Observations, near: Model | None) -> Floats:
    """Least squares on the link's scale for the mean, moments for the precision."""
    names = data.design.names
    if near is not None and near.converged:
        known = dict(zip(near.design.names, near.coefficients.tolist(), strict=True))
        if known.keys() >= set(names):
            return np.array([known[name] for name in names])
    link, ordered = LINKS[data.design.config.link], np.sort(data.y[data.exact])
    low, high = np.interp(np.array([0.05, 0.95]) * (len(ordered) - 1), np.arange(len(ordered)), ordered)
    y, start, part = np.clip(data.y, low, high), np.zeros(len(names)), data.parts[0]
    directions = data.directions(0)[part, part]
    start[part] = directions @ (directions.T @ (data.columns[part] @ link.to_predictor(y))) / len(y)
    mean = np.clip(link.to_mean(start[part] @ data.columns[part]), y.min(), y.max())
    dispersion = float(np.mean((data.y - mean) ** 2 / (mean * (1 - mean))))
    start[names.index("precision.intercept")] = np.log(max(1 / max(dispersion, 1e-15) - 1, 0.5))
    for name, edge in (("zero.intercept", 0), ("one.intercept", 1)):
        if name in names:
            start[names.index(name)] = special.logit(np.clip(np.mean(data.y == edge), 0.001, 0.999))
    return start


def _model(data: Observations, order: Order, maximum: Maximum) -> Model:
    estimates = natural_scale(maximum.point[None], len(data.part_of), order)[0]
    return Model(
        data.design, order, estimates, maximum.value - maximum.penalty, len(data.y), maximum.converged
    )


def natural_scale(points: Floats, count: int, order: Order) -> Floats:
    """Points of the search, one to a row, with ARMA coefficients in place of the angles after `count`."""
    return np.concatenate([points[:, :count], *coefficients_of_angles(points[:, count:], order[0])], axis=1)


def point_of(model: Model) -> Floats:
    """A model's estimates on the scale of the search."""
    return np.concatenate([model.coefficients, angles_of_coefficients(model.errors.ar, model.errors.ma)])
