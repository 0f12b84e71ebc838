"""A forecast distribution, defined by its quantiles."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from fluwatch.forecasting.pooled.features import POWER
from fluwatch.forecasting.pooled.network import shapes
from fluwatch.model.margin.distribution import Margin
from fluwatch.series import Floats, Scale

TAIL_DEGREES = 4
"""Corrected errors follow Student's t, whose mean absolute value is then exactly 1."""

_FAR_SCORE = 24.0
"""Scores stop here unless the centre is far out itself: beyond, the beta's quantile needs a slow search."""
_GRID = np.linspace(-5.4, 5.4, 55)


@dataclass(frozen=True, eq=False)
class BetaComponent:
    """A beta model's forecast: the score is centre + spread * error. Arrays end in an axis of length 1."""

    margin: Margin
    centre: Floats
    spread: Floats
    heavy_tailed: bool

    def __getitem__(self, index: Any) -> "BetaComponent":
        return BetaComponent(self.margin[index], self.centre[index], self.spread[index], self.heavy_tailed)

    def proportion_at(self, normal: Floats) -> Floats:
        if not self.heavy_tailed:
            return self.margin.value(self.centre + self.spread * normal)
        errors = -np.sign(normal) * special.stdtrit(TAIL_DEGREES, special.ndtr(-np.abs(normal)))
        furthest = np.maximum(_FAR_SCORE, np.abs(self.centre) + _FAR_SCORE / 2)
        return self.margin.value(np.clip(self.centre + self.spread * errors, -furthest, furthest))

    def normal_at(self, scores: Floats) -> Floats:
        """The standard normal value with the same predictive probability as each score."""
        errors = (scores - self.centre) / self.spread
        if not self.heavy_tailed:
            return errors
        return -np.sign(errors) * special.ndtri(special.stdtr(TAIL_DEGREES, -np.abs(errors)))


@dataclass(frozen=True, eq=False)
class PooledComponent:
    """The pooled model's forecast: the fourth root of the proportion is a sum of `shapes`."""

    amounts: Floats

    def __getitem__(self, index: Any) -> "PooledComponent":
        return PooledComponent(self.amounts[index])

    def proportion_at(self, normal: Floats) -> Floats:
        return np.clip((self.amounts[..., None, :] * shapes(normal)).sum(axis=-1), 0, 1) ** POWER


@dataclass(frozen=True, eq=False)
class Predictive:
    """The weighted mean of its components' quantiles, in the series' unit, with a row for each target week."""

    components: Sequence[BetaComponent | PooledComponent]
    weights: Sequence[Floats]
    """For each component. These and the arrays below end in an axis of length 1."""
    scale: Scale
    width_factor: Floats | float = 1.0
    """Multiplies the distance of each quantile from the median, on the fourth root."""
    skew: Floats | float = 1.0
    """Multiplies it again above the median, and divides it below; smoothly, so that the density has no step."""
    revision_sd: Floats | float = 0.0
    """The standard deviation, on the log scale, that revisions of the newest value add."""
    floor: Floats | float = 0.0
    """A smaller proportion would be reported as zero."""
    shift: Floats | float = 0.0
    narrowing: Floats | float = 1.0
    """With `shift`, what other series have told about each week's standardised error."""

    def __getitem__(self, index: Any) -> "Predictive":
        rest = self.width_factor, self.skew, self.revision_sd, self.floor, self.shift, self.narrowing
        return Predictive(
            [each[index] for each in self.components],
            [each[index] for each in self.weights],
            self.scale,
            *(np.broadcast_to(each, self._shape)[index] for each in rest),
        )

    @property
    def _shape(self) -> tuple[int, ...]:
        return self.weights[0].shape

    def value_at(self, normal: Floats) -> Floats:
        """The quantile at probability Phi(normal); so standard normal draws give forecast draws."""
        normal = self.shift + self.narrowing * normal
        proportions = self._blend(normal)
        if np.any(self.revision_sd) or np.any(self.width_factor != 1) or np.any(self.skew != 1):
            median = self._median ** (1 / POWER)
            distance = proportions ** (1 / POWER) - median
            distance = distance * self.width_factor * self.skew ** np.tanh(2 * normal)
            distance = np.hypot(distance, median * self.revision_sd * normal / POWER)
            proportions = np.clip(median + np.sign(normal) * distance, 0, 1) ** POWER
        return self.scale.to_value(np.where(proportions < self.floor, 0.0, proportions))

    def _blend(self, normal: Floats) -> Floats:
        pairs = zip(self.components, self.weights, strict=True)
        return np.minimum(sum(weight * each.proportion_at(normal) for each, weight in pairs), 1.0)

    @cached_property
    def _median(self) -> Floats:
        return self._blend(np.zeros(1))

    def quantiles(self, levels: Sequence[float] | Floats) -> Floats:
        return self.value_at(special.ndtri(np.asarray(levels, dtype=float)))

    def mean(self) -> Floats:
        return self._mean

    @cached_property
    def _mean(self) -> Floats:
        """Kept, because identical series share their forecast."""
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

    def marginal(self) -> "Predictive | None":
        """What the beta models, if any, say of the same weeks when nothing is known of the weeks before."""
        zero, one = np.zeros(self._shape), np.ones(self._shape)
        models = [each for each in self.components if isinstance(each, BetaComponent)]
        if not models:
            return None
        weights = np.array(self.weights[: len(models)])
        unconditional = [BetaComponent(each.margin, zero, one, heavy_tailed=False) for each in models]
        return Predictive(unconditional, list(weights / weights.sum(axis=0)), self.scale)
