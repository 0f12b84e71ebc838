"""The pooled model's forecasts, for many series at one origin."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fluwatch.forecasting.pooled.errors import standard_errors, width_factors
from fluwatch.forecasting.pooled.examples import grid_of
from fluwatch.forecasting.pooled.features import POWER, STEPS, Grid
from fluwatch.forecasting.pooled.network import Networks, shapes
from fluwatch.forecasting.pooled.training import Trainer, neighbours
from fluwatch.forecasting.weights import SCORED_NORMALS, SCORED_STEPS, SCORED_YEARS, past_losses
from fluwatch.model.fitting.training import excluded_weeks
from fluwatch.quality.history import Histories
from fluwatch.series import Day, Floats, Integers, Series

_WIDENING = 1.12
"""A new season holds more surprises than the seasons that were trained on."""
FEWEST_VALUES = 8
_LONGEST_GAP = 4
_RECENT_YEARS = 0.25


@dataclass(frozen=True, eq=False)
class Pooled:
    """One series at one origin."""

    amounts: Floats
    """By step, of the network's `shapes`, for the fourth root of the proportion."""
    losses: Floats
    """For the periods up to the origin."""
    residuals: Floats
    """The one-step errors, roughly as standard normal values."""
    width_factors: Floats
    """By how much the latest errors ask for intervals to be widened, below the median and above it."""


class Pool:
    def __init__(self, histories: Histories, related: Sequence[Histories] = ()) -> None:
        self._histories, self._trainer = histories, Trainer(histories, related)

    def predict(self, positions: Sequence[int], origin: int, day: Day, steps: int) -> list[Pooled | None]:
        """None for a series of which too little is known."""
        histories = self._histories
        networks = self._trainer.networks(origin, day) if histories.config.forecast.pool else None
        if networks is None:
            return [None] * len(positions)
        others = [self._included(each, origin) for each in neighbours(histories, origin, day)]
        then = histories.as_of(day)
        wanted = [self._included(then[each].forecast_input(origin), origin) for each in positions]
        grid, rows = grid_of(others, origin, wanted)
        results = _predict(networks, grid, steps)
        return [results[row] for row in rows]

    def _included(self, series: Series, origin: int) -> Series:
        """Excluded weeks are no guide to later years, but a forecast made among them starts from them."""
        if not (spans := self._histories.config.input.exclude):
            return series
        is_old = series.periods < origin - _RECENT_YEARS * series.calendar.periods_per_year
        return series.without(excluded_weeks(series, spans) & is_old)


def _predict(networks: Networks, grid: Grid, steps: int) -> list[Pooled | None]:
    rows, width = np.arange(len(grid.roots)), grid.roots.shape[1]
    columns = np.arange(max(width - grid.span(SCORED_YEARS) - SCORED_STEPS, 0), width)
    cells = rows[:, None], columns
    inputs, usable = grid.inputs(*cells), grid.usable[cells]
    amounts = np.full((*usable.shape, STEPS, 5), np.nan, dtype=np.float32)
    amounts[usable] = networks.amounts(inputs[usable])
    amounts[..., 1:] *= _WIDENING
    roots, units = grid.roots[cells], grid.unit[cells]
    changes = amounts[..., :SCORED_STEPS, :] @ shapes(SCORED_NORMALS).T
    quantiles = np.clip(roots[..., None, None] + units[..., None, None] * changes, 0, 1)
    losses = past_losses(quantiles**POWER, roots**POWER)
    errors = standard_errors(quantiles, roots)
    factors = width_factors(errors, roots, grid.likeness[0])
    counts = (~np.isnan(grid.roots)).sum(axis=1)
    results: list[Pooled | None] = []
    for row in rows:
        # The newest values may have been set aside as doubtful.
        gap = int(np.argmax(usable[row, ::-1]))
        if counts[row] < FEWEST_VALUES or not usable[row, -1 - _LONGEST_GAP :].any():
            results.append(None)
            continue
        ahead = np.arange(gap + 1, gap + steps + 1)
        own = _extended(amounts[row, -1 - gap].astype(float), ahead) * units[row, -1 - gap]
        own[..., 0] += roots[row, -1 - gap]
        results.append(
            Pooled(own, losses[row, SCORED_STEPS:].copy(), errors[row, 1:, 0].copy(), factors[row].copy())
        )
    return results


def _extended(amounts: Floats, steps: Integers) -> Floats:
    """Beyond the steps that were taught, the median stays and the spread grows as a random walk's."""
    extended = amounts[np.minimum(steps, STEPS) - 1]
    extended[..., 1:] *= np.sqrt(np.maximum(steps / STEPS, 1))[:, None]
    return extended
