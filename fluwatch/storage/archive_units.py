"""The rows of an archive that are in another unit than the rest of their series."""

from collections.abc import Sequence

import numpy as np

from fluwatch.nowcasting.agreement import NEWEST_WEEKS, are_far_apart, are_other_units, is_named
from fluwatch.nowcasting.downloads import nearest_to
from fluwatch.series import Flags, Integers, Scale, Versions


def stray_rows(rows: Versions, units: Integers, scales: Sequence[Scale]) -> Flags:
    """`rows` are those of one series, with moments for their days; `units` are positions in `scales`.

    The series' unit is that of most downloads. Rows of another unit stay if only its name differs.
    """
    is_stray = np.zeros(len(units), dtype=bool)
    if (units == units[0]).all():
        return is_stray

    def claim(unit: int) -> tuple[int, bool, int]:
        moments = np.unique(rows.days[units == unit])
        return len(moments), is_named(scales[unit]), -moments[0]

    main = max(np.unique(units).tolist(), key=claim)
    usual = rows.where(units == main)
    # Downloads that follow each other in one unit hold only their changes, and are judged together.
    runs = np.searchsorted(np.unique(usual.days), rows.days) * len(scales) + units
    for run in np.unique(runs[units != main]):
        own, scale = rows.where(runs == run).latest(), scales[units[runs == run][0]]
        beside = nearest_to(usual, own.days.min())
        _, ours, theirs = np.intersect1d(own.periods, beside.periods, return_indices=True)
        old_weeks = beside.values[theirs[:-NEWEST_WEEKS]], own.values[ours[:-NEWEST_WEEKS]]
        if are_other_units(scales[main], beside.values, scale, own.values) or are_far_apart(*old_weeks):
            is_stray |= runs == run
    return is_stray
