"""From fitted models to forecasts: each member's answer at a run of origins, and their weighted mean."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fluwatch.config.schema import Config
from fluwatch.forecasting.correction import corrected
from fluwatch.forecasting.distribution import BetaComponent, PooledComponent, Predictive
from fluwatch.forecasting.ensemble import Ensemble, has_cycle
from fluwatch.forecasting.pooled.members import Pooled
from fluwatch.forecasting.weights import (
    SCORED_NORMALS,
    SCORED_STEPS,
    SCORED_YEARS,
    member_weights,
    past_losses,
)
from fluwatch.model.arma.kalman import Filtered
from fluwatch.model.fitted import Model, filter_many
from fluwatch.model.fitting.training import excluded_weeks
from fluwatch.series import Floats, Integers, Series

_BETA_SHARE, _POOLED_SHARE = 0.45, 0.55
"""The weights before past scores are counted. The beta members split theirs, fitted or not."""
_HANDOVER = (8, 16)
"""Between these steps the forecast passes from all members to the beta models."""
_CYCLELESS_FADE = 0.9
"""Over the same steps a model without a yearly cycle loses so much of its weight: it was earned close to the origin."""
_REVISION_CARRIED = 0.6
"""The share of the expected revision that is added: the models already take part of a value for noise."""
_FEWEST_TO_CORRECT = 11
_FEWEST_FOR_FLOOR = 3


@dataclass(frozen=True, eq=False)
class Run:
    """Origins that see the same values of a series. Each uses only the weeks up to it."""

    series: Series
    origins: Integers
    steps: int
    pooled: Sequence[Pooled] = ()
    """For each origin, if there is a pooled model."""
    revision_sd: float = 0.0
    """The standard deviation of the log of the revision that the origin's value still awaits."""


@dataclass(frozen=True, eq=False)
class Blend:
    predictive: Predictive
    """By origin and step."""
    residuals: Floats
    """The one-step errors as standard normal values, for the periods up to the last origin."""


@dataclass(frozen=True, eq=False)
class _Member:
    component: BetaComponent | PooledComponent
    share: float
    losses: Floats


def blends(runs: Sequence[Run], ensembles: Sequence[Ensemble], config: Config) -> list[Blend]:
    """Each run needs a model in its ensemble, or to be pooled."""
    padded = [
        run.series.between(run.series.start, run.origins[-1] + max(run.steps, SCORED_STEPS)) for run in runs
    ]
    models = [model for each in ensembles for model in each.models]
    panel = [series for series, each in zip(padded, ensembles, strict=True) for _ in each.models]
    filters = (filtered for _, filtered in filter_many(models, panel))
    return [
        _blend(replace(run, series=series), ensemble, [next(filters) for _ in ensemble.models], config)
        for run, series, ensemble in zip(runs, padded, ensembles, strict=True)
    ]


def _blend(run: Run, ensemble: Ensemble, filters: Sequence[Filtered], config: Config) -> Blend:
    series = run.series
    record = round(SCORED_YEARS * series.calendar.periods_per_year)
    weighs = config.forecast.calibrate and (len(ensemble.models) > 1 or bool(run.pooled))
    members, residuals = [], []
    for model, filtered in zip(ensemble.models, filters, strict=True):
        member, errors = _beta_member(run, model, filtered, ensemble, config, record if weighs else 0)
        members.append(member)
        residuals.append(errors)
    own = _weights(members, run) if members else np.empty(0)
    members = _widened(members, own)
    members += [_pooled_member(run.pooled, record if weighs else 0)] if run.pooled else []
    weights = _weights(members, run)
    passed = np.interp(np.arange(1, run.steps + 1), _HANDOVER, (0, 1))[:, None]
    if ensemble.models:
        cycleless = np.array([not has_cycle(each) for each in ensemble.models])[:, None, None, None]
        far = own * (1 - (_CYCLELESS_FADE if weighs else 0) * passed * cycleless)
        weights *= 1 - passed
        weights[: len(own)] += passed * far / far.sum(axis=0)
    residuals = residuals or [run.pooled[-1].residuals]
    components = [each.component for each in members]
    floor = _floors(series)[run.origins - series.start, None, None] if run.pooled else 0.0
    predictive = Predictive(
        components, list(weights), series.scale, revision_sd=_REVISION_CARRIED * run.revision_sd, floor=floor
    )
    if weighs and run.pooled:
        below, above = np.array([each.width_factors for each in run.pooled]).T[..., None, None] ** (
            1 - passed
        )
        predictive = replace(predictive, width_factor=np.sqrt(above * below), skew=np.sqrt(above / below))
    return Blend(predictive, np.mean(residuals, axis=0))


