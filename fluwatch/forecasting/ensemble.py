"""Fitting the beta models behind a forecast."""

from collections.abc import Sequence
from dataclasses import dataclass

from msgspec import structs

from fluwatch.config.schema import Config, MemberConfig, ModelConfig
from fluwatch.errors import FluwatchError, Note
from fluwatch.model.fitted import Model
from fluwatch.model.fitting.fit import require_converged
from fluwatch.model.fitting.observations import Observations
from fluwatch.model.fitting.orders import fit_at_order
from fluwatch.model.fitting.training import observations_of, training_notes, training_weeks
from fluwatch.series import Series


@dataclass(frozen=True, eq=False)
class Ensemble:
    models: Sequence[Model]
    learnt_until: int
    """The last period that the correction may use."""
    notes: Sequence[Note] = ()
    problems: Sequence[FluwatchError] = ()
    """Why each missing member could not be fitted."""


def has_cycle(model: Model) -> bool:
    return bool(model.design.config.mean.harmonics)


def fit_ensembles(histories: Sequence[Series], config: Config) -> list[Ensemble]:
    """Fit each member to each history, all in one pass. A member that cannot be fitted is left out."""
    members = config.forecast.members
    prepared = [[_observations(history, member, config) for member in members] for history in histories]
    sound = [data for each in prepared for data in each if isinstance(data, Observations)]
    fitted = dict(zip(map(id, sound), fit_at_order(sound, config.model.order), strict=True))
    ensembles = []
    for history, candidates in zip(histories, prepared, strict=True):
        models, notes, problems = [], [], []
        for data in candidates:
            if isinstance(data, FluwatchError):
                problems.append(data)
                continue
            try:
                models.append(require_converged(fitted[id(data)]))
                notes += training_notes(data)
            except FluwatchError as problem:
                problems.append(problem.with_traceback(None))
        if models and problems:
            notes.append(Note(f"{len(problems)} of the {len(members)} beta models could not be fitted."))
        ensembles.append(Ensemble(models, history.end, list(dict.fromkeys(notes)), problems))
    return ensembles


def _observations(history: Series, member: MemberConfig, config: Config) -> Observations | FluwatchError:
    training, terms = training_weeks(history, config.input, member.years), _member_model(config.model, member)
    try:
        return observations_of(
            training, history.start, terms, config.input, config.model.order, config.forecast
        )
    except FluwatchError as problem:
        return problem.with_traceback(None)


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
