"""How much each member of a forecast counts, from how it has scored on the same series."""

import numpy as np
from scipy import special

from fluwatch.series import Floats

SCORED_STEPS = 4
SCORED_YEARS = 1.0
_LEVELS = np.array([0.15, 0.5, 0.85])
SCORED_NORMALS = special.ndtri(_LEVELS)
_SHARPNESS = 5.0
"""A member that has scored 15% worse than another loses half of its weight beside it."""
_PRIOR_YEARS = 0.25
"""With so long a record, the scores count by half."""


def past_losses(quantiles: Floats, values: Floats) -> Floats:
    """For each period, the pinball loss of the forecasts made for it; NaN unless all of them can be scored.

    `quantiles` runs over origins, steps and SCORED_NORMALS, and `values` over the same origins. Losses are
    taken on the square root, so that neither the peak nor the quiet weeks decide alone.
    """
    losses = np.zeros(values.shape)
    losses[..., :SCORED_STEPS] = np.nan
    for step in range(1, SCORED_STEPS + 1):
        errors = np.sqrt(values[..., step:, None]) - np.sqrt(quantiles[..., :-step, step - 1, :])
        losses[..., step:] += np.maximum(_LEVELS * errors, (_LEVELS - 1) * errors).sum(axis=-1)
    return losses


def member_weights(shares: Floats, losses: Floats, steps: int, year: float) -> Floats:
    """Weights by member, origin and step, from each member's share and its losses by origin and period.

    Members are compared on the periods for which all have a loss.
    """
    shared = ~np.isnan(losses).any(axis=0)
    totals = np.where(shared, losses, 0.0).sum(axis=-1, keepdims=True)
    scored = shared.sum(axis=-1, keepdims=True)
    worst = totals.max(axis=0)
    ratios = np.maximum(totals / np.where(worst > 0, worst, 1.0), 0.05)
    weights = shares[:, None, None] * ratios ** (-_SHARPNESS * scored / (scored + _PRIOR_YEARS * year))
    return np.repeat(weights / weights.sum(axis=0), steps, axis=-1)
