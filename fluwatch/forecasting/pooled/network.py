"""Small neural networks that give a distribution for each step ahead, trained on the pinball loss.

Written out here because they are a few matrix products: importing a library for it takes longer than
the training does.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from fluwatch.forecasting.pooled.features import INPUTS, SEASONAL, STEPS
from fluwatch.series import Floats

_HIDDEN = 64
_BATCH = 256
_LARGEST_PASS = 1024
_SHAPES = 5
_LEVELS = np.array([0.01, 0.04, 0.15, 0.32, 0.5, 0.68, 0.85, 0.96, 0.99], dtype=np.float32)
_STEP_SIZES = (np.arange(1, STEPS + 1, dtype=np.float32) ** 0.7)[:, None]
_STEP_WEIGHTS = np.where(np.arange(STEPS) < 4, 1.0, 0.3).astype(np.float32)
_SEASONLESS_SHARE = 0.25
"""Of the examples, so many are shown without the time of year, so that the networks do not lean on it alone."""


def shapes(normal: Floats) -> Floats:
    """A quantile is a sum of these, along a new last axis: the median, then two flanks and two tails.

    All but the first rise with the normal score and are 0 at 0, so positive amounts never cross.
    """

    def ramp(score: Floats, knee: float) -> Floats:
        return (np.logaddexp(0, 2 * (score - knee)) - np.logaddexp(0, -2 * knee)) / 2

    sides = [side * ramp(side * normal, knee) for knee in (0.0, 2.0) for side in (1, -1)]
    return np.stack([np.ones_like(normal), *sides], axis=-1)


_AT_LEVELS = shapes(special.ndtri(_LEVELS)).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Examples:
    inputs: Floats
    outcomes: Floats
    """A column for each step; NaN where it is not known."""
    weights: Floats

    def __len__(self) -> int:
        return len(self.weights)

    @classmethod
    def joined(cls, parts: Sequence["Examples"]) -> "Examples":
        return cls(*(np.concatenate([getattr(each, name) for each in parts]) for name in cls.__annotations__))


@dataclass(frozen=True, eq=False)
class Networks:
    """Several networks of one form, whose answers are averaged."""

    layers: Sequence[Floats]
    """Weights and biases in turn, each with a first axis over the networks."""

    @classmethod
    def untrained(cls, count: int, seed: int = 0) -> "Networks":
        rng, layers = np.random.default_rng(seed), []
        for rows, columns, size in (
            (INPUTS, _HIDDEN, 1),
            (_HIDDEN, _HIDDEN, 1),
            (_HIDDEN, STEPS * _SHAPES, 0.1),
        ):
            layers += [rng.normal(0, size / rows**0.5, (count, rows, columns)), np.zeros((count, 1, columns))]
        return cls([each.astype(np.float32) for each in layers])

    def amounts(self, inputs: Floats) -> Floats:
        """How much of each of the `shapes`, by example and step."""
        parts = np.array_split(inputs.astype(np.float32), len(inputs) // _LARGEST_PASS + 1)
        return np.concatenate([_amounts(_forward(self.layers, each)[-1])[0].mean(axis=0) for each in parts])

    def trained(
        self, examples: Examples, updates: int, rate: float, decay: float, seed: int = 0
    ) -> "Networks":
        """Adam (Kingma and Ba 2015), with a rate that falls to zero. `decay` pulls towards no weights."""
        rng, layers = np.random.default_rng(seed), [each.copy() for each in self.layers]
        first, second = ([np.zeros_like(each) for each in layers] for _ in range(2))
        inputs, outcomes = examples.inputs.astype(np.float32), examples.outcomes.astype(np.float32)
        chances = np.cumsum(examples.weights, dtype=float)
        drawn = np.searchsorted(chances, chances[-1] * rng.random((updates, len(layers[0]), _BATCH)))
        for update, batch in enumerate(drawn, start=1):
            shown = inputs[batch]
            shown[:, : round(_SEASONLESS_SHARE * _BATCH), -SEASONAL:] = 0
            pace = rate * min(update / 10, 1) * (1 - (update - 1) / updates)
            size = pace * (1 - 0.99**update) ** 0.5 / (1 - 0.9**update)
            slopes = gradient(layers, shown, outcomes[batch])
            for layer, slope, mean, square in zip(layers, slopes, first, second, strict=True):
                mean += 0.1 * (slope - mean)
                square += 0.01 * (slope * slope - square)
                layer -= size * mean / (np.sqrt(square) + 1e-6) + pace * decay * layer
        return Networks(layers)


def _forward(layers: Sequence[Floats], inputs: Floats) -> list[Floats]:
    first = np.maximum(inputs @ layers[0] + layers[1], 0)
    second = np.maximum(first @ layers[2] + layers[3], 0)
    return [inputs, first, second, second @ layers[4] + layers[5]]


def _amounts(outputs: Floats) -> tuple[Floats, Floats]:
    """The amounts, all but the median's made positive, and their derivatives by the outputs."""
    raw = outputs.reshape(*outputs.shape[:-1], STEPS, _SHAPES)
    root = np.sqrt(raw * raw + 2)
    amounts = (raw + root) / 2
    slopes = amounts / root
    amounts[..., 0], slopes[..., 0] = raw[..., 0], 1
    return amounts * _STEP_SIZES, slopes * _STEP_SIZES


def gradient(layers: Sequence[Floats], inputs: Floats, outcomes: Floats) -> list[Floats]:
    """Of the mean pinball loss, summed over levels and steps, for each layer."""
    *values, outputs = _forward(layers, inputs)
    amounts, slopes = _amounts(outputs)
    quantiles = amounts.reshape(-1, _SHAPES) @ _AT_LEVELS.T
    misses = (quantiles > outcomes.reshape(-1, 1)) - _LEVELS
    counted = ~np.isnan(outcomes) * (_STEP_WEIGHTS / _STEP_SIZES[:, 0] ** 0.5 / outcomes.shape[1])
    back = ((misses @ _AT_LEVELS).reshape(amounts.shape) * slopes * counted[..., None]).reshape(outputs.shape)
    result: list[Floats] = []
    for depth in (2, 1, 0):
        result[:0] = [values[depth].transpose(0, 2, 1) @ back, back.sum(axis=1, keepdims=True)]
        if depth:
            back = (back @ layers[2 * depth].transpose(0, 2, 1)) * (values[depth] > 0)
    return result
