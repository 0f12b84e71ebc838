"""The Gaussian ARMA log-density with any pattern of unobserved weeks, in linear time.

Filtering by the AR polynomial, w = A z, leaves a banded covariance Omega (Ansley 1979). Each
unobserved week adds an unknown x, with a factor exp(-tau x^2 / 2 + nu x) that is flat for a gap.
Integrating the unknowns out leaves a determinant and a quadratic form in

    [ Omega   -A_x  ] [ lambda ]   [ A z ]
    [ -A_x'   -tau  ] [   x    ] = [ -nu ]

which is banded too when each x stands next to its own week's lambda.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from fluwatch.model.arma.process import Order, moments
from fluwatch.series import Flags, Floats, Integers

_ROWS_PER_CALL = 6000
"""Many processes share one LAPACK call, up to a size that stays in the processor's cache."""


@dataclass(frozen=True)
class Sites:
    """The factor on each unobserved week."""

    tau: Floats
    nu: Floats


@dataclass(frozen=True)
class Factor:
    """The factored system of one or more processes, stacked along the diagonal."""

    log_determinants: Floats
    solve: Callable[[Floats], Floats]


def entry_table(ar: Floats, ma: Floats) -> Floats:
    """For each process, the few numbers from which its whole system is filled."""
    constants = np.zeros((len(ar), 2))
    constants[:, 1] = -1
    return np.concatenate([constants, *moments(ar, ma), ar], axis=1)


class BandedSystem:
    """The layout of the system for one order and one pattern of unobserved weeks."""

    def __init__(self, order: Order, unobserved: Flags) -> None:
        self.p, self.q = order
        self.weeks = len(unobserved)
        self.week_rows = np.arange(self.weeks) + np.cumsum(unobserved) - unobserved
        self.unknown_rows = self.week_rows[unobserved] + 1
        self.size = self.weeks + len(self.unknown_rows)
        self._definite = self.size == self.weeks

        rows, columns, slots = self._lower_entries(np.flatnonzero(unobserved))
        self._width = int((rows - columns).max())
        self._diagonal = 0 if self._definite else 2 * self._width
        self._slots = np.zeros((self.size, self._diagonal + self._width + 1), dtype=np.intp)
        self._slots[columns, self._diagonal + rows - columns] = slots
        if not self._definite:
            self._slots[rows, self._diagonal + columns - rows] = slots

    def _lower_entries(self, unobserved: Integers) -> tuple[Integers, Integers, Integers]:
        """Row, column and slot in `entry_table` of each entry on or below the diagonal."""
        p, q = self.p, self.q
        stride = max(p, q) + 1
        entries = []
        for lag in range(min(max(p - 1, q) + 1, self.weeks)):
            early = np.arange(self.weeks - lag)
            block = (early >= p).astype(int) + (early + lag >= p)
            entries.append((self.week_rows[early + lag], self.week_rows[early], 2 + block * stride + lag))
        entries.append((self.unknown_rows, self.unknown_rows - 1, np.ones_like(unobserved)))
        for lag in range(1, p + 1):
            reached = (unobserved + lag >= p) & (unobserved + lag < self.weeks)
            rows = self.week_rows[unobserved[reached] + lag]
            entries.append((rows, self.unknown_rows[reached], np.full_like(rows, 1 + 3 * stride + lag)))
        rows, columns, slots = (np.concatenate(part) for part in zip(*entries, strict=True))
        return rows, columns, slots

    def factor(self, table: Floats, sites: Sites | None) -> Factor:
        """Raises LinAlgError for a process too near a unit root to be factored."""
        band = table.take(self._slots, axis=1)
        if sites is not None:
            band[:, self.unknown_rows, self._diagonal] = -sites.tau
        band, width = band.reshape(-1, band.shape[2]).T, self._width
        if self._definite:
            band, failed = lapack.dpbtrf(band, lower=1, overwrite_ab=1)
        else:
            band, pivots, failed = lapack.dgbtrf(band, width, width, overwrite_ab=1)
        if failed:
            raise np.linalg.LinAlgError("the ARMA covariance is singular")
        logs = np.log(np.abs(band[self._diagonal])).reshape(len(table), -1).sum(axis=1)
        if self._definite:
            return Factor(2 * logs, lambda right: lapack.dpbtrs(band, right, lower=1)[0])
        return Factor(logs, lambda right: lapack.dgbtrs(band, width, width, right, pivots)[0])

    def right_side(self, ar: Floats, scores: Floats, sites: Sites | None = None) -> Floats:
        """A z in the system's rows. One of `ar` and `scores` may have many rows."""
        filtered = np.empty((max(len(ar), len(scores)), self.weeks))
        filtered[:] = scores
        for lag in range(1, self.p + 1):
            filtered[:, self.p :] -= ar[:, lag - 1 : lag] * scores[:, self.p - lag : self.weeks - lag]
        if self._definite:
            return filtered
        right = np.zeros((len(filtered), self.size))
        right[:, self.week_rows] = filtered
        if sites is not None:
            right[:, self.unknown_rows] = -sites.nu
        return right

    def log_density(
        self, ar: Floats, table: Floats, scores: Floats, sites: Sites | None
    ) -> tuple[Floats, Floats]:
        """For each process, the log-density of the scores without its 2 pi, and the system's solution."""
        values, solutions = np.empty(len(ar)), np.empty((len(ar), self.size))
        step = max(_ROWS_PER_CALL // self.size, 1)
        for first in range(0, len(ar), step):
            part = slice(first, first + step)
            factor = self.factor(table[part], sites)
            right = self.right_side(ar[part], scores[None], sites)
            solutions[part] = factor.solve(right.ravel()).reshape(right.shape)
            values[part] = -0.5 * (factor.log_determinants + (right * solutions[part]).sum(axis=1))
        return values, solutions

    def score_gradient(self, ar: Floats, solutions: Floats) -> Floats:
        """-A' lambda: the gradient of each process's log-density in the scores."""
        weights = solutions[:, self.week_rows]
        gradient = -weights
        for lag in range(1, self.p + 1):
            gradient[:, self.p - lag : self.weeks - lag] += ar[:, lag - 1 : lag] * weights[:, self.p :]
        return gradient
