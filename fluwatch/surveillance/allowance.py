"""How much wider the limits must be because the baseline is estimated.

Most false alarms come from the few baselines that happen to be poor. There are more of those with a short
history, with a long memory between weeks, and the rarer the alarms asked for. No formula is known for that, so
`python -m benchmarks.allowance` fits `WEIGHTS` to simulated series, and `false_alarms` checks them on others.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fluwatch.series import Floats
from fluwatch.surveillance.cusum import Chart

WEIGHTS = (2.0, 0.0, 0.0, 0.0, 0.0, 0.0, 2.0, 0.0, 0.0, 0.0, 0.0, 0.0)
_HIGHEST_LOAD = 0.3
"""Parameters for each week of history; the simulations go no further."""


@dataclass(frozen=True)
class Allowance:
    residual: float = 1.0
    score: float = 1.0
    """What the residuals and the scores of new weeks are divided by."""


def allowance_of(load: float, autocorrelation: float, chart: Chart) -> Allowance:
    """`autocorrelation` is that of the model's scores in consecutive weeks."""
    if not chart.config.allow_for_estimation:
        return Allowance()
    return Allowance(
        *map(float, widenings(load, autocorrelation, chart.periods_between_false_alarms, WEIGHTS))
    )


def widenings(
    load: Floats | float, autocorrelation: Floats | float, periods: float, weights: Sequence[float]
) -> Floats:
    """Of the residuals and of the scores. The logarithm of each is linear in the same terms."""
    load, memory = np.minimum(load, _HIGHEST_LOAD), np.maximum(autocorrelation, 0) ** 2
    rarity = math.log(max(periods / 10, 1))
    terms = [
        load * np.ones_like(memory),
        load * memory,
        load * rarity,
        load * memory * rarity,
        load**2,
        load**2 * rarity,
    ]
    return np.exp(np.tensordot(np.reshape(weights, (2, -1)), terms, 1))
