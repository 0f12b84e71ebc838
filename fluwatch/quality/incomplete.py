"""Weeks that the reader knows to lack cases. Their values are only lower bounds."""

import numpy as np

from fluwatch.quality.faults import Anomaly
from fluwatch.quality.reports import Reports
from fluwatch.series import Series

_WEEKS_BEFORE = 4
_FAR_ABOVE = 2
"""Times the usual level for the time of year."""


def incomplete_faults(series: Series) -> list[Anomaly]:
    """The weeks to set aside. A value that is high all the same stands, so that no outbreak is hidden."""
    if not series.incomplete:
        return []
    reports, lacking, faults = Reports.of(series), series.is_incomplete, []
    complete = np.flatnonzero(series.observed & ~lacking)
    for report in np.flatnonzero(lacking[reports.weeks]).tolist():
        week, value = int(reports.weeks[report]), reports.values[report]
        before = series.proportions[complete[: np.searchsorted(complete, week)][-_WEEKS_BEFORE:]]
        has_fallen = len(before) and value < min(before.mean(), before[-1])
        if has_fallen and value <= _FAR_ABOVE * reports.usual(report, (), np.array([week]))[0]:
            faults.append(Anomaly("incomplete", week, week, week))
    return faults
