"""How much wider the limits must be because the baseline is estimated.

Most false alarms come from the few baselines that happen to be poor. There are more of those with a short
history, with a long memory between weeks, and the rarer the alarms asked for. No formula is known for that, so
`python -m benchmarks.allowance` fits `WEIGHTS` to simulated series, and `false_alarms` checks them on others.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from fluwatch.model.fitted import Model
from fluwatch.surveillance.cusum import Chart
from fluwatch.surveillance.regression.robust import RobustModel

LONGEST_MEMORY = 0.88
"""Of consecutive scores. More is mostly a drifting level, which would get a limit that it stays above for years."""
WEIGHTS = (-0.02, -0.19, 0.36, -0.79, 0.25, 0.44, 0.55, 11.26, -2.82)
_HIGHEST_LOAD = 0.3
"""Parameters for each week of history; the simulations go no further."""


def allowance_of(model: Model | RobustModel, chart: Chart) -> float:
    """What the residuals and the scores of new weeks are divided by."""
    if not chart.config.allow_for_estimation:
        return 1.0
    allowance = float(widening(facts_of(model), chart.periods_between_false_alarms, WEIGHTS))
    # The weights are those of the robust estimator, so another gets no less than its own rule gives.
    return max(allowance, model.allowance) if isinstance(model, Model) else allowance


def facts_of(model: Model | RobustModel) -> tuple[float, float, float, float]:
    """The load, the correlations of scores one and three weeks apart, and how discrete the values are."""
    near, far = (min(max(model.errors.autocorrelation(lag), 0), LONGEST_MEMORY**lag) for lag in (1, 3))
    return (
        min(model.load, _HIGHEST_LOAD),
        near,
        far,
        model.discreteness if isinstance(model, RobustModel) else 0,
    )


def widening(facts: Any, periods: float, weights: Sequence[float]) -> Any:
    """From numbers or arrays. The first two terms give back the false alarms that the rules share."""
    (load, near, far, discreteness), rarity = facts, math.log(max(periods / 10, 1))
    by_load = (1, near, far, rarity, near * rarity, near * load, discreteness)
    terms = (1, far * min(26 / periods, 1), *(load * each for each in by_load))
    return np.exp(sum(weight * term for weight, term in zip(weights, terms, strict=True)))
