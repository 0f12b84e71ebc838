"""The Gaussian ARMA log-density with any pattern of unobserved weeks, in linear time.

Filtering by the AR polynomial, w = A z, leaves a banded covariance Omega (Ansley 1979). Each
unobserved week adds an unknown x, with a factor exp(-tau x^2 / 2 + nu x) that is flat for a gap.
Integrating the unknowns out leaves a determinant and a quadratic form in

    [ Omega   -A_x  ] [ lambda ]   [ A z ]
    [ -A_x'   -tau  ] [   x    ] = [ -nu ]

which is banded too when each x stands next to its own week's lambda. The systems of many series
stand one after another along the diagonal, and share each call of LAPACK.
"""

from collections.abc import Sequence

import numpy as np

from fluwatch.model.arma.factor import Factor
from fluwatch.model.arma.process import Order, moments
from fluwatch.model.segments import Segments
from fluwatch.series import Flags, Floats

_CONSTANTS = (0.0, -1.0, 1.0)


def entry_table(ar: Floats, ma: Floats) -> Floats:
    """For each process, the few numbers from which its whole system is filled; `ar` comes last."""
    return np.concatenate([np.tile(_CONSTANTS, (len(ar), 1)), *moments(ar, ma), ar], axis=1)


class Band:
    """Where the weeks and the entries of one series' system stand."""

    def __init__(self, order: Order, unobserved: Flags) -> None:
        (p, q), weeks = order, len(unobserved)
        self.week_rows = rows = np.arange(weeks) + np.cumsum(unobserved) - unobserved
        unknown = np.flatnonzero(unobserved)
        self.unknown_rows = rows[unknown] + 1
        self.width = max(2 * p - 1, 2 * q, 1) if len(unknown) else max(p - 1, q, 1)
        # Rows of the identity close the system, so that LAPACK treats it alike whatever follows it.
        self.size = weeks + len(unknown) + self.width
        self.slots = np.zeros((self.width + 1, self.size), dtype=np.int8)
        """At [k, j], the column of `entry_table` that holds the entry in row j + k and column j."""
        self.slots[0, -self.width :] = _CONSTANTS.index(1)
        first, stride = len(_CONSTANTS), max(p, q) + 1
        filtered = stride * (np.arange(weeks) >= p)
        for lag in range(min(max(p - 1, q) + 1, weeks)):
            early = rows[: weeks - lag]
            self.slots[rows[lag:] - early, early] = first + lag + filtered[lag:] + filtered[: weeks - lag]
        self.slots[1, rows[unknown]] = _CONSTANTS.index(-1)
        for lag in range(1, p + 1 if len(unknown) else 0):
            reached = unknown[(unknown + lag >= p) & (unknown + lag < weeks)]
            columns = rows[reached] + 1
            self.slots[rows[reached + lag] - columns, columns] = first + 3 * stride + lag - 1


class System:
    """The systems of several series of one order and width. Arrays by week or by row run through them all."""

    def __init__(self, layouts: Sequence[Band], p: int, tables: Floats) -> None:
        self.p, self.tables = p, tables
        self.weeks = Segments([len(each.week_rows) for each in layouts])
        self.rows = Segments([each.size for each in layouts])
        self.unknowns = Segments([len(each.unknown_rows) for each in layouts])
        self.week_rows = np.concatenate([each.week_rows for each in layouts])
        self.week_rows += self.weeks.spread(self.rows.starts)
        self.unknown_rows = np.concatenate([each.unknown_rows for each in layouts])
        self.unknown_rows += self.unknowns.spread(self.rows.starts)
        table_starts = self.rows.spread(tables.shape[1] * np.arange(len(layouts)))
        self._slots = np.concatenate([each.slots for each in layouts], axis=1) + table_starts
        self._band = tables.take(self._slots)
        self._is_filtered = np.arange(self.weeks.total) >= self.weeks.spread(self.weeks.starts + p)
        self._ar = self._ar_by_week(tables)

    def _ar_by_week(self, tables: Floats) -> Floats:
        """From (..., series, slot) to (..., lag, week); 0 in the first p weeks, which are not filtered."""
        ar = tables[..., tables.shape[-1] - self.p :]
        return self.weeks.spread(ar.swapaxes(-1, -2)) * self._is_filtered

    def factor(self, tau: Floats) -> Factor:
        self._band[0, self.unknown_rows] = -tau
        return Factor(self._band)

    def log_determinants(self, factor: Factor) -> Floats:
        """NaN for a process too near a unit root to be factored."""
        pivots = factor.pivots.copy()
        pivots[self.unknown_rows] *= -1
        return self.rows.sums(np.log(pivots))

    def right_side(self, scores: Floats) -> Floats:
        """A z in the system's rows, for each row of `scores`."""
        filtered = scores.copy()
        for lag in range(1, self.p + 1):
            filtered[:, lag:] -= self._ar[lag - 1, lag:] * scores[:, :-lag]
        return self._in_rows(filtered)

    def _in_rows(self, by_week: Floats) -> Floats:
        by_row = np.zeros((len(by_week), self.rows.total))
        for row, values in zip(by_row, by_week, strict=True):
            row[self.week_rows] = values
        return by_row

    def score_gradients(self, solution: Floats, table_slopes: Floats) -> Floats:
        """-A' lambda, the log-density's gradient in the scores; then what each ARMA parameter does to A'."""
        weights = solution[self.week_rows]
        ar = np.concatenate([self._ar[None], self._ar_by_week(table_slopes)])
        gradients = np.zeros((len(ar), len(weights)))
        gradients[0] = -weights
        for lag in range(1, self.p + 1):
            gradients[:, :-lag] += ar[:, lag - 1, lag:] * weights[lag:]
        return gradients

    def table_gradient(self, factor: Factor, scores: Floats, solution: Floats) -> Floats:
        """The log-density's gradient in each series' entry table."""
        pulls = -factor.inverse
        for below, pull in enumerate(pulls):
            pull[: len(pull) - below] += solution[below:] * solution[: len(pull) - below]
        pulls[0] /= 2
        sums = np.bincount(self._slots.ravel(), pulls.ravel(), self.tables.size)
        gradient = sums.astype(float).reshape(self.tables.shape)
        weights = solution[self.week_rows] * self._is_filtered
        for lag in range(1, self.p + 1):
            gradient[:, lag - 1 - self.p] += self.weeks.sums(weights * _lagged(scores, lag))
        gradient[:, : len(_CONSTANTS)] = 0
        return gradient

    def parameter_effects(
        self, factor: Factor, scores: Floats, solution: Floats, table_slopes: Floats
    ) -> tuple[Floats, Floats]:
        """What each ARMA parameter does to right side less system times solution, and to the determinant.

        The second is each series' share of the Hessian: tr(K^-1 K_i K^-1 K_j) / 2, with K the system.
        """
        bands = table_slopes.reshape(len(table_slopes), -1).take(self._slots, axis=1)
        ar, by_week = self._ar_by_week(table_slopes), np.zeros((len(bands), len(scores)))
        for lag in range(1, self.p + 1):
            by_week[:, lag:] -= ar[:, lag - 1, lag:] * scores[:-lag]
        shifts = self._in_rows(by_week) - bands[:, 0] * solution
        for below in range(1, bands.shape[1]):
            shifts[:, below:] -= bands[:, below, :-below] * solution[:-below]
            shifts[:, :-below] -= bands[:, below, :-below] * solution[below:]
        return shifts, self.rows.sums(factor.trace_terms(bands)).transpose(2, 0, 1)


def _lagged(values: Floats, lag: int) -> Floats:
    return np.concatenate([np.zeros(lag), values[:-lag]])
