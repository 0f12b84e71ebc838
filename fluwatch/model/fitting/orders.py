"""Maximum likelihood, from the simplest order up."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from fluwatch.model.arma.process import (
    Order,
    angles_of_coefficients,
    coefficients_of_angles,
)
from fluwatch.model.fitted import Model
from fluwatch.model.fitting.likelihood import Likelihood
from fluwatch.model.fitting.newton import Maximum, Trails, maximise
from fluwatch.model.fitting.observations import Observations
from fluwatch.model.fitting.starts import (
    Start,
    autoregressive_start,
    independent_start,
    nested_starts,
    starts_past_limit,
)
from fluwatch.model.fitting.together import Fitting, results_of, side_by_side
from fluwatch.series import Floats

PLAIN_TOLERANCE = 1e-4
_PENALISED_TOLERANCE = 0.1
"""What a Newton step may still promise. That step is taken too, and leaves about a hundredth as much."""


def fit_at_order(panel: Sequence[Observations], order: Order) -> list[Model]:
    return results_of(one_order(data, order) for data in panel)


def every_order(
    data: Observations, largest: Order, near: Model | None = None, contenders_only: bool = False
) -> Fitting[dict[Order, Model]]:
    """Every order up to `largest`. Each starts from the orders nested in it, so none ends below them.

    `near` is a fit without ARMA terms to nearly the same weeks, which saves the first order some steps.
    With `contenders_only`, an order that cannot be the best may be left out.
    """
    maxima = {(0, 0): (yield from _best_climb(data, (0, 0), [independent_start(data, near)]))}
    for order in [(p, q) for q in range(largest[1] + 1) for p in range(largest[0] + 1)][1:]:
        if contenders_only and order == (0, largest[1]) == (0, 1) and _is_beyond_ma1(maxima):
            continue
        if order == (1, 0):
            maxima[order] = yield from _autoregression(data, maxima[0, 0], 1)
        if order not in maxima or not _is_sound(maxima[order], maxima[0, 0]):
            maxima[order] = yield from _best_climb(data, order, nested_starts(data, order, maxima))
    return {order: _model(data, order, maxima[order]) for order in sorted(maxima)}


def one_order(data: Observations, order: Order) -> Fitting[Model]:
    """A penalised autoregression has one maximum in practice, and needs no lower orders to lead up to it."""
    if data.is_plain or order[1] or not order[0]:
        return (yield from every_order(data, order))[order]
    independent = yield from _best_climb(data, (0, 0), [independent_start(data, None)])
    maximum = yield from _autoregression(data, independent, order[0])
    if not _is_sound(maximum, independent):
        return (yield from every_order(data, order))[order]
    return _model(data, order, maximum)


def _autoregression(data: Observations, independent: Maximum, p: int) -> Fitting[Maximum]:
    start = yield from autoregressive_start(data, independent.point, p)
    return (yield from _best_climb(data, (p, 0), [start]))


def _is_sound(autoregression: Maximum, independent: Maximum) -> bool:
    return autoregression.converged and autoregression.value >= independent.value


def _is_beyond_ma1(maxima: Mapping[Order, Maximum]) -> bool:
    """MA(1) cannot hold an autocorrelation above 0.5, so it is no rival to a far larger one."""
    return (1, 0) in maxima and np.sin(maxima[1, 0].point[-1]) > 0.65


def _best_climb(data: Observations, order: Order, starts: Sequence[Start]) -> Fitting[Maximum]:
    likelihood, directions = Likelihood(data, order), data.directions(sum(order))
    tolerance = PLAIN_TOLERANCE if data.is_plain else _PENALISED_TOLERANCE
    trails = Trails() if len(starts) > 1 else None
    climbs = [maximise(likelihood, point, directions, tolerance, sites, trails) for point, sites in starts]
    best = _best((yield from side_by_side(climbs)))
    beyond = starts_past_limit(data, best)
    climbs = [maximise(likelihood, point, directions, tolerance, sites) for point, sites in beyond]
    return _best([best, *(yield from side_by_side(climbs))]) if climbs else best


def _best(climbs: Iterable[Maximum]) -> Maximum:
    return max(climbs, key=lambda climb: climb.value + 1e-5 * climb.converged)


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
