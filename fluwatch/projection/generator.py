"""Small neural networks that turn a season so far, and random numbers, into one way in which it may go on.

They were trained on other epidemics, each set on the weeks up to its last day. `python -m benchmarks.generator`
rebuilds the file, which also records its inputs' names and its sources.
"""

import datetime as dt
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from fluwatch.projection.inputs import AHEAD
from fluwatch.series import Floats

PATH = Path(__file__).with_name("generator.npz")
RANDOM_INPUTS = 10
_WIDENING = 1.15
"""Of the random inputs. A new season holds more surprises than those that were trained on."""
_CENTRES = np.array([1, 2, *range(3, 30, 2), *range(32, 54, 3)])
_BUMPS = np.exp(-0.5 * ((AHEAD - _CENTRES[:, None]) / (0.7 * np.gradient(_CENTRES)[:, None])) ** 2)
SHAPES = (_BUMPS / _BUMPS.sum(axis=0) * np.minimum(AHEAD / 5, 1) ** 0.7).astype(np.float32)
"""A network gives the amount of each of these smooth bumps, a row each."""


@dataclass(frozen=True, eq=False)
class Generator:
    networks: Sequence[Sequence[Floats]]
    """Each has weights and biases in turn."""

    def corrections(self, inputs: Floats, rng: np.random.Generator) -> Floats:
        """For each row of inputs, what to add to the plain guess. The networks share the rows."""
        random = rng.standard_normal((len(inputs), RANDOM_INPUTS), dtype=np.float32)
        shown = np.hstack([inputs, _WIDENING * random])
        parts = np.array_split(shown, len(self.networks))
        return np.vstack([activations(*pair)[-1] for pair in zip(self.networks, parts, strict=True)]) @ SHAPES


def activations(layers: Sequence[Floats], inputs: Floats) -> list[Floats]:
    first = np.maximum(inputs @ layers[0] + layers[1], 0)
    second = np.maximum(first @ layers[2] + layers[3], 0)
    return [inputs, first, second, second @ layers[4] + layers[5]]


def generator_by(day: dt.date) -> Generator:
    """The latest that has seen no week ending after `day`. The first has seen simulated epidemics alone."""
    return _stored()[max(last_day for last_day in _stored() if last_day <= day)]


def save(generators: Mapping[dt.date, Generator], record: Mapping[str, Any], path: Path = PATH) -> None:
    layers: dict[str, Any] = {
        f"layer_{depth}": np.array(
            [[own[depth] for own in each.networks] for each in generators.values()], "f2"
        )
        for depth in range(6)
    }
    text = json.dumps({"last_days": [day.isoformat() for day in generators], **record})
    np.savez_compressed(path, record=text, **layers)


def stored_record() -> dict[str, Any]:
    with np.load(PATH) as file:
        return json.loads(str(file["record"]))


@cache
def _stored() -> dict[dt.date, Generator]:
    with np.load(PATH) as file:
        layers = [file[f"layer_{depth}"].astype(np.float32) for depth in range(6)]
    return {
        dt.date.fromisoformat(day): Generator(list(zip(*own, strict=True)))
        for day, *own in zip(stored_record()["last_days"], *layers, strict=True)
    }
