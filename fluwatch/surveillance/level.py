"""The level rule: how high a week's score must be to alarm, whatever the weeks before."""

import numpy as np

from fluwatch.model.margin.distribution import Margin
from fluwatch.series import Floats
from fluwatch.surveillance.allowance import Allowance
from fluwatch.surveillance.cusum import Chart
from fluwatch.surveillance.run_length import level_limit

_LOWEST_LIMIT = 2.0
"""A score that barely moves would otherwise get a limit that it stays above for years."""
_FAR_ABOVE = 3.5
"""Times the usual."""
_FAR_SHARE = 0.5
"""Of the false alarms, if every raised score were far above the usual."""
_FAR_LOWEST = 1.5
_FAR_STAYING = 0.5
"""Where the usual is next to nothing, any value is far above it."""


def level_limits(
    margin: Margin, usual_peak: float, autocorrelation: float, chart: Chart, allowance: Allowance
) -> tuple[Floats, Floats]:
    """For each week of `margin`, the score that starts an alarm and the score that keeps one going.

    Seasons that differ widely give a margin so wide that ten times the usual is no rare score. So both
    limits are lower for a value far above the usual. It must also pass `usual_peak`, the usual of an ordinary
    season's highest week, since several times a summer's few cases is nothing.
    """
    weeks = len(margin.a)
    if not (share := chart.config.level_share):
        return np.full(weeks, np.inf), np.full(weeks, np.inf)
    between = chart.periods_between_false_alarms
    limit = max(level_limit(autocorrelation, between / share), _LOWEST_LIMIT) * allowance.level
    # Few weeks are far above the usual unless the margin is wide, and a wide margin errs less on new weeks.
    far_limit = max(level_limit(autocorrelation, between / _FAR_SHARE), _FAR_LOWEST) * allowance.level**0.5

    far_value = np.maximum(_FAR_ABOVE * margin.latent_value(np.zeros(weeks)), usual_peak)
    far = np.where(far_value < 1, margin.score(np.minimum(far_value, 1)), np.inf) / allowance.score
    return np.fmin(limit, np.maximum(far, far_limit)), np.fmin(limit, np.maximum(far, _FAR_STAYING))
