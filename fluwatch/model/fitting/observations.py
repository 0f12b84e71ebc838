"""The weeks that a model is fitted to, with their regressors. All ARMA orders share them."""

import math
from functools import cache, cached_property
from itertools import accumulate, pairwise

import numpy as np
from scipy.linalg import lapack

from fluwatch.config.schema import Estimation
from fluwatch.model.margin.distribution import Margin, censoring_side, inside
from fluwatch.model.margin.expansion import MarginKind
from fluwatch.model.margin.terms import Design
from fluwatch.series import Flags, Floats, Series

PLAIN = Estimation(anchor=0, shrinkage=0)
"""Maximum likelihood."""


class Observations:
    """Arrays are by observed week, unless they say otherwise."""

    def __init__(self, series: Series, design: Design, estimation: Estimation = PLAIN) -> None:
        self.series, self.design, self.estimation = series, design, estimation
        self.kind = MarginKind(tuple(design.terms), design.config.link, design.config.score_limit)
        self.anchor = estimation.anchor
        self.ridge = estimation.shrinkage / design.prior_sds() ** 2
        self.ridge_matrix = np.diag(self.ridge)
        rows = series.observed.nonzero()[0]
        self.y = series.proportions[rows]
        self.limit = design.detection.limits(series)[rows]
        self.bounded = inside(self.y, self.limit)
        self.sides = censoring_side(self.y)
        self.exact = self.sides == 0
        self.weeks = rows - rows[0]

        self.columns = design.regressors(series).take(rows, axis=1)
        """A row for each coefficient."""
        counts = [len(each) for each in design.terms.values()]
        self.parts = [slice(*pair) for pair in pairwise(accumulate(counts, initial=0))]
        self.part_of = np.arange(len(counts)).repeat(counts)
        self.membership = 1.0 * (self.part_of == np.arange(len(design.terms))[:, None])

    @property
    def is_plain(self) -> bool:
        return not (self.anchor or self.estimation.shrinkage)

    @cached_property
    def unobserved(self) -> Flags:
        """For each week from the first observed to the last, whether it is a gap, a zero or a one."""
        flags = np.ones(self.weeks[-1] + 1, dtype=bool)
        flags[self.weeks[self.exact]] = False
        return flags

    @cached_property
    def unobserved_sides(self) -> Floats:
        return self.spread(self.sides)[self.unobserved]

    def predictors(self, coefficients: Floats) -> Floats:
        """A row for each part."""
        return (self.membership * coefficients) @ self.columns

    def margin(self, coefficients: Floats) -> Margin:
        predictors = dict(zip(self.kind.parts, self.predictors(coefficients), strict=True))
        return Margin.of_predictors(predictors, self.kind.link, self.limit, self.kind.score_limit)

    def spread(self, values: Floats) -> Floats:
        """From a column per observed week to a column per week, with 0 in the gaps."""
        full = np.zeros((*values.shape[:-1], self.weeks[-1] + 1))
        full[..., self.weeks] = values
        return full

    def directions(self, arma_count: int) -> Floats:
        """Steps that each move a linear predictor by 1, root mean square, or an ARMA parameter by 1."""
        directions = np.eye(len(self.part_of) + arma_count)
        directions[: len(self.part_of), : len(self.part_of)] = self._regression_directions
        return directions

    @cached_property
    def _regression_directions(self) -> Floats:
        count = len(self.part_of)
        triangle = np.zeros((count, count))
        for part in self.parts:
            triangle[part, part] = lapack.dgeqrf(self.columns[part].T)[0][: part.stop - part.start]
        triangle *= _upper_triangle(count) / math.sqrt(len(self.y))
        # A term that these weeks cannot show has no slope, and stays put whatever its step.
        diagonal = triangle.ravel()[:: count + 1]
        diagonal[np.abs(diagonal) < 1e-12] = 1
        return lapack.dtrtri(triangle)[0]


@cache
def _upper_triangle(size: int) -> Floats:
    return np.tri(size).T
