"""What each jump turns out to be: a wild value, a new level, or a rise that may be real."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from fluwatch.quality.faults import Anomaly
from fluwatch.quality.jumps import ABRUPT, ABRUPT_RISE, SUSPECT, WILD_FALL, find_jumps
from fluwatch.quality.levels import ORDINARY, follow_drop
from fluwatch.quality.reports import FEWEST_STEPS, Reports
from fluwatch.series import Series

_LONGEST_RUN = 3
"""Of wild values. A repeated first value, such as a code or the zero of an outage, counts once."""
_STEEPEST_END = 6.9
"""A surge may end with a smaller fall than this, back to the ordinary level."""
_NEAR = 1.9
"""Values within this ratio are on one level."""
_FEW_CASES = 10


def find_faults(history: Reports) -> list[Anomaly]:
    if len(history) <= FEWEST_STEPS:
        return []
    walk = _Walk(history)
    for report, is_clear in zip(*(each.tolist() for each in find_jumps(history)), strict=True):
        if report > walk.done:
            walk.follow(report, float(history.values[report - 1]), is_clear)
    later_starts = np.flatnonzero(history.follows_gap)[1:].tolist()
    named = {fault.first for fault in walk.faults if fault.is_wild and fault.holds(fault.known)}
    starts = [fault for first in later_starts for fault in _wild_start(history, first)]
    return walk.faults + [fault for fault in starts if fault.first not in named]


def without_outbreaks(series: Series, faults: Sequence[Anomaly]) -> list[Anomaly]:
    """Where cases are few, several different high counts are an outbreak, and the zeros after a high one are real.

    A typo is one value, a code repeats itself, and a count has no decimal point to slip.
    """
    real = set()
    for fault in faults if series.scale.unit == "count" else ():
        if fault.kind != "high":
            continue
        weeks = np.flatnonzero(series.observed)
        first, back = np.searchsorted(weeks, [fault.first, fault.last + 1])
        if series.values[weeks[first - 1 if first else back]] < _FEW_CASES:
            real.add(("low", int(weeks[back])))
            if np.ptp(series.values[weeks[first:back]]):
                real.add(("high", fault.first))
    return [fault for fault in faults if (fault.kind, fault.first) not in real]


class _Walk:
    """Goes through the jumps in order. Positions are numbers of reports."""

    def __init__(self, history: Reports) -> None:
        self.history, self.values = history, history.values
        self.faults = _wild_start(history, 0)
        self.done = int(np.searchsorted(history.weeks, self.faults[0].last)) + 1 if self.faults else 0

    def follow(self, first: int, level: float, is_clear: bool) -> None:
        """From a value that is far from `level`, the last one to be trusted, to where the series is back."""
        while True:
            self.done = first
            back = (self._rise if self.values[first] > level else self._fall)(first, level, is_clear)
            if back is None:
                return
            self.done = first = back
            if level / ABRUPT_RISE <= self.values[back] <= level * ABRUPT_RISE or not level:
                return

    def _rise(self, first: int, level: float, is_clear: bool) -> int | None:
        """Wild only once the series is back: until then it may be an outbreak."""
        values, limit = self.values, self._run_limit(first)
        if self.history.is_monthly and not is_clear:
            limit = first + 1
        ceiling = max(ABRUPT * level, values[first] / ABRUPT_RISE**2)
        for back in range(first + 1, min(limit + 1, len(values))):
            if values[back] < ceiling and ABRUPT * values[back] < values[back - 1]:
                self.faults.append(self.history.fault("high", first, back - 1, max(back, FEWEST_STEPS)))
                return back
        if is_clear and limit == len(values):
            self.faults.append(self.history.fault("rise", first, limit - 1, max(first, FEWEST_STEPS)))
        return None

    def _fall(self, first: int, level: float, is_clear: bool) -> int | None:
        """Set aside at once, which hides no outbreak, until it is known what the fall was."""
        history, values, limit = self.history, self.values, self._run_limit(first)
        run = values[first : limit + 1]
        returns = np.flatnonzero((run[1:] > ABRUPT * run[:-1]) & (run[1:] > level / ABRUPT_RISE))
        back = first + 1 + int(returns[0]) if len(returns) else None
        end, is_settled = back or limit, False
        if is_clear and not self._ends_surge(first, level):
            # Values that creep back up are no wild run, and may be an outbreak on a new level.
            stop = first + int(np.argmax(np.append(values[first:end] > level / _NEAR, True)))
            is_settled = stop in (back, len(values))
            known = max(first, FEWEST_STEPS)
            self.faults.append(history.fault("low", first, stop - 1, known, None if is_settled else stop))
        if back is None:
            self.faults += follow_drop(history, first, max(limit, FEWEST_STEPS), self.faults)
            self.done = limit - 1 if is_clear else first
        elif not is_settled:
            if (values[first:back] > level / (WILD_FALL if is_clear else ABRUPT_RISE)).all():
                return None
            self.faults.append(history.fault("low", first, back - 1, max(back, FEWEST_STEPS)))
        return back

    def _run_limit(self, first: int) -> int:
        """The first report that is too late to be part of a wild run from `first`."""
        repeats = int(np.argmax(np.append(self.values[first:] != self.values[first], True)))
        return min(first + repeats + _LONGEST_RUN - 1, len(self.values))

    def _ends_surge(self, report: int, level: float) -> bool:
        """Whether the value is ordinary for the time of year, and it is those before it that were not."""
        history, value = self.history, self.values[report]
        if value <= ORDINARY * history.usual(report, self.faults, history.weeks[report : report + 1])[0]:
            return False
        recent = self.values[max(report - history.periods(13), 0) : report]
        has_jumped = (recent[1:] > ABRUPT_RISE * recent[:-1]) & (recent[1:] > level / ABRUPT)
        has_resumed = history.follows_gap[max(report - _LONGEST_RUN, 0) : report]
        return bool(level < _STEEPEST_END * value or has_jumped.any() or has_resumed.any())


def _wild_start(history: Reports, first: int) -> list[Anomaly]:
    """The first values, of all or after a long gap, have nothing before them: those after them are the judge."""
    known = max(first + 2 * _LONGEST_RUN, FEWEST_STEPS)
    if known >= len(history):
        return []
    values = history.values[first : known + 1].tolist()
    for count in range(1, _LONGEST_RUN + 1):
        last, level, after = values[count - 1], values[count], values[count : count + _LONGEST_RUN + 1]
        if (
            max(last, level) > ABRUPT_RISE * min(last, level)
            and all(max(pair) < _NEAR * min(pair) for pair in pairwise(after))
            and all(max(value, level) > ABRUPT * min(value, level) for value in values[:count])
            and not history.follows_gap[first + 1 : first + count + len(after)].any()
        ):
            report, levels = np.array([first + count]), np.array([level])
            if history.jump_size(report, levels, np.array([last])) > SUSPECT * history.noise(report, levels):
                return [history.fault("high" if last > level else "low", first, first + count - 1, known)]
    return []
