"""The weighted interval score (Bracher et al. 2021), and the flat baseline that it is compared with."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from fluwatch.hubs.flusight import HUB_LEVELS
from fluwatch.series import Flags, Floats, Integers, Series

_MEDIAN = len(HUB_LEVELS) // 2
_BASELINE_DRAWS = 2000


@dataclass(frozen=True, eq=False)
class Scores:
    """An entry per forecast; NaN where the truth is unknown."""

    dispersion: Floats
    overprediction: Floats
    underprediction: Floats

    @property
    def wis(self) -> Floats:
        return self.dispersion + self.overprediction + self.underprediction


def interval_scores(quantiles: Floats, truth: Floats) -> Scores:
    """(|y - median| / 2 + sum of alpha / 2 * interval score) / (11 + 1/2), in its three parts.

    `quantiles` ends in an axis of the hub's 23 levels.
    """
    lower, upper = quantiles[..., : _MEDIAN + 1], quantiles[..., : _MEDIAN - 1 : -1]
    weights = np.append(np.ones(_MEDIAN), 0.5) / (_MEDIAN + 0.5)
    y = truth[..., None]
    return Scores(
        (upper - lower + 0 * y) @ (weights * HUB_LEVELS[: _MEDIAN + 1]),
        np.maximum(lower - y, 0) @ weights,
        np.maximum(y - upper, 0) @ weights,
    )


def covered(quantiles: Floats, truth: Floats, level: float) -> Flags:
    """Whether the central interval of `level` percent holds the truth."""
    lower = HUB_LEVELS.index(round(0.5 - level / 200, 3))
    return (quantiles[..., lower] <= truth) & (truth <= quantiles[..., -1 - lower])


def flat_baseline(history: Series, steps: int) -> Floats:
    """The FluSight hub's baseline: the last value, plus a sum of past weekly changes and their negatives."""
    changes = np.diff(history.values)
    changes = changes[~np.isnan(changes)]
    both = np.sort(np.concatenate([changes, -changes])) if len(changes) else np.zeros(1)
    draws = np.interp(np.linspace(0, len(both) - 1, _BASELINE_DRAWS), np.arange(len(both)), both)
    sums = np.cumsum([draws[_shuffle(step)] for step in range(steps)], axis=0)
    spread = np.quantile(np.hstack([sums, -sums]), HUB_LEVELS, axis=1).T
    return np.clip(history.values[-1] + spread, history.scale.lower, history.scale.upper)


@cache
def _shuffle(step: int) -> Integers:
    return np.random.default_rng(step).permutation(_BASELINE_DRAWS)
