"""A rate against the counts beside it."""

from typing import NamedTuple

import numpy as np

from fluwatch.config.input import Unit
from fluwatch.reading.files.table import Column, words
from fluwatch.reading.layout.evidence import Evidence
from fluwatch.reading.layout.vocabulary import RATE_UNITS, says
from fluwatch.series import UNIT_SIZES, Floats

_MOST_COUNTS = 30
_ROWS = 150


class Ratio(NamedTuple):
    """Two columns of counts whose quotient, in this unit, a third column holds."""

    numerator: Column
    denominator: Column
    unit: Unit

    @property
    def sample(self) -> str | None:
        """The denominator's name, unless it is a population."""
        return None if says("population", self.denominator.name) else self.denominator.name


def rounding(values: Floats) -> float:
    """The step of the last decimal that the values have."""
    known = values[np.abs(values) < 1e15][:2000]
    steps = (10.0**-places for places in range(7) if np.allclose(known, np.round(known, places), 1e-9, 0))
    return next(steps, 1e-7)


def find_ratio(evidence: Evidence, column: Column) -> Ratio | None:
    rate = evidence.of(column)
    if rate.role != "amount" or not 3 <= len(evidence.table.columns) <= 5 * _MOST_COUNTS:
        return None
    counts = [each for each in evidence.with_role("amount") if each is not rate and each.is_count]
    counts = [each for each in counts if not says("scaled", each.name)]
    step = rounding(rate.sample)
    # Values within a few steps of zero agree with almost anything.
    rows = np.flatnonzero(rate.sample > 5 * step)
    rows = rows[:: len(rows) // _ROWS + 1]
    if not 2 <= len(counts) <= _MOST_COUNTS or len(set(rate.sample[rows].tolist())) < 3:
        return None
    cells = np.array([each.sample[rows] for each in counts])
    with np.errstate(all="ignore"):
        shares = cells[:, None] / cells[None]
        sizes = np.array([UNIT_SIZES[unit] for unit in RATE_UNITS])[:, None, None, None]
        errors = np.abs(rate.sample[rows] - sizes * shares) / (1.01 * step + 0.002 * rate.sample[rows])
    agreeing = (errors <= 1) & (shares <= 1)
    # A column that changes its unit part of the way still shows which counts it comes from.
    support = agreeing.any(axis=0).sum(axis=-1)
    # Among pairs that fit as many rows, the names decide, and then the fit.
    kinship = np.array([len(set(words(each.name)) & set(words(column.name))) for each in counts])
    closeness = np.where(agreeing, 1 - errors, 0).sum(axis=(0, -1)) / (len(rows) + 1)
    merit = 100 * support + kinship[:, None] + kinship + closeness
    top, bottom = np.unravel_index(np.argmax(merit), support.shape)
    if support[top, bottom] < max(3, 0.8 * np.isfinite(shares[top, bottom]).sum()):
        return None
    unit = RATE_UNITS[int(np.argmax(agreeing[:, top, bottom].sum(axis=-1)))]
    return Ratio(counts[top].column, counts[bottom].column, unit)
