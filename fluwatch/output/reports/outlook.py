"""The report of outlook."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fluwatch.errors import Note
from fluwatch.output.drawing import spec
from fluwatch.output.drawing.spec import AMBER, BLUE, GREY, RED, Card, Layer
from fluwatch.output.outlook_text import ERRATIC, day, outlook_sentence, rounded
from fluwatch.output.report import Report, Summary
from fluwatch.output.reports.forecast import percent
from fluwatch.output.table import Table, dated
from fluwatch.projection.outlook import Outlook
from fluwatch.wording import counted

_ENDS = ("", "_lower", "_upper")
_ACTIVITIES = ("medium", "high", "very high")
_SEASONS_DRAWN = 5
_LEGEND = 0.12


class OutlookReport(Report[Outlook]):
    command = "outlook"

    def tables(self) -> Mapping[str, Callable[[Outlook], Table]]:
        return {"outlook": lambda result: Table.of_records([_record(result)]), "peak_weeks": _peak_weeks}

    def entry(self, result: Outlook) -> dict[str, Any]:
        record = _record(result)
        del record["series"]
        weeks = _peak_weeks(result).without("series").records()
        return {
            "unit": result.known.scale.unit,
            **record,
            "sentence": outlook_sentence(result),
            "peak_weeks": weeks,
        }

    def notes_on(self, result: Outlook) -> Sequence[Note]:
        if result.reason:
            return [*result.notes, Note(f"no outlook, because {result.reason}.")]
        return [*result.notes, Note(f"{ERRATIC}.", warning=True)] if result.is_erratic else result.notes

    def summary(self) -> Summary:
        first, answered = self.results[0], [each for each in self.results if not each.reason]
        origin = first.known.calendar.label(max(each.origin for each in self.results))
        if len(self.results) == 1:
            season = f" for {first.season.label}" if first.season else ""
            headline = f"{first.name}: outlook{season}, from {origin}"
            return [headline, outlook_sentence(first), *map(_estimates, answered)]
        passed = sum(each.p_peak_passed >= 0.5 for each in answered)
        counts = {"has more likely passed in": passed, "is more likely to come in": len(answered) - passed}
        clauses = " and ".join(f"{words} {count:,}" for words, count in counts.items() if count)
        summary: Summary = [f"{len(self.results):,} series: outlook from {origin}"]
        if answered:
            summary += [f"The season's peak {clauses}.", Table.of_records(list(map(_brief, answered)))]
            summary.append("Ranges are 80%." + _unit_note(answered))
        reasons = [each.reason for each in self.results if each.reason]
        return summary + [
            f"No outlook for {reasons.count(each):,} series, because {each}."
            for each in dict.fromkeys(reasons)
        ]

    def card(self, result: Outlook) -> Card:
        known, season, unit = result.known, result.season, spec.unit_label(result.known.scale)
        if result.reason or season is None:
            recent = known.between(max(known.start, known.end - 52 * _SEASONS_DRAWN), known.end)
            panel = spec.over_time(known, f"Observed ({unit})", [spec.observed_line(recent)])
            return Card(result.name, outlook_sentence(result), [panel], status="no outlook")
        x = spec.time_axis(known.calendar, range(season.opens, season.last + 1))
        chances = [Layer("stems", x, 100 * np.array(result.peak_chances), BLUE)]
        course = spec.over_time(known, f"The season {season.label} ({unit})", _season_layers(result, x))
        low, high, _ = course.y_axis()
        panels = [
            replace(course, y_range=(low, high + (high - low) * _LEGEND)),
            spec.over_time(known, "Chance that this is the peak week (%)", chances, "short"),
        ]
        status = f"peak passed: {percent(result.p_peak_passed)}"
        return Card(result.name, outlook_sentence(result), panels, status=status)


def _record(result: Outlook) -> dict[str, Any]:
    label = result.known.calendar.label
    dates: Sequence[str | None] = [*map(label, result.peak_periods)] or (None,) * 3
    return {
        "series": result.name,
        "season": result.season and result.season.label,
        "origin": label(result.origin),
        "peak_so_far": result.peak_so_far,
        "p_peak_passed": result.p_peak_passed,
        **{f"peak_date{end}": date for end, date in zip(_ENDS, dates, strict=True)},
        **{f"peak{end}": value for end, value in zip(_ENDS, result.peak, strict=True)},
        **{f"p_{name.replace(' ', '_')}": p for name, p in zip(_ACTIVITIES, result.p_activity, strict=True)},
        **{f"total{end}": value for end, value in zip(_ENDS, result.total, strict=True)},
        "reason": result.reason or None,
    }


def _peak_weeks(result: Outlook) -> Table:
    first = result.season.opens if result.season else 0
    periods = range(first, first + len(result.peak_chances))
    return dated(result.name, result.known.calendar, periods, {"p_peak": list(result.peak_chances)})


def _estimates(result: Outlook) -> Table:
    triples = {
        "peak week": [day(result, each) for each in result.peak_periods],
        "peak": [rounded(result, each) for each in result.peak],
        "season's total": [rounded(result, each) for each in result.total],
    }
    rows = [(name, middle, _span(low, high)) for name, (middle, low, high) in triples.items() if middle]
    rows += [
        (f"chance of {name} activity", percent(chance), "")
        for name, chance in zip(_ACTIVITIES, result.p_activity, strict=True)
        if not math.isnan(chance)
    ]
    return Table(["", "estimate", "80% range"], rows)


def _brief(result: Outlook) -> dict[str, Any]:
    week, *weeks = (day(result, each) for each in result.peak_periods)
    size, *sizes = (rounded(result, each) for each in result.peak)
    return {
        "series": result.name,
        "passed": percent(result.p_peak_passed),
        "peak week": week,
        "between": _span(*weeks),
        "peak": size,
        "range": _span(*sizes),
    }


def _span(low: str, high: str) -> str:
    return low if low == high else f"{low} to {high}"


def _unit_note(results: Sequence[Outlook]) -> str:
    units = {spec.unit_label(each.known.scale) for each in results}
    return f" Values are {words}." if len(units) == 1 and (words := units.pop()).startswith("per ") else ""


def _season_layers(result: Outlook, x: np.ndarray) -> list[Layer]:
    known, season = result.known, result.season
    assert season is not None
    backs = [round(years * known.calendar.periods_per_year) for years in range(1, _SEASONS_DRAWN + 1)]
    earlier = [known.between(season.opens - back, season.last - back) for back in backs]
    earlier = [each for each in earlier if each.observed.any()]
    name = f"the {counted(len(earlier), 'season')} before"
    layers = [Layer("thin", x, each.values, GREY, "" if at else name) for at, each in enumerate(earlier)]
    seen = known.between(season.opens, known.end)
    median, lower, upper = np.array([[value] * 3 for value in seen.values[-1:]] + list(result.coming)).T
    ahead = x[-len(median) :]
    layers += [
        Layer("band", ahead, lower, BLUE, "each week: median, 80% range", upper),
        Layer("line", ahead, median, BLUE),
    ]
    when, early, late = spec.time_axis(known.calendar, result.peak_periods)
    size, least, most = result.peak
    cross = np.array([early, late, np.nan, when, when]), np.array([size, size, np.nan, least, most])
    return [
        *layers,
        spec.observed_line(seen),
        Layer("line", *cross, AMBER),
        Layer("points", np.array([when]), np.array([size]), AMBER, "peak, with 80% ranges"),
        *([] if season.reason else [spec.level_line(x, max(season.thresholds[:3]), RED, "high activity")]),
    ]
