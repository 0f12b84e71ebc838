"""The models behind a forecast, and their joint answer from any origin."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from msgspec import structs

from fluwatch.config.schema import Config, MemberConfig, ModelConfig
from fluwatch.errors import FluwatchError, Note
from fluwatch.forecasting.correction import corrected
from fluwatch.forecasting.distribution import Component, Predictive
from fluwatch.model.fitted import Model
from fluwatch.model.fitting.fit import require_converged
from fluwatch.model.fitting.orders import fit_orders
from fluwatch.model.fitting.training import excluded_weeks, observations_of, training_notes, training_weeks
from fluwatch.series import Floats, Series


@dataclass(frozen=True, eq=False)
class Ensemble:
    models: Sequence[Model]
    config: Config
    learnt_until: int
    """The last period that the calibration on past errors may use."""
    notes: Sequence[Note] = ()

    def predict(self, series: Series, first: int, last: int, steps: int) -> tuple[Predictive, Floats]:
        """Forecasts by origin (periods `first` to `last`) and step, and each origin's one-step surprise.

        The surprise is the next week's error as a standard normal value; NaN where that week is a gap.
        """
        series = series.between(series.start, last + steps)
        origins = slice(first - series.start, last - series.start + 1)
        rows = np.arange(len(series))[origins, None, None]
        targets = rows + np.arange(1, steps + 1)[:, None]
        past = series.observed & (series.periods <= self.learnt_until)
        past &= ~excluded_weeks(series, self.config.input.exclude)
        calibrate = self.config.forecast.calibrate and past.sum() > 10
        components, surprises = [], []
        for model in self.models:
            margin, filtered = model.margin_ahead(series, rows, targets), model.filter(series)[1]
            if calibrate:
                centre, spread = corrected(series, model, filtered, past, origins, steps)
            else:
                centre, spread = filtered.ahead(origins, steps)
            components.append(Component(margin, centre[..., None], spread[..., None], bool(calibrate)))
            following = np.where(series.observed, filtered.states[:, 0], np.nan)[targets[:, 0]]
            surprises.append(components[-1][:, 0].normal_at(following)[:, 0])
        return Predictive(_widened(components), series.scale), np.mean(surprises, axis=0)


def fit_ensemble(history: Series, config: Config) -> Ensemble:
    """Fit each member to the history. One that cannot be fitted is left out, unless all fail."""
    models, notes, problems = [], [], []
    for member in config.forecast.members:
        terms, order = _member_model(config.model, member), config.model.order
        training = training_weeks(history, config.input, member.years)
        try:
            data = observations_of(training, history.start, terms, config.input, order, config.forecast)
            models.append(require_converged(fit_orders(data, order)[order]))
        except FluwatchError as problem:
            problems.append(problem)
            continue
        notes += training_notes(data)
    if not models:
        raise problems[0]
    if problems:
        notes.append(
            Note(f"{len(problems)} of the {len(config.forecast.members)} models could not be fitted.")
        )
    if any(model.errors.on_boundary for model in models):
        notes.append(Note("a fit is on the boundary, so forecasts far ahead are unreliable.", warning=True))
    return Ensemble(models, config, history.end, list(dict.fromkeys(notes)))


def _member_model(model: ModelConfig, member: MemberConfig) -> ModelConfig:
    def given(**changes: object) -> dict[str, object]:
        return {key: value for key, value in changes.items() if value is not None}

    return structs.replace(
        model,
        mean=structs.replace(model.mean, **given(trend=member.trend, harmonics=member.harmonics)),
        precision=structs.replace(
            model.precision, **given(harmonics=member.precision_harmonics, denominator=member.denominator)
        ),
    )


def _widened(components: list[Component]) -> list[Component]:
    """Add to each model's spread how far the models' medians lie apart, measured in its own scores."""
    if len(components) == 1:
        return components
    medians = np.concatenate([each.margin.latent_value(each.centre) for each in components], axis=-1)
    medians = np.clip(medians, np.maximum(components[0].margin.limit, 1e-12), 1 - 1e-12)
    return [
        replace(each, spread=np.hypot(each.spread, each.margin.score(medians).std(axis=-1, keepdims=True)))
        for each in components
    ]
