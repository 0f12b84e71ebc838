"""Which weeks a model learns from, and whether they are enough."""

from collections.abc import Sequence

import numpy as np

from fluwatch.config.input import InputConfig
from fluwatch.config.schema import Estimation, ModelConfig
from fluwatch.errors import InputError, Note
from fluwatch.model.arma.process import Order
from fluwatch.model.fitting.observations import PLAIN, Observations
from fluwatch.model.margin.terms import design_for, season_length
from fluwatch.series import Flags, Series
from fluwatch.wording import counted


class ShortHistoryError(InputError):
    """More weeks would mend this: at least `lacking` of them."""

    def __init__(self, message: str, hint: str | None = None, lacking: int = 1) -> None:
        super().__init__(message, hint)
        self.lacking = lacking


def excluded_weeks(series: Series, spans: Sequence[str]) -> Flags:
    excluded = np.zeros(len(series), dtype=bool)
    for span in spans:
        first, colon, last = (part.strip() for part in span.partition(":"))
        hint = "write FROM:TO, the earlier date first, such as 2020-03-01:2021-06-30."
        if not (first and colon and last):
            raise InputError(f'cannot exclude "{span}".', hint)
        low, high = series.calendar.at_or_after(first), series.calendar.at_or_before(last)
        if low > high + 1:
            raise InputError(f'cannot exclude "{span}": it ends before it begins.', hint)
        excluded |= (series.periods >= low) & (series.periods <= high)
    return excluded


def training_weeks(
    history: Series, settings: InputConfig, years: float | None = None, left_out: Flags | bool = False
) -> Series:
    """The last `years` of the history, with gaps for excluded weeks, which do not count as years."""
    excluded = excluded_weeks(history, settings.exclude) | left_out
    kept = history.periods[~excluded]
    wanted = len(kept) if years is None else round(years * history.calendar.periods_per_year)
    first = int(kept[-wanted]) if wanted < len(kept) else history.start
    return history.without(excluded).between(first, history.end)


def observations_of(
    training: Series,
    origin: int,
    config: ModelConfig,
    settings: InputConfig,
    order: Order,
    estimation: Estimation = PLAIN,
) -> Observations:
    """Raises InputError unless the weeks can carry a model of this order."""
    y, noun = training.proportions, training.calendar.noun
    inside = y[(y > 0) & (y < 1)]
    seen = y[training.observed]
    if len(seen) > 10 and seen.min() == seen.max():
        value = training.values[training.observed][0]
        raise InputError(f"the series is constant: every value is {value:g}.", "check --value.")
    more = f"give a longer history, or come back when more {noun}s are in."
    if settings.exclude:
        more = "give a longer history, or exclude less."
    season = round(season_length(config, training))
    span = training.last_observed - training.first_observed + 1 if len(seen) else 0
    if span < season and (config.mean.harmonics or config.precision.harmonics):
        problem = (
            f"too little history: {counted(span, noun)}, and learning the seasons takes at least {season}."
        )
        raise ShortHistoryError(problem, more, season - span)
    design = design_for(training, origin, config, settings)
    needed = 2 * (len(design.names) + sum(order)) + 6
    if len(seen) < needed and 2 * len(inside) >= len(seen):
        problem = (
            f"too little history: {counted(len(seen), noun)} with a value, and the model needs {needed}."
        )
        raise ShortHistoryError(problem, more, needed - len(inside))
    if len(inside) < needed:
        # One text for all, so that the hundreds of small places in a county file share one message.
        edge = "zero" if (seen == 0).sum() >= (seen == 1).sum() else "the maximum"
        raise ShortHistoryError(
            f"too many of its values are {edge}, and too few others are left to learn from.",
            "give a longer history, or add this series to its neighbours.",
            needed - len(inside),
        )
    if inside.min() == inside.max():
        raise InputError("the series is constant apart from its zeros.", "check --value and --unit.")
    return Observations(training, design, estimation)


def training_notes(data: Observations) -> list[Note]:
    notes, series, design = [], data.series, data.design
    if series.last_observed - series.first_observed + 1 < 2.95 * season_length(design.config, series):
        notes.append(Note("under three years of history, so the seasonal pattern is uncertain."))
    dropped = [
        f"{part}.{term}"
        for part, kept in design.terms.items()
        for term, column in design.wanted_columns(part, series).items()
        if term not in kept and (column[series.observed].any() or series.calendar.frequency == "weekly")
    ]
    if dropped:
        effect = "its effect" if len(dropped) == 1 else "their effects"
        notes.append(Note(f"left out {', '.join(dropped)}: these data cannot show {effect}."))
    return notes
