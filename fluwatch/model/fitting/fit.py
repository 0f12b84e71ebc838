"""From a series and a config to a checked model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fluwatch.config.schema import Config
from fluwatch.errors import FitError, Note
from fluwatch.model.diagnostics import Diagnostics, diagnose
from fluwatch.model.fitted import Model
from fluwatch.model.fitting.covariance import with_covariance
from fluwatch.model.fitting.observations import Observations
from fluwatch.model.fitting.orders import one_order
from fluwatch.model.fitting.requests import residuals_under
from fluwatch.model.fitting.selection import Candidate, rank_orders
from fluwatch.model.fitting.together import Fitting, run_alone
from fluwatch.model.fitting.training import observations_of, training_notes, training_weeks
from fluwatch.series import Floats, Series


@dataclass(frozen=True, eq=False)
class Fit:
    history: Series
    """The series as read, to its last observed week."""
    training: Series
    """The fitted period, with gaps for the weeks that were excluded or removed."""
    model: Model
    residuals: Floats
    """One for each period of `training`."""
    fitted_residuals: Series
    """Those of the whole history, with no week removed."""
    diagnostics: Diagnostics
    ranking: Sequence[Candidate]
    """Empty when the order was given."""
    notes: Sequence[Note]

    @property
    def name(self) -> str:
        return self.history.name


def fit_series(series: Series, config: Config) -> Fit:
    return run_alone(fitting(series, config))


def fitting(series: Series, config: Config) -> Fitting[Fit]:
    """Maximum likelihood at `model.order`."""
    history, order = series.until(series.last_observed), config.model.order
    data = observations_of(
        training_weeks(history, config.input), history.start, config.model, config.input, order
    )
    return (yield from completed(history, data, (yield from one_order(data, order))))


def selecting(series: Series, config: Config) -> Fitting[Fit]:
    """Maximum likelihood at the best order of the grid."""
    history, largest = series.until(series.last_observed), (config.selection.max_p, config.selection.max_q)
    data = observations_of(
        training_weeks(history, config.input), history.start, config.model, config.input, largest
    )
    ranking = yield from rank_orders(data, config.selection)
    return (yield from completed(history, data, ranking[0].model, ranking))


def require_converged(model: Model) -> Model:
    if not model.converged:
        raise FitError(
            "no model could be fitted: the search for ARMA({},{}) did not converge.".format(*model.order),
            "--exclude a period that is unlike the rest, or try a lower order or fewer terms.",
        )
    return model


def completed(
    history: Series, data: Observations, model: Model, ranking: Sequence[Candidate] = ()
) -> Fitting[Fit]:
    """Add standard errors, residuals and all that the user should know about the fit."""
    model = yield from with_covariance(data, require_converged(model))
    is_whole = len(data.series) == len(history) and data.series.observed.sum() == history.observed.sum()
    filtered = yield from residuals_under(model, data.series, *([] if is_whole else [history]))
    residuals, unscreened = filtered[0], filtered[-1]
    diagnostics = diagnose(residuals, ~data.exact, sum(model.order))
    notes = [*training_notes(data), *_ranking_notes(ranking), *_model_warnings(data, model)]
    whole = Series(history.name, history.start, unscreened, history.calendar)
    return Fit(
        history, data.series, model, residuals, whole, diagnostics, ranking, [*notes, *diagnostics.notes]
    )


def _ranking_notes(ranking: Sequence[Candidate]) -> list[Note]:
    notes = []
    if failed := ["({},{})".format(*each.model.order) for each in ranking if not each.model.converged]:
        notes.append(Note(f"the search for ARMA{', '.join(failed)} did not converge; ranked last."))
    if len(ranking) > 1 and ranking[1].model.converged and ranking[1].criterion < ranking[0].criterion:
        text = "ARMA({},{}) scored better, but was passed over: it is on the boundary, at the limit of the model."
        notes.append(Note(text.format(*ranking[1].model.order)))
    return notes


def _model_warnings(data: Observations, model: Model) -> list[Note]:
    problems, noun = [], data.series.calendar.noun
    if model.errors.on_boundary:
        problems.append(
            f"the fit is on the boundary: the memory from {noun} to {noun} is at the limit of what the model "
            "can hold, so the ar and ma rows have no standard errors. A lower order may avoid this."
        )
    elif model.covariance is None:
        problems.append(
            "other estimates fit the data equally well, so there are no standard errors. Try a lower order."
        )
    scores = data.margin(model.coefficients).score(data.y)[data.exact]
    if data.exact.mean() > 0.9 and (abs(np.mean(scores)) > 1 or np.std(scores) < 0.5):
        remedy = (
            "Raise phase1.anchor."
            if data.anchor
            else "For that, run `fluwatch phase1` with the default settings."
        )
        problems.append(
            f"this model can predict the next {noun}, but its usual level is far from the data, "
            f"so do not read what is normal for the time of year from it. {remedy}"
        )
    return [Note(problem, warning=True) for problem in problems]
