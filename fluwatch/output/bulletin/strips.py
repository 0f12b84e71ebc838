"""The page's small pictures of the past: a line for each series, and its levels week by week."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from fluwatch.output.bulletin.bulletin import Bulletin, Finding
from fluwatch.output.bulletin.titles import full_name
from fluwatch.output.drawing import spec
from fluwatch.output.drawing.page import placed

SKETCH_WIDTH, SKETCH_HEIGHT = 104, 24


def sketch(finding: Finding, span: int) -> str:
    """The path of a small line of the last periods. Its top is at least the end of baseline, so calm looks flat."""
    series = finding.assessment.history.known(finding.period)
    heights = series.between(finding.period - span + 1, finding.period).values - series.scale.lower
    season = finding.assessment.epidemic.season_at(finding.period)
    least = season.thresholds[0] - series.scale.lower if season else 0.0
    top = np.nanmax([0.0, least, *heights.tolist()]) or 1.0
    step, path, is_joined = SKETCH_WIDTH // (span - 1), [], False
    for position, down in enumerate(np.rint((SKETCH_HEIGHT - 2) * (1 - heights / top) + 1).tolist()):
        if down == down:
            point = f"{position * step} {down:.0f}"
            path.append(f" {point}" if is_joined else f"M{point} {point}")
        is_joined = down == down
    return "".join(path)


def overview(
    findings: Sequence[Finding], anchors: dict[str, str], bulletin: Bulletin
) -> dict[str, Any] | None:
    first, last = min(each.assessment.weeks.start for each in findings), bulletin.newest
    if last <= first:
        return None
    rows = []
    for each in findings:
        epidemic, result = each.assessment.epidemic, each.assessment
        levels = np.where(epidemic.series.observed, epidemic.activity, np.nan)
        runs, position = [], 0
        shown = replace(epidemic.series, values=levels).between(first, last).values
        for level, run in groupby(np.nan_to_num(shown, nan=-2).astype(int).tolist()):
            length = len(list(run))
            runs += [(position, length, level)] if level > -2 else []
            position += length
        weeks = result.weeks.periods[result.alarms.raised] - first
        dots = "".join(f"M{week}.5 .5h0" for week in weeks.tolist())
        rows.append(
            {
                "name": full_name(each.name, bulletin),
                "anchor": anchors[each.name],
                "runs": runs,
                "alarms": dots,
            }
        )
    x = spec.time_axis(bulletin.calendar, [first, last])
    margin = (x[1] - x[0]) / (last - first) / 2
    low, high = x[0] - margin, x[1] + margin
    ticks = spec.Panel("", [], dated=bulletin.calendar.frequency != "index", x_range=(low, high)).x_axis()[2]
    inside = [tick for tick in placed(low, high, ticks) if 3 < tick[0] < 97]
    return {"rows": rows, "length": last - first + 1, "ticks": inside}
