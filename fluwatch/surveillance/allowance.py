"""How much wider the limits must be because the baseline is estimated.

A model fits its own weeks better than new ones. That alone would call for a few percent. But most false
alarms come from the few baselines that happen to be poor, and the rarer the alarms asked for, the more so.
No formula is known for that, so these were fitted to simulated series; docs/alarms.md says how, and
`python -m benchmarks.false_alarms` checks them on others.
"""

import math
from dataclasses import dataclass

from fluwatch.model.fitted import Model
from fluwatch.surveillance.cusum import Chart

_HIGHEST_LOAD = 0.25
"""Parameters per week of history; the simulations went no further."""


@dataclass(frozen=True)
class Allowance:
    residual: float = 1.0
    score: float = 1.0
    """What the residuals and the scores of new weeks are divided by."""
    level: float = 1.0
    """What the level rule's limit for such a score is multiplied by."""


def allowance_of(model: Model, autocorrelation: float, chart: Chart) -> Allowance:
    """`autocorrelation` is that of the model's scores in consecutive weeks."""
    if not chart.config.allow_for_estimation:
        return Allowance()
    load = min(len(model.estimates) / model.observations, _HIGHEST_LOAD)
    rarity = math.log(max(chart.periods_between_false_alarms / 10, 1))
    # A series with a long memory holds few independent weeks to learn its level from.
    memory = max(autocorrelation, 0) ** 2
    per_rarity = 4.4 * load**2 + (0.14 - 0.07 * memory) * math.sqrt(load)
    residual = math.exp(0.45 * load + 0.103 * math.sqrt(load) + rarity * per_rarity)
    level = math.exp(0.8 * load + 22 * rarity * memory * load**2)
    return Allowance(residual, model.allowance, level / model.allowance)
