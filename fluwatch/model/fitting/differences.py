"""First and second derivatives from central differences, all points evaluated in one call."""

from functools import cache

import numpy as np

from fluwatch.series import Floats


class Stencil:
    """The centre, a step each way along each axis, then a step each way along each pair of axes."""

    def __init__(self, axes: int, step: float) -> None:
        self.axes, self.step = axes, step
        self._first, self._second = np.triu_indices(axes, 1)
        single = np.eye(axes)
        double = single[self._first] + single[self._second]
        self.offsets = step * np.concatenate([np.zeros((1, axes)), single, -single, double, -double])
        self.gradient_points = 1 + 2 * axes

    def gradient(self, values: Floats) -> Floats:
        """`values` has a row for each offset; the result has one for each axis."""
        return (values[1 : 1 + self.axes] - values[1 + self.axes : self.gradient_points]) / (2 * self.step)

    def hessian(self, values: Floats) -> Floats:
        axes, pairs = self.axes, len(self._first)
        rise = (values[1:] - values[0]) / self.step**2
        single = rise[:axes] + rise[axes : 2 * axes]
        double = rise[2 * axes : 2 * axes + pairs] + rise[2 * axes + pairs :]
        mixed = (double - single[self._first] - single[self._second]) / 2
        hessian = np.empty((axes, axes, *values.shape[1:]))
        hessian[np.arange(axes), np.arange(axes)] = single
        hessian[self._first, self._second] = hessian[self._second, self._first] = mixed
        return hessian


@cache
def stencil(axes: int, step: float) -> Stencil:
    return Stencil(axes, step)
