"""A fall that stays, as when a large site stops reporting, and the site's return."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fluwatch.quality.faults import NEVER, Fault
from fluwatch.quality.history import History
from fluwatch.quality.jumps import ABRUPT, SUSPECT
from fluwatch.series import Flags, Floats, Integers

ORDINARY = 0.67
"""From this share of the usual level for the time of year, a series is not low."""
RETURN_WEEKS = 8
"""A return to the old level looks like an outbreak, so it alarms for this long, unless the denominators tell."""
_SIDE = 4
"""The reports on each side of a step that must be steady."""
_FEWER = 0.67
"""Denominators under this share of the earlier ones show that a site has left."""
_MISMATCH = 1.7
"""The most by which the step back up may differ from the drop."""


def follow_drop(history: History, first: int, known: int, faults: Sequence[Fault]) -> list[Fault]:
    """The spells in which the fall at report `first` counts as a new level.

    It counts while the series is also low for the time of year, so the sudden end of an outbreak is no drop,
    and a fall that the next season makes good is taken back.
    """
    known = max(known, first + _SIDE - 1)
    if known >= len(history) or not _stays_down(history.values, first):
        return []
    weeks, values = history.weeks[first:], history.values[first:]
    # On real series this one step gives the size more exactly than means or trends over several weeks do.
    factor = float(values[0] / history.values[first - 1])
    usual, age = history.usual(first, faults, weeks), (weeks - weeks[0]) / history.periods_per_year
    hold, half_year = history.periods(RETURN_WEEKS, fewest=3), history.periods(26)
    sizes = history.sizes[first:] / np.median(history.sizes[max(first - _SIDE, 0) : first])
    site_left = bool((sizes[:_SIDE] < _FEWER).all())
    site_away = site_left & (sizes < _FEWER)

    # Where seasons differ much, the end of an early or a mild one is low for the time of year too.
    lowest = np.minimum(ORDINARY * usual, 0.8 * history.usual(first, faults, weeks, share=0.25))
    is_low = _in_last(3, values < lowest) == 3
    stayed_down = np.logical_and.accumulate(values < ORDINARY * history.values[first - 1]) & (age < 0.25)
    at = known - first
    if not is_low[at] and (at := _next(is_low & stayed_down, at)) == len(weeks):
        return []
    nearer_old = _in_last(half_year, values > np.sqrt(factor) * usual) / half_year
    is_ordinary = (_in_last(hold, (values >= ORDINARY * usual) & ~site_away) == hold) & (age < 1)
    is_over = is_ordinary | (nearer_old > 0.6)
    is_low_again = (_in_last(_SIDE, values < np.sqrt(factor) * usual) == _SIDE) & ~is_over
    start, end = _step_back(values, usual, factor, hold, site_away if site_left else None)

    drop = Fault("drop", int(weeks[0]), int(weeks[0]), int(weeks[at]), NEVER, factor)
    spells = []
    while at < end:
        over = min(_next(is_over, at + 1), end)
        withdrawn = NEVER if over == len(weeks) else int(weeks[over])
        spells.append(replace(drop, known=int(weeks[at]), withdrawn=withdrawn))
        if over == end < len(weeks):
            spells.append(replace(drop, kind="outage", last=int(weeks[start - 1]), known=withdrawn))
        # If it soon sinks back, the return was a long outbreak.
        at = _next(is_low_again, over)
        if at - over > history.periods(17):
            break
    return spells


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


def _step_back(
    values: Floats, usual: Floats, factor: float, hold: int, away: Flags | None
) -> tuple[int, int]:
    """Where a step undoes the drop, and where that is known; the length for both if none does."""
    with np.errstate(divide="ignore", invalid="ignore"):
        undone = np.abs(np.log(values[1:] / values[:-1] * factor)) < np.log(_MISMATCH)
    for start in (np.flatnonzero(undone[_SIDE - 1 :]) + _SIDE).tolist():
        held = values[start : start + hold]
        if away is not None:
            if away[start - 1] and not away[start]:
                return start, start
        elif len(held) == hold and (held > np.sqrt(factor) * usual[start : start + hold]).all():
            return start, start + hold - 1
    return len(values), len(values)


def _in_last(count: int, flags: Flags) -> Integers:
    """How many are set among each flag and those just before it, `count` in all."""
    return np.convolve(flags.astype(np.int64), np.ones(count, dtype=np.int64))[: len(flags)]


def _next(flags: Flags, start: int) -> int:
    return start + int(np.argmax(np.append(flags[start:], True)))
