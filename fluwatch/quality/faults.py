"""A doubt about some weeks of a series, and the values without it."""

import sys
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fluwatch.series import Floats

Kind = Literal["low", "high", "rise", "drop", "outage", "incomplete"]
NEVER = sys.maxsize


@dataclass(frozen=True)
class Anomaly:
    """Weeks are positions in the series.

    low, high  The weeks `first` to `last` are wild, and are set aside.
    incomplete The week `first` is low while the file is known to lack cases, and is set aside.
    rise       They jumped up and have not come back. They are only named: this may be an outbreak.
    drop       From `first` on the series is at `factor` times its level. Earlier weeks are brought down.
    outage     A drop that ended with `last`. Its own weeks are brought up.
    """

    kind: Kind
    first: int
    last: int
    known: int
    """The week with which it can first be told."""
    withdrawn: int = NEVER
    """The week which shows that it was something else."""
    factor: float = 1.0

    def holds(self, week: int) -> bool:
        return self.known <= week < self.withdrawn

    @property
    def is_wild(self) -> bool:
        return self.kind in ("low", "high", "incomplete")

    @property
    def moves_level(self) -> bool:
        return self.kind in ("drop", "outage")


def multipliers(faults: Iterable[Anomaly], length: int, known_until: int) -> Floats:
    """What each week's value is multiplied by, as things stand in `known_until`; NaN sets it aside."""
    result = np.ones(length)
    for fault in faults:
        if fault.kind == "incomplete":
            # It is told on arrival and for good, so all views of the past can share it.
            result[fault.first] = np.nan
        elif not fault.holds(known_until):
            continue
        elif fault.is_wild:
            result[fault.first : min(fault.last, known_until) + 1] = np.nan
        elif fault.kind == "drop":
            result[: fault.first] *= fault.factor
        elif fault.kind == "outage":
            result[fault.first : fault.last + 1] /= fault.factor
    return result
