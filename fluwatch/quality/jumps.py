"""Steps from one report to the next that no epidemic and no noise would make."""

import numpy as np

from fluwatch.quality.reports import Reports
from fluwatch.series import Flags, Integers

ABRUPT = 2.9
"""The least ratio of a jump. Like the other ratios it is not round, so that rounded data make no ties."""
ABRUPT_RISE = 4.9
"""Real rises are steeper than real falls, and a slipped decimal point is well beyond both."""
WILD_FALL = 3.9
"""Consultations can fall to a third when practices close for a holiday."""
CLEAR, SUSPECT = 5.0, 3.5
"""Sizes in ordinary steps. A clear jump is doubted at once; a suspect one if the next weeks bear it out."""
_STEADY = 1.5
"""A larger ratio in the step before is a trend or a doubt, and a fall must exceed it too."""
_RECORD_RANK = 4
"""Counted from the top, so that earlier wild values are no precedent."""
_FEWEST_POSITIVE = 20
_FEWEST_CASES = 9.5


def find_jumps(history: Reports) -> tuple[Integers, Flags]:
    """The reports that jump, and whether each is clear. The judge is the reports before it, or the first few."""
    values = history.values
    before, after = values[:-1], values[1:]
    reports = np.flatnonzero((after > ABRUPT_RISE * before) | (before > ABRUPT * after)) + 1
    if not len(reports):
        return reports, reports > 0
    last, new, earlier = values[reports - 1], values[reports], values[np.maximum(reports - 2, 0)]
    rises = new > last
    with np.errstate(divide="ignore", invalid="ignore"):
        unsteadiness = np.maximum(np.maximum(last / earlier, earlier / last) / _STEADY, 1)
        # Noise adds up over a gap.
        span = history.weeks[reports] - history.weeks[reports - 1]
        level = np.where(rises, last, np.maximum(last / unsteadiness, new))
        jump, spread = history.jump_size(reports, level, new), np.sqrt(span)
        # A step from zero has no size, whatever the noise.
        enough = np.where(last > 0, jump / (SUSPECT * spread), 0)
        size = jump / (history.noise(reports, last, enough) * spread)
        size[history.follows_gap[reports]] = 0
        is_clear = (size > CLEAR) & (rises | (new * WILD_FALL < level))
    is_suspect = size > SUSPECT
    # A zero would wreck a forecast, so less is asked of one where the last half year had none.
    for at in np.flatnonzero(is_suspect & (new == 0)).tolist():
        is_clear[at] |= values[max(reports[at] - history.periods(26), 0) : reports[at]].all()
    if history.is_monthly:
        is_clear &= ~rises | (size > 2 * CLEAR)
        is_suspect &= ~rises | is_clear | (reports >= 2 * history.periods_per_year)
    may_be_record = (new > 2 * ABRUPT_RISE * last) & (history.weeks[reports] >= history.periods_per_year)
    may_be_record &= new > _FEWEST_CASES * np.fmax(history.smallest[reports], 1 / history.sizes[reports])
    for at in np.flatnonzero(may_be_record & ~is_clear).tolist():
        is_suspect[at] |= _is_record(history, reports[at], 1.9)
        is_clear[at] = is_suspect[at] and _is_record(history, reports[at], 2 * ABRUPT_RISE)
    return reports[is_suspect], is_clear[is_suspect]


def _is_record(history: Reports, report: int, ratio: float) -> bool:
    """Far above the earlier values: this tells a code such as 999 even among zeros, or after a gap."""
    past, value = history.values[:report], history.values[report]
    return bool(
        np.count_nonzero(past * ratio > value) < _RECORD_RANK and np.count_nonzero(past) >= _FEWEST_POSITIVE
    )
