"""How much wider the limits must be because the baseline is estimated.

Most false alarms come from the few baselines that happen to be poor. There are more of those with a short
history, with a long memory between weeks, and the rarer the alarms asked for. No formula is known for that, so
`python -m benchmarks.allowance` fits `WEIGHTS` to simulated series, and `false_alarms` checks them on others.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fluwatch.model.fitted import Model
from fluwatch.series import Floats
from fluwatch.surveillance.cusum import Chart
from fluwatch.surveillance.robust import RobustModel

WEIGHTS = (0, 0, 2, 0, 0, 0, 0, 0) * 2
_HIGHEST_LOAD = 0.3
"""Parameters for each week of history; the simulations go no further."""


@dataclass(frozen=True)
class Allowance:
    residual: float = 1.0
    score: float = 1.0
    """What the residuals and the scores of new weeks are divided by."""


def allowance_of(model: Model | RobustModel, chart: Chart) -> Allowance:
    if not chart.config.allow_for_estimation:
        return Allowance()
    facts = (
        model.load,
        model.errors.first_autocorrelation,
        model.counting if isinstance(model, RobustModel) else 0,
    )
    return Allowance(*widenings(*facts, chart.periods_between_false_alarms, WEIGHTS).tolist())


def widenings(
    load: Any, autocorrelation: Any, counting: Any, periods: float, weights: Sequence[float]
) -> Floats:
    """Of the residuals and of the scores, from numbers or arrays. The log of each is linear in the same terms.

    Poisson's share of the variance needs no estimate. The first term gives back what the two rules share.
    """
    load, memory = np.minimum(load, _HIGHEST_LOAD), np.maximum(autocorrelation, 0) ** 2
    rarity = math.log(max(periods / 10, 1))
    terms = [
        1 + 0 * load,
        counting,
        load,
        load * counting,
        load * memory,
        load * rarity,
        load * memory * rarity,
        load**2,
    ]
    return np.exp(np.tensordot(np.reshape(weights, (2, -1)), terms, 1))
