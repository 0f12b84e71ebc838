"""How much wider the limits must be because the baseline is estimated."""

from dataclasses import dataclass

import numpy as np

from fluwatch.model.fitted import Model
from fluwatch.surveillance.cusum import Chart
from fluwatch.surveillance.run_length import level_limit


@dataclass(frozen=True)
class Allowance:
    """What a baseline's residuals and scores on new weeks are divided by."""

    residual: float = 1.0
    score: float = 1.0


def allowance_of(model: Model, chart: Chart) -> Allowance:
    if not chart.config.allow_for_estimation:
        return Allowance()
    factor = 1 + 2 * len(model.estimates) / model.observations
    return Allowance(factor, factor)


def level_limit_of(model: Model, chart: Chart) -> float:
    """The score above which a week alarms by its level alone."""
    if not (share := chart.config.level_share):
        return np.inf
    return level_limit(float(model.errors.autocorrelations(1)[1]), chart.periods_between_false_alarms / share)
