"""Steps from one report to the next that no epidemic and no noise would make."""

import numpy as np

from fluwatch.quality.history import FEWEST_STEPS, History, step_size
from fluwatch.series import Floats, Integers

ABRUPT = 2.9
"""The least ratio of a jump. Like the other ratios it is not round, so that rounded data make no ties."""
ABRUPT_RISE = 4.9
"""Real rises are steeper than real falls, and a slipped decimal point is well beyond both."""
_STEADY = 1.5
"""A larger ratio in the step before is a trend or a doubt, and the jump must exceed it too."""
NOISES = 5.0
"""The least size of a jump, in ordinary steps."""
_RECORD_RANK = 4
"""Counted from the top, so that earlier wild values are no precedent."""


def find_jumps(history: History) -> Integers:
    """The reports that jump. Each is judged by the reports before it, or else by the first few."""
    values = history.values
    before, after = values[:-1], values[1:]
    reports = np.flatnonzero((after > ABRUPT_RISE * before) | (before > ABRUPT * after)) + 1
    if not len(reports):
        return reports
    last, new, earlier = values[reports - 1], values[reports], values[np.maximum(reports - 2, 0)]
    rises = new > last
    with np.errstate(divide="ignore", invalid="ignore"):
        unsteadiness = np.maximum(np.maximum(last / earlier, earlier / last) / _STEADY, 1)
        is_far = np.where(rises, new > ABRUPT_RISE * last, new * unsteadiness * ABRUPT < last)
        # Noise adds up over a gap.
        span = history.weeks[reports] - history.weeks[reports - 1]
        is_clear = step_size(last, new) > NOISES * history.noise(reports, last) * np.sqrt(span)
    found = is_far & is_clear & ~history.follows_gap[reports]
    unclear = np.flatnonzero(rises & ~found & (reports >= history.periods_per_year))
    found[unclear] = [_is_record(values, report) for report in reports[unclear].tolist()]
    return reports[found]


def _is_record(values: Floats, report: int) -> bool:
    """Far above all that came before: this tells a code such as 999 even among zeros."""
    above = np.count_nonzero(values[:report] * 2 * ABRUPT_RISE > values[report])
    return bool(above < _RECORD_RANK and np.count_nonzero(values[:report]) >= 2 * FEWEST_STEPS)
