"""Arrays that hold many series one after another along their last axis."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fluwatch.series import Floats


class Segments:
    """Where each series stands. No result here depends on a series' neighbours, down to the last bit."""

    def __init__(self, lengths: Sequence[int]) -> None:
        self.lengths = np.array(lengths)
        edges = np.concatenate([[0], np.cumsum(self.lengths)])
        self.starts, self.total = edges[:-1], int(edges[-1])
        self.slices = [slice(*pair) for pair in pairwise(edges.tolist())]

    def spread(self, values: NDArray[Any]) -> NDArray[Any]:
        """From an entry for each series to one for each of its places."""
        return values.repeat(self.lengths, axis=-1)

    def sums(self, values: Floats) -> Floats:
        """Each series' sum. None may be empty."""
        return np.add.reduceat(values, self.starts, axis=-1)
