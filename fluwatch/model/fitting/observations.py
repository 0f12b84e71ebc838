"""The marginal side of the likelihood, which all ARMA orders share.

A week's score depends on the coefficients only through its few linear predictors, so differences in
those give the derivatives for any number of coefficients.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, special

from fluwatch.config.schema import Estimation
from fluwatch.model.fitting.differences import stencil
from fluwatch.model.margin.distribution import Margin, censoring_side
from fluwatch.model.margin.terms import Design
from fluwatch.series import Floats, Series

PLAIN = Estimation(anchor=0, shrinkage=0)
"""Maximum likelihood."""

_PREDICTOR_STEP = 5e-4
_REMEMBERED = 32


@dataclass(frozen=True)
class _Expansion:
    """First and second derivatives of the score and of the week's own term in its predictors."""

    predictors: Floats
    slopes: Floats
    curvatures: Floats


class Observations:
    """The observed weeks of a series with their regressors."""

    def __init__(self, series: Series, design: Design, estimation: Estimation = PLAIN) -> None:
        self.series, self.design, self.estimation = series, design, estimation
        self.anchor = estimation.anchor
        self.ridge = estimation.shrinkage / design.prior_sds() ** 2
        rows = np.flatnonzero(series.observed)
        self.y = series.proportions[rows]
        self.limit = design.detection.limits(series)[rows]
        self.matrices = {part: matrix[rows] for part, matrix in design.matrices(series).items()}
        self.columns = np.hstack(list(self.matrices.values()))
        self.part_of = np.repeat(np.arange(len(self.matrices)), [m.shape[1] for m in self.matrices.values()])
        self.weeks = rows - rows[0]
        self.exact = censoring_side(self.y) == 0

        sides = np.zeros(self.weeks[-1] + 1)
        sides[self.weeks] = censoring_side(self.y)
        self.unobserved = np.ones(len(sides), dtype=bool)
        self.unobserved[self.weeks[self.exact]] = False
        self.sides = sides[self.unobserved]
        self._membership = (self.part_of == np.arange(len(self.matrices))[:, None]).astype(float)
        self._expansion: _Expansion | None = None
        self._recent: dict[bytes, tuple[Floats, float]] = {}

    def predictors(self, coefficients: Floats) -> Floats:
        return (self._membership * coefficients) @ self.columns.T

    def scores(self, predictors: Floats) -> tuple[Floats, Floats]:
        """Each week's score, and its own term of the objective: log(dz/dy), and its share of the anchor."""
        scores, marginal = self.marginal_logliks(predictors)
        return scores, np.where(self.exact, marginal + scores**2 / 2, 0.0) + self.anchor * marginal

    def terms_at(self, coefficients: Floats) -> tuple[Floats, float]:
        """The scores of all weeks and the sum of their own terms. Each order starts where another ended."""
        key = coefficients.tobytes()
        if key not in self._recent:
            if len(self._recent) >= _REMEMBERED:
                del self._recent[next(iter(self._recent))]
            scores, terms = self.scores(self.predictors(coefficients))
            self._recent[key] = self.spread(scores), float(terms.sum())
        return self._recent[key]

    def marginal_logliks(self, predictors: Floats) -> tuple[Floats, Floats]:
        """Each week's score, and its log-likelihood as if the weeks were independent."""
        config = self.design.config
        parts = dict(zip(self.matrices, predictors, strict=True))
        margin = Margin.of_predictors(parts, config.link, self.limit, config.score_limit)
        scores, marginal = margin.score(self.y), margin.log_density(self.y)
        if not self.exact.all():
            marginal = np.where(self.exact, marginal, special.log_ndtr(-censoring_side(self.y) * scores))
        return scores, marginal

    def steadying(self, coefficients: Floats) -> float:
        """What the anchor and the shrinkage add to the log-likelihood."""
        marginal = self.marginal_logliks(self.predictors(coefficients))[1].sum() if self.anchor else 0.0
        return float(self.anchor * marginal - 0.5 * self.ridge @ coefficients**2)

    def marginal_gradients(self, coefficients: Floats) -> Floats:
        """The gradient of each week's marginal log-likelihood: a row per coefficient, a column per week."""
        points = stencil(len(self.matrices), _PREDICTOR_STEP)
        around = self.predictors(coefficients)[:, None] + points.offsets.T[:, :, None]
        return self.spread(points.gradient(self.marginal_logliks(around)[1])[self.part_of] * self.columns.T)

    def expansion(self, predictors: Floats, reach: float) -> tuple[Floats, Floats]:
        """Slopes and curvatures, carried over from the last expansion while it is within `reach`."""
        known = self._expansion
        if known is None or np.abs(predictors - known.predictors).max() > reach:
            points = stencil(len(predictors), _PREDICTOR_STEP)
            values = np.stack(self.scores(predictors[:, None] + points.offsets.T[:, :, None]), axis=1)
            known = self._expansion = _Expansion(predictors, points.gradient(values), points.hessian(values))
        moved = (predictors - known.predictors)[None, :, None]
        return known.slopes + (known.curvatures * moved).sum(axis=1), known.curvatures

    def spread(self, values: Floats) -> Floats:
        """From a column per observed week to a column per week, with 0 in the gaps."""
        if len(self.weeks) == len(self.unobserved):
            return values
        full = np.zeros((*values.shape[:-1], len(self.unobserved)))
        full[..., self.weeks] = values
        return full

    def directions(self, arma_count: int) -> Floats:
        """Steps that each move a linear predictor by 1, root mean square, or an ARMA parameter by 1."""
        directions = np.eye(len(self.part_of) + arma_count)
        directions[: len(self.part_of), : len(self.part_of)] = self._regression_directions
        return directions

    @cached_property
    def _regression_directions(self) -> Floats:
        blocks = []
        for matrix in self.matrices.values():
            _, sizes, axes = np.linalg.svd(matrix / np.sqrt(len(matrix)), full_matrices=False)
            blocks.append(axes.T / np.maximum(sizes, 1e-12))
        return linalg.block_diag(*blocks)
