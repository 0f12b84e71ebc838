"""Ranking the ARMA orders."""

from dataclasses import dataclass

import numpy as np

from fluwatch.config.schema import SelectionConfig
from fluwatch.errors import InputError
from fluwatch.model.arma.process import Order
from fluwatch.model.fitted import Model
from fluwatch.model.fitting.likelihood import Likelihood
from fluwatch.model.fitting.observations import Observations
from fluwatch.model.fitting.orders import every_order, point_of
from fluwatch.model.fitting.together import Fitting

_FOLDS = 4
_CLEAR_LEAD = 10.0
"""A fit on the boundary takes first place only with this lead, and never in an anchored baseline."""


@dataclass(frozen=True, eq=False)
class Candidate:
    model: Model
    criterion: float
    """AIC, BIC or the cross-validated deviance; lower is better."""


def rank_orders(
    data: Observations, config: SelectionConfig, near: Model | None = None, contenders_only: bool = False
) -> Fitting[list[Candidate]]:
    """Best first. Fits that did not converge come last."""
    largest = (config.max_p, config.max_q)
    models = yield from every_order(data, largest, near, contenders_only)
    if config.criterion == "cv":
        criteria = yield from _cross_validate(data, largest)
    else:
        criteria = {order: getattr(model, config.criterion) for order, model in models.items()}
    ranking = sorted(
        (Candidate(model, criteria[order]) for order, model in models.items()),
        key=lambda candidate: (not candidate.model.converged, candidate.criterion),
    )
    for place, candidate in enumerate(ranking):
        if candidate.model.converged and not candidate.model.errors.on_boundary:
            if data.anchor or candidate.criterion < ranking[0].criterion + _CLEAR_LEAD:
                ranking.insert(0, ranking.pop(place))
            break
    return ranking


def _cross_validate(data: Observations, largest: Order) -> Fitting[dict[Order, float]]:
    """-2 log predictive density of the last 40% of the weeks, in blocks, each from a fit to the weeks before."""
    series, design = data.series, data.design
    periods = series.periods[series.observed]
    edges = periods[np.linspace(0.6 * len(periods), len(periods) - 1, _FOLDS + 1).astype(int)]
    if np.sum(data.exact[periods <= edges[0]]) < len(design.names) + sum(largest) + 6:
        raise InputError("too little history for cross-validation.", "use selection.criterion aic or bic.")
    deviances: dict[Order, float] = {}
    for origin, end in zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True):
        before, through = series.until(origin), Observations(series.until(end), design)
        earlier = Observations(before, design, data.estimation)
        for order, model in (yield from every_order(earlier, largest)).items():
            (later,) = yield [Likelihood(through, order).request(point_of(model))]
            gained = later.value - model.loglik
            deviances[order] = deviances.get(order, 0.0) + (-2 * gained if np.isfinite(gained) else np.inf)
    return deviances