def _beta_member(
    run: Run, model: Model, filtered: Filtered, ensemble: Ensemble, config: Config, record: int
) -> tuple[_Member, Floats]:
    """With its losses in the `record` periods up to each origin, and its residuals."""
    series, steps, rows = run.series, max(run.steps, SCORED_STEPS), run.origins - run.series.start
    past = series.observed & (series.periods <= ensemble.learnt_until)
    past &= ~excluded_weeks(series, config.input.exclude)
    corrects = bool(config.forecast.calibrate and past.sum() >= _FEWEST_TO_CORRECT)
    if corrects:
        centre, spread = corrected(series, model, filtered, past, slice(rows[-1] + 1), steps)
    else:
        centre, spread = filtered.ahead(slice(rows[-1] + 1), steps)

    first = max(rows[0] - record - SCORED_STEPS + 1, 0)
    starts = np.arange(first, rows[-1] + 1)[:, None, None]
    margin = model.margin_ahead(series, starts, starts + np.arange(1, steps + 1)[:, None])
    component = BetaComponent(margin, centre[first:, :, None], spread[first:, :, None], corrects)
    losses = np.empty((len(rows), 0))
    if record:
        quantiles = component[:, :SCORED_STEPS].proportion_at(SCORED_NORMALS)
        # The model was fitted to these weeks, which flatters it.
        each_period = model.allowance * past_losses(quantiles, series.proportions[first : rows[-1] + 1])
        losses = np.array([_latest(each_period[: row - first + 1], record) for row in rows])
    following = np.where(series.observed, filtered.states[:, 0], np.nan)[1 : rows[-1] + 1]
    residuals = replace(component, centre=centre[:-1, 0], spread=spread[:-1, 0]).normal_at(following)
    return _Member(
        component[rows - first, : run.steps], _BETA_SHARE / len(config.forecast.members), losses
    ), residuals


def _pooled_member(pooled: Sequence[Pooled], record: int) -> _Member:
    losses = np.array([_latest(each.losses, record) for each in pooled])
    return _Member(PooledComponent(np.array([each.amounts for each in pooled])), _POOLED_SHARE, losses)


def _floors(series: Series) -> Floats:
    """Once a series has had a zero, half of its smallest other value: a mean of members is seldom exactly zero."""
    y = series.proportions
    smallest = np.minimum.accumulate(np.where(y > 0, y, np.inf))
    # One or two values say little of how fine the series' steps are.
    is_known = np.logical_or.accumulate(y == 0) & (np.cumsum(y > 0) >= _FEWEST_FOR_FLOOR)
    return np.where(is_known, smallest / 2, 0.0)


def _latest(values: Floats, count: int) -> Floats:
    return np.concatenate([np.full(count, np.nan), values])[len(values) :]


def _weights(members: Sequence[_Member], run: Run) -> Floats:
    shares, losses = np.array([each.share for each in members]), np.array([each.losses for each in members])
    return member_weights(shares, losses, run.steps, run.series.calendar.periods_per_year)[..., None]


def _widened(members: list[_Member], weights: Floats) -> list[_Member]:
    """Add to each beta model's spread how far their medians lie apart, measured in its own scores."""
    components = [each.component for each in members if isinstance(each.component, BetaComponent)]
    if len(components) < 2:
        return members
    weights = np.concatenate(weights, axis=-1)
    medians = np.concatenate([each.margin.latent_value(each.centre) for each in components], axis=-1)
    medians = np.clip(
        medians, np.maximum(components[0].margin.limit, 1e-3 * medians.max(axis=-1, keepdims=True)), 1 - 1e-12
    )
    widened = []
    for member, component in zip(members, components, strict=True):
        scores = component.margin.score(medians)
        apart = scores - (weights * scores).sum(axis=-1, keepdims=True)
        spread = np.sqrt(component.spread**2 + (weights * apart**2).sum(axis=-1, keepdims=True))
        widened.append(replace(member, component=replace(component, spread=spread)))
    return widened
