"""Paths through a whole season: the weeks seen, then the forecast's weeks, then the generator's."""

import datetime as dt

import numpy as np

from fluwatch.projection.generator import generator_by
from fluwatch.projection.inputs import Progress, inputs_of, plain_guess
from fluwatch.projection.precedent import WEEKS, Precedent, filled
from fluwatch.series import Floats, Series


def continued(
    known: Series, first: int, precedent: Precedent, opening: Floats, last: int, rng: np.random.Generator
) -> Floats:
    """The periods after `known` up to at least `last`, a column for each path of `opening`.

    The season began in period `first`. Each path goes on from its own opening weeks, as if they had been seen.
    """
    now, calendar, levels = known.end + len(opening), known.calendar, precedent.levels
    if last <= now:
        return opening
    seen = np.broadcast_to(filled(known.proportions)[-WEEKS:], (opening.shape[1], WEEKS))
    recent = np.hstack([seen, known.scale.to_proportion(opening.T)])[:, -WEEKS:]
    progress = Progress(levels.of(recent), np.array([now - first]))
    generator = generator_by(dt.date.min if calendar.frequency == "index" else calendar.last_day(known.end))
    ahead = plain_guess(precedent, progress) + generator.corrections(inputs_of(precedent, progress), rng)
    ahead = ahead[:, np.arange(last - now) % WEEKS]
    ahead += precedent.noise * rng.standard_normal(ahead.shape)
    return np.vstack([opening, known.scale.to_value(levels.proportions(ahead.T))])
