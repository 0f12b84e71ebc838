"""The log-likelihood with its gradient and Hessian, for many series in one set of array operations.

    loglik = sum over weeks of log(dz/dy) + the Gaussian ARMA log-density of the scores z

One series is the case n = 1, and a series' result is the same to the last bit in any company.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from fluwatch.model.arma.banded import Band, entry_table
from fluwatch.model.arma.censoring import first_sites
from fluwatch.model.arma.density import ScoredWeeks, log_densities
from fluwatch.model.arma.process import Order, coefficients_of_angles
from fluwatch.model.fitting.differences import stencil
from fluwatch.model.fitting.observations import Observations
from fluwatch.model.fitting.together import Calculation, Kind
from fluwatch.model.margin.expansion import Expansion, expand
from fluwatch.model.segments import Segments
from fluwatch.series import Floats

ArmaMap = Callable[[Floats, int], tuple[Floats, Floats]]

_TABLE_STEP = 1e-4
_SETTLED = 1e-9


class Likelihood:
    """A function of the regression coefficients followed by the ARMA parameters.

    It includes the penalty of its observations: their anchor and shrinkage, zero in maximum likelihood.
    """

    def __init__(self, data: Observations, order: Order, to_arma: ArmaMap = coefficients_of_angles) -> None:
        self.data, self.order, self.to_arma = data, order, to_arma
        self.layout = Band(order, data.unobserved) if any(order) else None
        width = self.layout.width if self.layout else 0
        self._kind = Kind(order[::-1], evaluate, (width, data.kind, to_arma))
        # Memory grows with the cube of the band's width.
        self._weeks = int(data.weeks[-1] + 1) * max(width**3 // 100, 1)

    def request(self, point: Floats, sites: Floats | None = None, slack: float = _SETTLED) -> Calculation:
        """For a fit to yield. The answer is an Evaluation."""
        return Calculation(self._kind, Query(self, point, sites, slack), self._weeks)

    def at(self, point: Floats) -> "Evaluation":
        return evaluate([Query(self, point)])[0]

    def shortened(self, directions: Floats, point: Floats) -> Floats:
        """The directions of the search at this point. Near a unit root an angle must creep."""
        if self.to_arma is coefficients_of_angles:
            directions = directions.copy()
            for place in range(len(self.data.part_of), len(point) - self.order[1]):
                directions[place] *= min(abs(math.cos(point[place])) + 0.03, 1)
        return directions


class Query(NamedTuple):
    likelihood: Likelihood
    point: Floats
    sites: Floats | None = None
    """Those of an evaluation nearby."""
    slack: float = _SETTLED
    """The `mismatch` that is good enough."""


class Evaluation(NamedTuple):
    value: float
    """-inf where it or its derivatives cannot be computed."""
    gradient: Floats
    hessian: Floats
    """With zeros or ones it holds their sites fixed, which serves for steps only."""
    penalty: float = 0.0
    penalty_gradient: Floats | None = None
    sites: Floats | None = None
    mismatch: float = 0.0
    """About how far the value may be off because the sites have not settled."""


def evaluate(queries: Sequence[Query]) -> list[Evaluation]:
    """All must be of one kind."""
    with np.errstate(all="ignore"):
        try:
            results = _evaluate(queries)
        except np.linalg.LinAlgError:
            results = [None] * len(queries)
    # A NaN runs on into the neighbours' rows, so each that failed is heard again with fewer of them.
    failed = [place for place, result in enumerate(results) if result is None]
    if len(queries) > 1:
        for half in (failed[: len(failed) // 2], failed[len(failed) // 2 :]):
            for place, result in zip(
                half, evaluate([queries[each] for each in half]) if half else (), strict=True
            ):
                results[place] = result
    return [result or _nowhere(len(query.point)) for query, result in zip(queries, results, strict=True)]


def _nowhere(size: int) -> Evaluation:
    return Evaluation(-np.inf, np.full(size, np.nan), np.full((size, size), np.nan))


def _evaluate(queries: Sequence[Query]) -> list[Evaluation | None]:
    panel, first = [each.likelihood.data for each in queries], queries[0].likelihood
    observed, arma_count = Segments([len(data.y) for data in panel]), sum(first.order)
    coefficients = [each.point[: len(each.point) - arma_count] for each in queries]
    predictors = np.concatenate(
        [data.predictors(at) for data, at in zip(panel, coefficients, strict=True)], 1
    )
    sides = np.concatenate([data.sides for data in panel])
    bounded = np.concatenate([data.bounded for data in panel])
    alone, scores = expand(first.data.kind, predictors, bounded, sides, with_scores=arma_count > 0)

    anchors = np.array([data.anchor for data in panel], dtype=float)
    if scores is None:
        terms, joint = alone * observed.spread(1 + anchors), None
    else:
        exact = 1.0 * (sides == 0)
        joint = log_densities(_scores_of(queries, scores, observed), first.order[0], *_tables(queries))
        half_square = scores.value * exact / 2
        terms = alone * (exact + observed.spread(anchors))
        # The value gains z^2 / 2. Its derivatives gain the ARMA density's pull on z as well.
        terms += scores.through(half_square * scores.value, 2 * half_square + joint.score_gradient, exact)
    totals, anchored = observed.sums(terms.value).tolist(), (anchors * observed.sums(alone.value)).tolist()
    by_predictor = np.concatenate([[terms.slopes, alone.slopes * observed.spread(anchors)], terms.curvatures])

    results: list[Evaluation | None] = []
    for place, (data, weeks, at) in enumerate(zip(panel, observed.slices, coefficients, strict=True)):
        shrink = data.ridge * at
        shrinkage = -0.5 * float(shrink @ at)
        gradients, hessian = _by_coefficient(data, by_predictor[:, :, weeks])
        gradient, penalty_gradient = gradients - shrink
        value, sites, mismatch = totals[place] + shrinkage, None, 0.0
        if joint is not None:
            value, sites, mismatch = value + joint.values[place], joint.sites[place], joint.mismatches[place]
            gradient = np.concatenate([gradient, joint.gradients[place]])
            joint.hessians[place][: len(at), : len(at)] += hessian
            hessian = joint.hessians[place]
        result = Evaluation(
            value, gradient, hessian, anchored[place] + shrinkage, penalty_gradient, sites, mismatch
        )
        results.append(result if math.isfinite(value + mismatch + (hessian @ gradient) @ gradient) else None)
    return results


def _by_coefficient(data: Observations, by_predictor: Floats) -> tuple[Floats, Floats]:
    """The chain rule, for two rows of slopes followed by the rows of the curvatures. The Hessian is shrunk."""
    weighted = by_predictor.take(data.part_of, axis=1)
    weighted *= data.columns
    hessian = -data.ridge_matrix
    for part, rows in enumerate(data.parts, 2):
        hessian[rows] += data.columns[rows] @ weighted[part].T
    return np.add.reduce(weighted[:2], axis=2), hessian


def _scores_of(queries: Sequence[Query], scores: Expansion, observed: Segments) -> list[ScoredWeeks]:
    each = []
    for query, weeks in zip(queries, observed.slices, strict=True):
        data, layout = query.likelihood.data, query.likelihood.layout
        assert layout is not None
        sites = first_sites(data.unobserved_sides) if query.sites is None else query.sites
        jacobian = scores.slopes[:, weeks].take(data.part_of, axis=0) * data.columns
        each.append(
            ScoredWeeks(
                layout, data.weeks, scores.value[weeks], jacobian, data.unobserved_sides, sites, query.slack
            )
        )
    return each


def _tables(queries: Sequence[Query]) -> tuple[Floats, Floats, Floats]:
    """Each series' entry table with its derivatives. These few numbers are cheap enough to difference."""
    first = queries[0].likelihood
    points = stencil(sum(first.order), _TABLE_STEP)
    around = np.array([each.point[-points.axes :] for each in queries]) + points.offsets[:, None]
    tables = entry_table(*first.to_arma(around.reshape(-1, points.axes), first.order[0]))
    tables = tables.reshape(len(around), len(queries), -1)
    return tables[0], points.gradient(tables), points.hessian(tables)
