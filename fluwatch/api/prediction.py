"""Forecasts of a whole file, for every job that shows them."""

from dataclasses import replace
from functools import partial

from fluwatch.api.stored_models import Pairing, Subject
from fluwatch.config.schema import Config
from fluwatch.errors import InputError, Note
from fluwatch.forecasting.forecast import Forecast, forecast_series
from fluwatch.output.report import Batch

_USUAL_DELAY = 3


def forecast_panel(pairing: Pairing, steps: int, reference: int | None = None) -> Batch[Forecast]:
    """`steps` weeks from each series' own last week or, given a hub's `reference` week, from that one on."""
    task = partial(_forecast_subject, config=pairing.job.config, steps=steps, reference=reference)
    return pairing.job.run(task, pairing.subjects, pairing.failures, pairing.notes)


def _forecast_subject(subject: Subject, config: Config, steps: int, reference: int | None) -> Forecast:
    """With a hub's `reference` week, forecast from the weeks before it through to its last horizon."""
    series, stored = subject.series, subject.stored
    if reference is not None:
        series = series.without(series.periods >= reference)
        if not series.observed.any():
            raise InputError("it has no value before the reference date.", "give a later --reference-date.")
        steps += reference - 1 - series.last_observed
    result = forecast_series(series, config, steps, stored.model if stored else None)
    if reference is not None and reference - 1 - result.origin > _USUAL_DELAY:
        late = f"its data end on {series.calendar.label(result.origin)}, long before the reference date."
        result = replace(result, notes=[*result.notes, Note(late, warning=True)])
    if stored and stored.calibrated_until > result.origin:
        seen = Note(
            "the model was fitted on weeks after the origin, so it has seen what it forecasts.", warning=True
        )
        result = replace(result, notes=[*result.notes, seen])
    return result


def require_horizon(horizon: int, most: int) -> None:
    if not 1 <= horizon <= most:
        raise InputError(f"--horizon {horizon} is out of range.", f"give 1 to {most} steps.")
