"""A fall that stays, as when a large site stops reporting, and the site's return."""

from collections.abc import Sequence

import numpy as np

from fluwatch.quality.faults import NEVER, Anomaly
from fluwatch.quality.jumps import ABRUPT, SUSPECT, WILD_FALL
from fluwatch.quality.reports import Reports
from fluwatch.series import Flags, Floats, Integers

ORDINARY = 0.67
"""From this share of the usual level for the time of year, a series is not low."""
RETURN_WEEKS = 8
"""A return to the old level looks like an outbreak, so it alarms for this long, unless the denominators tell."""
_RELAPSE_WEEKS = 17
"""If the series sinks back this soon, its return was a long outbreak."""
_SIDE = 4
"""The reports on each side of a step that must be steady."""
_FEWER = 0.67
"""Denominators under this share of the earlier ones show that a site has left."""
_MISMATCH = 1.7
"""The most by which the step back up may differ from the drop."""


def follow_drop(history: Reports, first: int, known: int, faults: Sequence[Anomaly]) -> list[Anomaly]:
    """The spells in which the fall at report `first` counts as a new level.

    It counts while the series is also low for the time of year, so the sudden end of an outbreak is no drop,
    and a fall that the next season makes good is taken back.
    """
    known = max(known, first + _SIDE - 1)
    if (
        known >= len(history)
        or not _stays_down(history.values, first)
        or not _is_beyond_noise(history, first)
    ):
        return []
    after = _AfterFall(history, first, faults)
    weeks, (back, end), is_over = after.weeks, after.step_back(), after.is_over()
    is_low_again = _for_last(_SIDE, after.values < after.halfway) & ~is_over
    at, spells = after.confirmed(known - first), []
    while at < end:
        over = min(_next(is_over, at + 1), end)
        withdrawn = NEVER if over == len(weeks) else weeks[over]
        spells.append(Anomaly("drop", weeks[0], weeks[0], weeks[at], withdrawn, after.factor))
        if over == end < len(weeks):
            spells.append(Anomaly("outage", weeks[0], weeks[back - 1], withdrawn, NEVER, after.factor))
        at = _next(is_low_again, over)
        if at - over > history.periods(_RELAPSE_WEEKS):
            break
    return spells


class _AfterFall:
    """The reports from a fall on, beside what was usual before it. Positions count from the fall."""

    def __init__(self, history: Reports, first: int, faults: Sequence[Anomaly]) -> None:
        weeks = history.weeks[first:]
        self.weeks: list[int] = weeks.tolist()
        self.values, self.level = history.values[first:], history.values[first - 1]
        self.years = (weeks - weeks[0]) / history.periods_per_year
        self.hold, self.half_year = history.periods(RETURN_WEEKS, fewest=3), history.periods(26)
        # On real series this one step gives the size more exactly than means or trends over several weeks do.
        self.factor = float(self.values[0] / self.level)
        self.usual = history.usual(first, faults, weeks)
        self.usual_low = history.usual(first, faults, weeks, share=0.25)
        self.halfway = np.sqrt(self.factor) * self.usual
        are_fewer = history.sizes[first:] < _FEWER * np.median(history.sizes[first - _SIDE : first])
        self.site_away = are_fewer & are_fewer[:_SIDE].all()

    def confirmed(self, earliest: int) -> int:
        """When the series is first low for the time of year too; a strong season can put that off."""
        # Where seasons differ much, the end of an early or a mild one is under the usual level as well.
        is_low = _for_last(3, self.values < np.minimum(ORDINARY * self.usual, 0.8 * self.usual_low))
        stayed_down = np.logical_and.accumulate(self.values < ORDINARY * self.level) & (self.years < 0.25)
        return earliest if is_low[earliest] else _next(is_low & stayed_down, earliest)

    def is_over(self) -> Flags:
        is_ordinary = _for_last(self.hold, (self.values >= ORDINARY * self.usual) & ~self.site_away)
        is_nearer_old = _in_last(self.half_year, self.values > self.halfway) > 0.6 * self.half_year
        return (is_ordinary & (self.years < 1)) | is_nearer_old

    def step_back(self) -> tuple[int, int]:
        """Where a step undoes the drop, and where that is known; the length for both if none does."""
        values, away = self.values, self.site_away
        with np.errstate(divide="ignore", invalid="ignore"):
            undone = np.abs(np.log(values[1:] / values[:-1] * self.factor)) < np.log(_MISMATCH)
        has_held = _for_last(self.hold, values > self.halfway)
        for back in (np.flatnonzero(undone[_SIDE - 1 :]) + _SIDE).tolist():
            if away[back - 1] and not away[back]:
                return back, back
            if not away[back] and (end := back + self.hold - 1) < len(values) and has_held[end]:
                return back, end
        return len(values), len(values)


def _stays_down(values: Floats, first: int) -> bool:
    """Whether the fall at `first` is one step between two steady stretches."""
    if first < _SIDE or not (around := values[first - _SIDE : first + _SIDE]).all():
        return False
    logs = np.log(around)
    steps = np.diff(logs)
    before, step, after = steps[: _SIDE - 1], steps[_SIDE - 1], steps[_SIDE:]
    is_alone = -step > SUSPECT * np.std([*before, *after]) and before[-1] < np.log(1.9)
    # The end of a wave can be as steep, but then the weeks beside it fall too.
    is_steeper = step - min(before.mean(), after.mean(), 0) < -np.log(2.6)
    # A dip over the holidays has climbed most of the way back by the fourth week.
    stays = logs[-2:].min() - logs[_SIDE - 1] - _SIDE * max(np.median(before), 0) < np.log(0.52)
    return bool(step < -np.log(ABRUPT) and is_alone and is_steeper and stays)


def _is_beyond_noise(history: Reports, first: int) -> bool:
    """A noisy series also stays down after a chance fall, and a false drop costs weeks of false alarms."""
    before = history.values[first - 1 : first]
    ratio = before[0] / history.values[first]
    return bool(
        np.log(ratio) > (4.2 if ratio > WILD_FALL else 5.5) * history.noise(np.array([first]), before)[0]
    )


def _for_last(count: int, flags: Flags) -> Flags:
    return np.equal(_in_last(count, flags), count)


def _in_last(count: int, flags: Flags) -> Integers:
    """How many are set among each flag and those just before it, `count` in all."""
    return np.convolve(flags.astype(np.int64), np.ones(count, dtype=np.int64))[: len(flags)]


def _next(flags: Flags, start: int) -> int:
    return start + int(np.argmax(np.append(flags[start:], True)))
