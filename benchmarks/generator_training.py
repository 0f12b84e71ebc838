"""Training the outlook's generator on proper scores of its paths.

Each example is continued several times. The loss adds the continuous ranked probability scores of each week's
level, of the peak's height and of the season's total, and the ranked probability score of the peak's week. All are
in their fair form (Ferro 2014), in which a few draws are scored, on average, as their distribution would be.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fluwatch.projection.generator import RANDOM_INPUTS, SHAPES, activations
from fluwatch.series import Floats

HIDDEN, BATCH, DRAWS, UPDATES = 64, 96, 4, 3000
RATE, DECAY, INPUT_NOISE = 4e-3, 0.1, 0.1
HEIGHT_WEIGHT, WEEK_WEIGHT, TOTAL_WEIGHT = 2.0, 0.25, 0.5
_LATER_SEASON = 0.1
"""The weight of a week after the season's end."""
_GUMBEL_SD = np.pi / 6**0.5


class Examples(NamedTuple):
    """A row for each origin. Values are levels, and the columns of the second to fourth are the weeks ahead."""

    inputs: Floats
    guess: Floats
    outcome: Floats
    """NaN where it is not known."""
    in_season: Floats
    peak_so_far: Floats
    peak_age: Floats
    noise: Floats
    log_per_level: Floats

    def rows(self, chosen: np.ndarray) -> "Examples":
        return Examples(*(each[chosen] for each in self))


def trained(examples: Examples, seed: int) -> list[Floats]:
    """Adam (Kingma and Ba 2015), with a rate that falls to zero."""
    rng, width = np.random.default_rng(seed), examples.inputs.shape[1]
    layers = []
    for rows, columns, size in (
        (width + RANDOM_INPUTS, HIDDEN, 1),
        (HIDDEN, HIDDEN, 1),
        (HIDDEN, len(SHAPES), 0.3),
    ):
        layers += [rng.normal(0, size / rows**0.5, (rows, columns)).astype("f4"), np.zeros(columns, "f4")]
    first, second = ([np.zeros_like(each) for each in layers] for _ in range(2))
    for update in range(1, UPDATES + 1):
        batch = examples.rows(rng.integers(len(examples.inputs), size=BATCH))
        blurred = batch.inputs + INPUT_NOISE * rng.standard_normal(batch.inputs.shape, "f4")
        random = rng.standard_normal((DRAWS * BATCH, RANDOM_INPUTS), "f4")
        values = activations(layers, np.hstack([np.tile(blurred, (DRAWS, 1)), random]))
        smooth = batch.guess + (values[-1] @ SHAPES).reshape(DRAWS, BATCH, -1)
        slopes = path_slopes(smooth, rng.standard_normal(smooth.shape, "f4"), batch)
        back = slopes.reshape(DRAWS * BATCH, -1) @ SHAPES.T / BATCH
        pace = RATE * min(update / 50, 1) * (1 - (update - 1) / UPDATES)
        size = pace * (1 - 0.99**update) ** 0.5 / (1 - 0.9**update)
        for layer, slope, mean, square in zip(
            layers, _back(layers, values, back), first, second, strict=True
        ):
            mean += 0.1 * (slope - mean)
            square += 0.01 * (slope * slope - square)
            layer -= size * mean / (np.sqrt(square) + 1e-6) + pace * DECAY * layer
    return layers


def _back(layers: Sequence[Floats], values: Sequence[Floats], back: Floats) -> list[Floats]:
    slopes: list[Floats] = []
    for depth in (2, 1, 0):
        slopes[:0] = [values[depth].T @ back, back.sum(axis=0)]
        if depth:
            back = (back @ layers[2 * depth].T) * (values[depth] > 0)
    return slopes


def path_slopes(smooth: Floats, normals: Floats, batch: Examples) -> Floats:
    """The loss's derivative by the paths, which run over draws, examples and weeks."""
    paths, known = smooth + batch.noise[:, None] * normals, ~np.isnan(batch.outcome)
    outcome, counted = np.nan_to_num(batch.outcome), known * batch.in_season
    slopes = _crps_slopes(paths, outcome) * (counted + np.float32(_LATER_SEASON) * known) / 20
    hidden = np.float32(100) * (counted - 1)
    paths, outcome = paths + hidden, outcome + hidden

    highest = paths.max(axis=2)
    for floor, share in (
        (batch.peak_so_far, 0.7),
        (-50, 0.3),
    ):  # The season's peak, and that of the weeks left.
        slope = _crps_slopes(np.maximum(highest, floor), np.maximum(outcome.max(axis=1), floor))
        slopes += (paths == highest[..., None]) * (HEIGHT_WEIGHT * share * slope * (highest > floor))[
            ..., None
        ]

    sizes, truth = (np.exp(np.maximum(each * batch.log_per_level[:, None], -20)) for each in (paths, outcome))
    totals = sizes.sum(axis=2)
    slopes += (TOTAL_WEIGHT * _crps_slopes(totals, truth.sum(axis=1)) / totals)[..., None] * sizes
    return slopes * known + WEEK_WEIGHT * _peak_week_slopes(smooth + hidden, outcome, batch)


def _crps_slopes(draws: Floats, truth: Floats) -> Floats:
    return (np.sign(draws - truth) - np.sign(draws[:, None] - draws).sum(axis=1) / (DRAWS - 1)) / DRAWS


def _peak_week_slopes(smooth: Floats, outcome: Floats, batch: Examples) -> Floats:
    """Under Gumbel noise a week's chance of being the highest is a softmax, which has a derivative."""
    so_far = batch.peak_so_far[:, None]
    temperature = (np.maximum(batch.noise, 0.07) / np.float32(_GUMBEL_SD))[:, None]
    scaled = np.concatenate([np.broadcast_to(so_far, (DRAWS, *so_far.shape)), smooth], axis=2) / temperature
    chances = np.exp(np.maximum(scaled - scaled.max(axis=2, keepdims=True), -20))
    chances /= chances.sum(axis=2, keepdims=True)
    reached = np.arange(chances.shape[2]) >= np.hstack([so_far, outcome]).argmax(axis=1)[:, None]
    errors = chances.cumsum(axis=2) - reached
    others = 2 * (errors.sum(axis=0) - errors) / (DRAWS * (DRAWS - 1))
    others[..., 0] *= batch.peak_age + 1
    by_chance = others[..., ::-1].cumsum(axis=2)[..., ::-1]
    return (chances * (by_chance - (chances * by_chance).sum(axis=2, keepdims=True)) / temperature)[..., 1:]
