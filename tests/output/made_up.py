"""Verdicts and maps that are made up, so that the bulletin can be tested without a fit."""

import json
import math
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from fluwatch.assessment import Assessment, Verdict
from fluwatch.calendar import Calendar
from fluwatch.config.loading import load_config
from fluwatch.output.bulletin.bulletin import Bulletin
from fluwatch.output.bulletin.presentation import Presentation
from fluwatch.series import Parts, Scale, Series

NOW = Calendar().at_or_after("2025-02-22")
LEVELS = ["baseline", "low", "medium", "high", "very high"]
TRENDS = ["decreasing", "stable", "increasing"]
FLU, RSV = "Influenza, share of visits", "RSV, share of visits"
WHOLES = {"All", "US", "United States", "total"}


class MadeUp(Assessment):
    def __init__(self, **fields):
        vars(self).update(fields)

    def at(self, period):
        return Verdict(self, period, **self.verdict)


def place(name, value=3, usual=2.0, level=0, trend=1, wave=0, alarm=0, behind=0, unit="percent", **more):
    """`wave` and `alarm` are the weeks that each has lasted; -1 is unknown. Slashes part the place's name."""
    cells, age, measure = tuple(filter(None, name.split("/"))), more.get("age"), more.get("measure", "")
    parts = Parts(
        column=more.get("column", "share"),
        measure=measure,
        place=cells,
        groups=(("age", age),) if age else (),
        totals=tuple(each for each in (*cells, age) if each in WHOLES),
        place_columns=more.get("headers", ("region", "county"))[: len(cells)],
        code=more.get("code", ""),
    )
    full = "/".join(filter(None, [name, age, measure, more.get("column")]))
    series = Series(full, NOW - behind, np.array([float(value)]), scale=Scale.of_unit(unit), parts=parts)
    verdict = {
        "value": float(value),
        "usual": usual,
        "activity": [*LEVELS, None][level],
        "trend": [*TRENDS, None][trend],
        "wave": None if wave < 0 else wave > 0,
        "wave_start": series.end - wave + 1 if wave > 0 else None,
        "judged": series.end,
        "weeks_in_alarm": max(alarm, 0),
        "provisional": "nowcast" in more,
        "doubtful": False,
        "nowcast": more.get("nowcast", math.nan),
    }
    return MadeUp(
        series=series,
        weeks=series,
        verdict=verdict,
        silence=None,
        expectations=SimpleNamespace(residual=np.array([math.nan if alarm < 0 else 0.0])),
        chart=SimpleNamespace(periods_between_false_alarms=78.0),
        epidemic=SimpleNamespace(season_at=lambda period: None, wave=np.zeros(99)),
    )


def bulletin(*places, failed=0, **settings):
    config = load_config(options={f"bulletin.{key}": str(value) for key, value in settings.items()})
    return Bulletin(places, failed, Presentation.of([each.series for each in places], config))


def square(x, y, side=1.0):
    return [[[x, y], [x + side, y], [x + side, y + side], [x, y + side], [x, y]]]


def feature(coordinates, kind="Polygon", **properties):
    return {
        "type": "Feature",
        "properties": properties,
        "geometry": {"type": kind, "coordinates": coordinates},
    }


def write_map(*features):
    Path("m.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return Path("m.geojson")


def row_of_squares(*properties):
    return write_map(*(feature(square(at, 0), **each) for at, each in enumerate(properties)))
