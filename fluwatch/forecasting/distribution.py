"""A forecast distribution, defined by its quantiles."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from fluwatch.model.margin.distribution import Margin
from fluwatch.series import Floats, Scale

TAIL_DEGREES = 4
"""Calibrated errors follow Student's t, whose mean absolute value is then exactly 1."""

_FAR_SCORE = 24.0
_GRID = np.linspace(-6.5, 6.5, 131)


@dataclass(frozen=True, eq=False)
class Component:
    """One model's forecast: the score is centre + spread * error. Arrays end in an axis of length 1."""

    margin: Margin
    centre: Floats
    spread: Floats
    heavy_tailed: bool

    def __getitem__(self, index: Any) -> "Component":
        return Component(self.margin[index], self.centre[index], self.spread[index], self.heavy_tailed)

    def proportion_at(self, normal: Floats) -> Floats:
        if not self.heavy_tailed:
            return self.margin.value(self.centre + self.spread * normal)
        errors = -np.sign(normal) * special.stdtrit(TAIL_DEGREES, special.ndtr(-np.abs(normal)))
        return self.margin.value(self.centre + np.clip(self.spread * errors, -_FAR_SCORE, _FAR_SCORE))

    def normal_at(self, scores: Floats) -> Floats:
        """The standard normal value with the same predictive probability as each score."""
        errors = (scores - self.centre) / self.spread
        if not self.heavy_tailed:
            return errors
        return -np.sign(errors) * special.ndtri(special.stdtr(TAIL_DEGREES, -np.abs(errors)))


@dataclass(frozen=True, eq=False)
class Predictive:
    """The average of its components' quantiles, in the series' unit, with a row for each target week."""

    components: Sequence[Component]
    scale: Scale
    shift: Floats | float = 0.0
    narrowing: Floats | float = 1.0
    """With `shift`, what other series have told about each week's standardised error."""

    def __getitem__(self, index: Any) -> "Predictive":
        shift, narrowing = (
            np.broadcast_to(each, self._shape)[index] for each in (self.shift, self.narrowing)
        )
        return Predictive([component[index] for component in self.components], self.scale, shift, narrowing)

    @property
    def _shape(self) -> tuple[int, ...]:
        return self.components[0].centre.shape

    def value_at(self, normal: Floats) -> Floats:
        """The quantile at probability Phi(normal); so standard normal draws give forecast draws."""
        normal = self.shift + self.narrowing * normal
        return self.scale.to_value(np.mean([each.proportion_at(normal) for each in self.components], axis=0))

    def quantiles(self, levels: Sequence[float] | Floats) -> Floats:
        return self.value_at(special.ndtri(np.asarray(levels, dtype=float)))

    def mean(self) -> Floats:
        weights = np.exp(-(_GRID**2) / 2)
        return self.value_at(_GRID) @ weights / weights.sum()

    def chance_above(self, values: Sequence[float]) -> Floats:
        low = np.full((*self._shape[:-1], len(values)), -8.3)
        for halving in range(44 if values else 0):
            middle = low + 8.3 / 2**halving
            low = np.where(self.value_at(middle) <= np.asarray(values), middle, low)
        return np.where(low > 8.29, 0.0, special.ndtr(-low))

    def density(self, points: int = 61) -> tuple[Floats, Floats]:
        """Values across the central 99.9%, and the density at each; NaN where the mass lies on a zero or one."""
        normal, step = np.linspace(-3.3, 3.3, points), 1e-4
        below, values, above = (self.value_at(normal + offset) for offset in (-step, 0, step))
        slope = np.where(above > below, (above - below) / (2 * step), np.nan)
        return values, np.exp(-(normal**2) / 2) / np.sqrt(2 * np.pi) / slope

    def marginal(self) -> "Predictive":
        """What the models say of the same weeks when nothing is known of the weeks before."""
        zero, one = np.zeros(self._shape), np.ones(self._shape)
        unconditional = [
            replace(each, centre=zero, spread=one, heavy_tailed=False) for each in self.components
        ]
        return Predictive(unconditional, self.scale)
