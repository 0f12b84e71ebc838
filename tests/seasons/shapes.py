"""Series whose waves are known."""

import numpy as np

from benchmarks.waves import assess
from fluwatch.calendar import Calendar
from fluwatch.config.loading import load_config
from fluwatch.series import Series

AUGUST = Calendar().at_or_after("2010-08-07")
WINTER = 25
"""Weeks from the start of August to an ordinary peak."""
CONFIG = load_config()


def bump(weeks, at, height, width=4):
    return height * np.exp(-0.5 * ((np.arange(weeks) - at) / width) ** 2)


def winters(heights, low=0.01, at=WINTER):
    """A year for each height, from August."""
    weeks = round(52.18 * len(heights))
    return low + sum(bump(weeks, peak_week(year, at), height) for year, height in enumerate(heights))


def peak_week(year, at=WINTER):
    return round(52.18 * year) + at


def exact(rates, name="a", start=AUGUST, **fields):
    return Series(name, start, np.asarray(rates, float), **fields)


def sampled(rates, size, seed=0, name="a", size_known=True):
    values = np.random.default_rng(seed).binomial(size, rates) / size
    return exact(values, name, denominators=np.full(len(rates), float(size)) if size_known else None)


def configured(*assignments):
    return load_config(None, assignments)


def alone(series, *assignments):
    return assess([series], configured(*assignments) if assignments else CONFIG)[0]


def runs(situation):
    """The first and last position of each wave."""
    flagged = np.flatnonzero(situation.wave == 1)
    starts = situation.wave_start[flagged]
    return [(int(flagged[starts == each][0]), int(flagged[starts == each][-1])) for each in np.unique(starts)]


def span(first, last):
    """For --exclude, from positions."""
    return f"{Calendar().label(AUGUST + first)}:{Calendar().label(AUGUST + last)}"
