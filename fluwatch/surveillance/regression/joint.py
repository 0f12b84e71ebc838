"""The residuals from which the joint chart learns, where regressions are the baselines."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fluwatch.series import Series
from fluwatch.surveillance.joint import Past
from fluwatch.surveillance.regression.judging import JudgedWeeks, run_filters
from fluwatch.surveillance.regression.monitor import RegressionMonitoring
from fluwatch.surveillance.results import Monitoring

_FILTERED_AT_ONCE = 128


def fitted_pasts(panel: Sequence[Monitoring], first: int | None) -> list[Past]:
    """Each series under the baseline in force in period `first`. Without one, each stored model has its own date."""
    pasts = []
    for at in range(0, len(panel), _FILTERED_AT_ONCE):
        spans = [_span_before(each, first) for each in panel[at : at + _FILTERED_AT_ONCE]]
        for span, filtered in zip(spans, run_filters(spans, learns_from_dips=True), strict=True):
            weeks, model = span.weeks, span.baseline.model
            residuals = Series(
                weeks.name, weeks.start, filtered.residuals + (0 if model else np.nan), weeks.calendar
            )
            pasts.append(Past(residuals, model.load if model else 0))
    return pasts


def _span_before(result: Monitoring, first: int | None) -> JudgedWeeks:
    assert isinstance(result, RegressionMonitoring)
    first = result.baselines[0].first if first is None else first
    in_force = [each for each in result.baselines if each.first <= first and each.model]
    # A series that joins later has no past: its baseline has seen the weeks that are to be judged.
    last = first - 1 if in_force else result.series.start - 1
    baseline = replace(in_force[-1] if in_force else result.baselines[0], previous=None)
    return JudgedWeeks(baseline, result.history.known(last).until(last), first, result.chart)
