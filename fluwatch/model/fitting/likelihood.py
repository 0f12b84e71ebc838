"""The log-likelihood with its gradient and Hessian.

loglik = sum over weeks of log(dz/dy) + the Gaussian ARMA log-density of the scores z
"""

from collections.abc import Callable

import numpy as np

from fluwatch.model.arma.banded import BandedSystem, Sites, entry_table
from fluwatch.model.arma.process import Order, coefficients_of_angles
from fluwatch.model.fitting.differences import stencil
from fluwatch.model.fitting.observations import Observations
from fluwatch.model.margin.censoring import match_sites
from fluwatch.series import Floats

ArmaMap = Callable[[Floats, int], tuple[Floats, Floats]]

_ARMA_STEP = 1e-4


class Likelihood:
    """A function of the regression coefficients followed by the ARMA parameters.

    It includes the anchor and the shrinkage of its observations, which are zero in maximum likelihood.
    """

    def __init__(self, data: Observations, order: Order, to_arma: ArmaMap = coefficients_of_angles) -> None:
        self.data, self.order, self._to_arma = data, order, to_arma
        self._system = BandedSystem(order, data.unobserved)
        self._count = len(data.part_of)
        self._sites: Sites | None = None
        self._point: Floats | None = None
        self._scores: Floats = np.empty(0)

    def value(self, point: Floats) -> float:
        """-inf where the likelihood cannot be computed."""
        data, sites, correction = self.data, None, 0.0
        with np.errstate(all="ignore"):
            scores, own_terms = data.terms_at(point[: self._count])
            ar, ma = self._to_arma(point[None, self._count :], self.order[0])
            try:
                table = entry_table(ar, ma)
                if not data.exact.all():
                    sites, correction = match_sites(self._system, ar, table, scores, data.sides, self._sites)
                value = own_terms + correction + self._system.log_density(ar, table, scores, sites)[0][0]
            except np.linalg.LinAlgError:
                return -np.inf
        value -= 0.5 * data.ridge @ point[: self._count] ** 2
        if not np.isfinite(value):
            return -np.inf
        self._point, self._scores, self._sites = point, scores, sites
        return float(value)

    def derivatives(self, point: Floats, reach: float = 0.0) -> tuple[Floats, Floats]:
        """Gradient and Hessian; NaN where they cannot be computed.

        With zeros or ones the Hessian holds their factors fixed, which serves for steps only.
        """
        if point is self._point or np.isfinite(self.value(point)):
            try:
                with np.errstate(all="ignore"):
                    return self._derivatives(point, reach)
            except np.linalg.LinAlgError:
                pass
        return np.full(len(point), np.nan), np.full((len(point), len(point)), np.nan)

    def _derivatives(self, point: Floats, reach: float) -> tuple[Floats, Floats]:
        data, system, count = self.data, self._system, self._count
        slopes, curvatures = data.expansion(data.predictors(point[:count]), reach)
        points = stencil(sum(self.order), _ARMA_STEP)
        ar, ma = self._to_arma(point[count:] + points.offsets, self.order[0])
        table = entry_table(ar, ma)
        densities, solutions = system.log_density(ar, table, self._scores, self._sites)
        near = slice(points.gradient_points)
        pulls = system.score_gradient(ar[near], solutions[near])[:, data.weeks]

        jacobian = slopes[data.part_of, 0] * data.columns.T
        gradient = np.empty(len(point))
        gradient[:count] = jacobian @ pulls[0] + (slopes[data.part_of, 1] * data.columns.T).sum(axis=1)
        gradient[count:] = points.gradient(densities)

        hessian = np.empty((len(point), len(point)))
        weights = curvatures[:, :, 0] * pulls[0] + curvatures[:, :, 1]
        hessian[:count, :count] = np.vstack(
            [
                matrix.T @ (weights[part, data.part_of].T * data.columns)
                for part, matrix in enumerate(data.matrices.values())
            ]
        )
        filtered = system.right_side(ar[:1], data.spread(jacobian))
        hessian[:count, :count] -= filtered @ system.factor(table[:1], self._sites).solve(filtered.T)
        hessian[count:, :count] = points.gradient(pulls) @ jacobian.T
        hessian[:count, count:] = hessian[count:, :count].T
        hessian[count:, count:] = points.hessian(densities)
        gradient[:count] -= data.ridge * point[:count]
        hessian[:count, :count] -= np.diag(data.ridge)
        return gradient, hessian

    def information(self, point: Floats) -> Floats:
        """The observed information."""
        if self.data.exact.all():
            return -self.derivatives(point)[1]
        steps = 5e-3 * self.data.directions(sum(self.order))
        changes = [self.derivatives(point + step)[0] - self.derivatives(point - step)[0] for step in steps.T]
        hessian = np.linalg.solve(2 * steps.T, np.array(changes))
        return -(hessian + hessian.T) / 2
