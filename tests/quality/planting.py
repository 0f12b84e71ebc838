"""A tidy series to plant faults in."""

from dataclasses import replace

import numpy as np

from fluwatch.config.loading import load_config
from fluwatch.quality.screening import screen
from fluwatch.series import Scale, Series
from tests.support import ORIGIN

CONFIG = load_config()
WEEKS = 200
PEAK, TROUGH = 157, 131


def seasonal(seed=0, weeks=WEEKS, noise=0.06):
    """About 1% in summer and 4% in winter."""
    rng = np.random.default_rng(seed)
    logs = 0.7 * np.cos(2 * np.pi * np.arange(weeks) / 52.1775) + noise * rng.standard_normal(weeks)
    return Series("s", ORIGIN, np.round(2 * np.exp(logs), 3), scale=Scale.of_unit("percent"))


def times(series, first, factors, weeks=None):
    """The series with the weeks from `first` multiplied: one for each of a list, else `weeks` or all of them."""
    values = series.values.copy()
    count = len(factors) if isinstance(factors, list) else weeks or len(series)
    values[first : first + count] *= factors
    return replace(series, values=values)


def aside(series, week=None):
    """The positions that are set aside as of `week`."""
    cleaned = screen(series, CONFIG).cleaned(series.end if week is None else series.start + week)
    return np.flatnonzero(series.observed & ~cleaned.observed).tolist()


def warning(series, config=CONFIG):
    (note,) = screen(series, config).notes()
    assert note.warning
    return note.text


def date(week):
    return seasonal().calendar.label(ORIGIN + week)
