"""Where the search for a maximum begins."""

from collections.abc import Mapping

import numpy as np
from scipy import special

from fluwatch.model.arma.process import Order, angles_of_autocorrelations
from fluwatch.model.fitted import Model
from fluwatch.model.fitting.newton import Maximum
from fluwatch.model.fitting.observations import Observations
from fluwatch.model.fitting.requests import scores_under
from fluwatch.model.fitting.together import Fitting
from fluwatch.model.margin.distribution import inverse_mills
from fluwatch.model.margin.links import LINKS
from fluwatch.series import Floats

Start = tuple[Floats, Floats | None]
"""A point, and the sites that go with it."""

_CLOSE_BEHIND = 3.0


def independent_start(data: Observations, near: Model | None) -> Start:
    """The estimates of `near`; or least squares on the link's scale for the mean, moments for the precision."""
    names = data.design.names
    if near is not None and near.converged:
        known = dict(zip(near.design.names, near.coefficients.tolist(), strict=True))
        if known.keys() >= set(names):
            return np.array([known[name] for name in names]), None
    link, ordered = LINKS[data.design.config.link], np.sort(data.y[data.exact])
    y = np.clip(data.y, ordered[len(ordered) // 20], ordered[-1 - len(ordered) // 20])
    start, part = np.zeros(len(names)), data.parts[0]
    directions = data.directions(0)[part, part]
    start[part] = directions @ (directions.T @ (data.columns[part] @ link.to_predictor(y))) / len(y)
    mean = np.clip(link.to_mean(start[part] @ data.columns[part]), y.min(), y.max())
    dispersion = float(np.mean((data.y - mean) ** 2 / (mean * (1 - mean))))
    start[names.index("precision.intercept")] = np.log(max(1 / max(dispersion, 1e-15) - 1, 0.5))
    for name, edge in (("zero.intercept", 0), ("one.intercept", 1)):
        if name in names:
            start[names.index(name)] = special.logit(np.clip(np.mean(data.y == edge), 0.001, 0.999))
    return start, None


def autoregressive_start(data: Observations, coefficients: Floats, p: int) -> Fitting[Start]:
    """From the autocorrelations of the scores, with a zero or a one at its mean beyond the bound."""
    scores = yield from scores_under(data.margin(coefficients), data.y)
    if not data.exact.all():
        scores = np.where(data.exact, scores, data.sides * inverse_mills(-data.sides * scores))
    scores = data.spread(np.where(np.isfinite(scores), scores, 0.0))
    products = np.array([scores[lag:] @ scores[: len(scores) - lag] for lag in range(p + 1)])
    return np.concatenate([coefficients, angles_of_autocorrelations(products / max(products[0], 1e-9))]), None


def nested_starts(data: Observations, order: Order, maxima: Mapping[Order, Maximum]) -> list[Start]:
    """The better of the orders with one lag fewer, padded with a zero.

    Maximum likelihood tries the other too if it is close behind, as it may lead to another maximum.
    """
    (p, q), count = order, len(data.part_of)
    places = {(p - 1, q): count + p - 1, (p, q - 1): count + p + q - 1}
    nested = [(maxima[lower], place) for lower, place in places.items() if lower in maxima]
    least = max(each.value for each, _ in nested) - (_CLOSE_BEHIND if data.is_plain else 0)
    return [
        (np.concatenate([each.point[:place], [0.0], each.point[place:]]), each.sites)
        for each, place in nested
        if each.value >= least
    ]


def starts_past_limit(data: Observations, maximum: Maximum) -> list[Start]:
    """A score limit gives the likelihood a further maximum for each week that can hide beyond it."""
    starts: list[Start] = []
    if (limit := data.kind.score_limit) is None:
        return starts
    sizes = np.abs(data.margin(maximum.point[: len(data.part_of)]).score(data.y))
    for size in np.sort(sizes[(sizes < limit) & (sizes > 0.75 * limit)])[-2:]:
        if size > 0.88 * limit or sizes.max() < limit:
            start = maximum.point.copy()
            start[data.design.names.index("precision.intercept")] += 2 * np.log(1.08 * limit / size)
            starts.append((start, maximum.sites))
    return starts
