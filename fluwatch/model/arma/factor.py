"""K = L D L' for a symmetric banded matrix that need not be definite, with the derivatives of log det K.

A band has a row for each diagonal: entry [k, j] stands in row j + k and column j of the matrix.
"""

from functools import cache, cached_property

import numpy as np
from scipy.linalg import lapack

from fluwatch.series import Floats

_TILT = 2.0**-32
"""LAPACK has no banded L D L'. Its L U swaps no rows, and so gives one, once each diagonal is scaled by a
further power of this. The scaling is a similarity and rounds nothing."""


class Factor:
    def __init__(self, band: Floats) -> None:
        self.width = width = len(band) - 1
        self.size = size = band.shape[1]
        tilts = _TILT ** np.arange(width + 1)[:, None]
        general = np.zeros((3 * width + 1, size), order="F")
        for below, (diagonal, tilt) in enumerate(zip(band, tilts, strict=True)):
            np.multiply(diagonal, tilt, out=general[2 * width + below])
            if below:
                np.divide(diagonal[:-below], tilt, out=general[2 * width - below, below:])
        general, swaps, _ = lapack.dgbtrf(general, width, width, overwrite_ab=1)
        self._lower = np.empty((width + 1, size))
        for below in range(width + 1):
            np.divide(general[2 * width + below], tilts[below], out=self._lower[below])
        self.pivots = np.where(swaps == np.arange(size), self._lower[0], np.nan)
        """D; NaN where the matrix is as good as singular."""
        self._lower[0] = 1
        self._packed = np.asfortranarray(self._lower)

    def whiten(self, right: Floats) -> Floats:
        """L^-1 applied to each row of `right`, which is overwritten."""
        return _triangular_solve(self._packed, right, "N")

    def solve(self, right: Floats) -> Floats:
        return _triangular_solve(self._packed, self.whiten(right[None].copy()) / self.pivots, "T")[0]

    @cached_property
    def inverse(self) -> Floats:
        """The band of K^-1 (Takahashi, Fagan and Chin 1973), as the gradient of log det K = sum log D."""
        right = np.zeros((self.size, self.width + 1))
        right[:, 0] = 1 / self.pivots
        inverse = _triangular_solve(self._tangent, right.reshape(1, -1), "T").reshape(right.shape).T.copy()
        inverse[1:] /= 2
        return inverse

    def trace_terms(self, changes: Floats) -> Floats:
        """For changes K_i of the band, terms by column that sum to tr(K^-1 K_i K^-1 K_j) / 2."""
        count, width, size = len(changes), self.width, self.size
        right = changes.transpose(0, 2, 1).reshape(count, -1)
        moves = (
            _triangular_solve(self._tangent, right, "N").reshape(count, size, -1).transpose(0, 2, 1).copy()
        )
        weighted = np.zeros_like(moves)
        weighted[:, 0] = moves[:, 0] / (2 * self.pivots)
        for a in range(1, width + 1):
            for b in range(1, width + 1):
                first = min(a, b)
                weighted[:, a, :-first] += self.inverse[abs(a - b), first:] * moves[:, b, :-first]
        weighted /= self.pivots
        return np.einsum("ian,jan->ijn", weighted, moves)

    @cached_property
    def _tangent(self) -> Floats:
        """The linear map from small changes (dD, D dL), column by column, to the change of K's band.

        It is banded and triangular itself, so that LAPACK runs the recursions that Python could not afford.
        """
        width, lower = self.width, self._lower
        tangent = np.zeros((self.size, width + 1, width * (width + 1) + 1))
        for j, k, offset in _reached(width):
            np.multiply(lower[j], lower[j + k], out=tangent[:, 0, offset])
            if j and k:
                tangent[:, j, offset - j] = lower[j + k]
                tangent[:, j + k, offset - j - k] = lower[j]
            elif j:
                np.multiply(lower[j], 2, out=tangent[:, j, offset - j])
        return tangent.reshape(-1, tangent.shape[2]).T


@cache
def _reached(width: int) -> list[tuple[int, int, int]]:
    """The entries of K that a column of L adds to: j columns on, on diagonal k, and so far along the band."""
    return [(j, k, j * (width + 1) + k) for j in range(width + 1) for k in range(width + 1 - j) if j or k]


def _triangular_solve(band: Floats, right: Floats, transpose: str) -> Floats:
    return lapack.dtbtrs(band, right.T, uplo="L", trans=transpose, diag="U", overwrite_b=1)[0].T
