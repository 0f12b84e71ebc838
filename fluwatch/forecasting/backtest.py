"""Forecasts from each past week, from the data up to that week alone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fluwatch.errors import FluwatchError, InputError, Note
from fluwatch.forecasting.blend import blends
from fluwatch.forecasting.ensemble import Ensemble, fit_ensembles
from fluwatch.forecasting.forecast import obstacle
from fluwatch.forecasting.replay import Plan, Replay
from fluwatch.forecasting.scores import HUB_LEVELS, flat_baseline
from fluwatch.series import Floats, Integers, Series

_FITS_AT_ONCE = 64


@dataclass(frozen=True, eq=False)
class Backtest:
    """Arrays run over origins, then steps, then the hub's levels."""

    series: Series
    origins: Integers
    truth: Floats
    """NaN where the week was not observed, or could not be forecast."""
    quantiles: Floats
    baseline: Floats
    rival: Floats | None
    """The quantiles of a second config."""
    notes: Sequence[Note]

    @property
    def name(self) -> str:
        return self.series.name


def run_backtests(replays: Sequence[Replay]) -> list[Backtest | FluwatchError]:
    by_config = [_fitted(plans) for plans in zip(*(each.plans for each in replays), strict=True)]
    outcomes: list[Backtest | FluwatchError] = []
    for replay, *ensembles in zip(replays, *by_config, strict=True):
        try:
            outcomes.append(_backtest(replay, ensembles))
        except FluwatchError as error:
            outcomes.append(error.with_traceback(None))
    return outcomes


def _fitted(plans: Sequence[Plan]) -> list[list[Ensemble]]:
    """For each plan, an ensemble for each block."""
    histories = [block[0].series.until(int(block[0].origins[0])) for plan in plans for block in plan.blocks]
    ensembles = (
        ensemble
        for first in range(0, len(histories), _FITS_AT_ONCE)
        for ensemble in fit_ensembles(histories[first : first + _FITS_AT_ONCE], plans[0].config)
    )
    return [[next(ensembles) for _ in plan.blocks] for plan in plans]


def _backtest(replay: Replay, ensembles: Sequence[Sequence[Ensemble]]) -> Backtest:
    series, origins, steps = replay.series, replay.origins, replay.steps
    if not len(origins):
        last = series.calendar.label(series.last_observed)
        raise InputError(f"no week to forecast from: the series ends on {last}.", "give an earlier --start.")
    runs = [_quantiles(replay, plan, own) for plan, own in zip(replay.plans, ensembles, strict=True)]
    made = np.all([~np.isnan(quantiles).any(axis=2) for quantiles in runs], axis=0)
    kept, notes = made.any(axis=1), list(replay.notes)
    if not kept.any():
        raise InputError("the covariates have no value after any origin.", "give an earlier --start.")
    if not kept[0]:
        notes.append(Note("too little history at the start, so the first origins are left out."))
    origins = origins[kept]
    values = series.between(series.start, series.end + steps).values
    truth = values[origins[:, None] + np.arange(1, steps + 1) - series.start]
    baseline = np.array([flat_baseline(_as_published(series, origin), steps) for origin in origins.tolist()])
    other = runs[1][kept] if len(runs) > 1 else None
    truth = np.where(made[kept], truth, np.nan)
    return Backtest(replace(series, versions=None), origins, truth, runs[0][kept], baseline, other, notes)


def _as_published(series: Series, origin: int) -> Series:
    day = series.first_published(origin)
    return (series if day is None else series.as_of(day)).until(origin)


def _quantiles(replay: Replay, plan: Plan, fitted: Sequence[Ensemble]) -> Floats:
    """Between refits, new weeks move the filter but not the parameters. A failed refit keeps the last."""
    runs, ensembles, problem = [], list[Ensemble](), None
    for block, ensemble in zip(plan.blocks, fitted, strict=True):
        if not ensemble.models and ensembles and ensembles[-1].models:
            ensemble = ensembles[-1]
        for run in block:
            if not (problem := obstacle(run, ensemble, plan.config)):
                runs.append(run)
                ensembles.append(ensemble)
    if problem and not runs:
        raise problem
    quantiles = np.full((len(replay.origins), replay.steps, len(HUB_LEVELS)), np.nan)
    for run, blend in zip(runs, blends(runs, ensembles, plan.config), strict=True):
        quantiles[np.searchsorted(replay.origins, run.origins)] = blend.predictive.quantiles(HUB_LEVELS)
    return quantiles
