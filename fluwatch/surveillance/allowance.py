"""How much wider the limits must be because the baseline is estimated."""

from dataclasses import dataclass

from fluwatch.model.fitted import Model
from fluwatch.surveillance.cusum import Chart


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
