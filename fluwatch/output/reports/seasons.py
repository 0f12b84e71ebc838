"""The report of seasons."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from fluwatch.calendar import Calendar
from fluwatch.epidemics.activity import weekly_thresholds
from fluwatch.epidemics.review import Outline, Review, reasons
from fluwatch.output.drawing import spec
from fluwatch.output.drawing.spec import AMBER, BLUE, GREY, RED, Card, Layer
from fluwatch.output.report import Report
from fluwatch.output.summary import Summary
from fluwatch.output.table import Table, display
from fluwatch.series import Series

THRESHOLDS = ("epidemic_threshold", "medium", "high", "very_high")
_HEADINGS = ("epidemic", "medium", "high", "very high")
_LEVELS = "Activity is baseline up to the epidemic threshold, and low from there to medium."
_IN_HINDSIGHT = "A past onset and end mark the bulk of the epidemic, so monitor's wave often starts earlier."
_FEW_SEASONS = 5
_MOST_LISTED = 60
_SEASONS_DRAWN = 11


class SeasonsReport(Report[Review]):
    command = "seasons"

    def tables(self) -> Mapping[str, Callable[[Review], Table]]:
        return {"seasons": self.seasons}

    def seasons(self, result: Review) -> Table:
        return Table.of_records([{"series": result.name, **_row(result, each)} for each in result.outlines])

    def entry(self, result: Review) -> dict[str, Any]:
        label = result.series.calendar.label
        seasons = [
            {
                **_row(result, each),
                "first_date": label(each.season.opens),
                "last_date": label(each.season.last),
                "based_on": list(each.season.based_on),
                "left_out": dict(each.season.left_out),
                "reason": each.season.reason or None,
            }
            for each in result.outlines
        ]
        return {"unit": result.series.scale.unit, "seasons": seasons}

    def summary(self) -> Summary:
        return self._of_one(self.results[0]) if len(self.results) == 1 else self._of_many(len(self.results))

    def brief(self) -> Summary:
        return self.summary() if len(self.results) == 1 else self._of_many(_MOST_LISTED)

    def _of_one(self, result: Review) -> Summary:
        calendar = result.series.calendar
        rows = [
            (
                each.season.label,
                *each.season.thresholds,
                *(_day(calendar, period) for period in (each.onset, each.end, each.peak_period)),
                each.peak,
            )
            for each in result.outlines
        ]
        table = Table(["season", *_HEADINGS, "onset", "end", "peak date", "peak"], rows)
        filled = [name for at, name in enumerate(table.columns) if any(display(row[at]) for row in rows)]
        return [f"{result.name}: {_standing(result)}", table.only(*filled), _explanation(result)]

    def _of_many(self, most: int) -> Summary:
        rows = [
            (each.name, each.latest.label, *each.latest.thresholds, len(each.latest.based_on))
            for each in self.results
        ]
        table = Table(["series", "season", *_HEADINGS, "seasons used"], rows[:most])
        known = sum(not each.latest.reason for each in self.results)
        summary: Summary = [
            f"{known:,} of {len(rows):,} series have thresholds for their latest season.",
            table,
        ]
        if len(rows) > most:
            summary.append(f"And {len(rows) - most:,} more.")
        more = "--table seasons lists every season, with its onset, end and peak."
        return [*summary, " ".join([_LEVELS, *_without_low(self.results[:most]), more])]

    def card(self, result: Review) -> Card:
        outlines = result.outlines[-_SEASONS_DRAWN:]
        series = result.series.between(max(outlines[0].season.first, result.series.start), result.latest.last)
        x = spec.time_axis(series.calendar, series.periods)
        epidemic = np.zeros(len(series), bool)
        for each in outlines:
            if each.onset is not None:
                epidemic |= (series.periods >= each.onset) & (series.periods <= (each.end or series.end))
        layers = [
            spec.observed_line(series),
            Layer("points", x[epidemic], series.values[epidemic], spec.INK, "epidemic weeks"),
        ]
        layers += _threshold_layers(result, series)
        panel = spec.over_time(
            series, f"Seasons and their thresholds ({spec.unit_label(series.scale)})", layers
        )
        standing = _standing(result)
        return Card(result.name, standing[0].upper() + standing[1:], [panel])


def _row(result: Review, outline: Outline) -> dict[str, Any]:
    periods = {"onset": outline.onset, "end": outline.end, "peak_date": outline.peak_period}
    return {
        "season": outline.season.label,
        **dict(zip(THRESHOLDS, outline.season.thresholds, strict=True)),
        **{
            name: None if each is None else result.series.calendar.label(each)
            for name, each in periods.items()
        },
        "peak": outline.peak,
        "why_left_out": outline.why_left_out or None,
    }


def _day(calendar: Calendar, period: int | None) -> str | None:
    """Without the year, which the season's label gives."""
    if period is None:
        return None
    if calendar.frequency == "index":
        return calendar.label(period)
    return calendar.date(period).strftime("%b" if calendar.frequency == "monthly" else "%d %b")


def _standing(result: Review) -> str:
    season = result.latest
    if season.reason:
        return f"no thresholds for {season.label}, because {season.reason}."
    value = f"{display(season.thresholds[0])} ({spec.unit_label(result.series.scale)})"
    return (
        f"the epidemic threshold for {season.label} is {value}, from {len(season.based_on)} earlier seasons."
    )


def _without_low(results: Sequence[Review]) -> list[str]:
    is_above = any(each.latest.thresholds[0] > each.latest.thresholds[1] for each in results)
    return ["Where the epidemic threshold is above medium, there is no low."] if is_above else []


def _explanation(result: Review) -> str:
    season, label = result.latest, result.series.calendar.label
    origin = "as seasons.weeks says" if season.given else "as found from the data"
    text = [f"The latest season runs from {label(season.opens)} to {label(season.last)}, {origin}."]
    if result.outlines[-1].peak_period is not None:
        text.append("Its peak is the highest value so far.")
    if any(each.end is not None for each in result.outlines):
        text.append(_IN_HINDSIGHT)
    if not season.reason:
        text.append(f"{_LEVELS} Each row's thresholds come from the seasons before it.")
        text += _without_low([result])
        if season.left_out:
            text.append(f"Left out: {reasons(season.left_out)}.")
        if len(season.based_on) < _FEW_SEASONS:
            text.append(f"With under {_FEW_SEASONS} seasons, high and very high are reached too easily.")
    return " ".join(text)


def _threshold_layers(result: Review, series: Series) -> list[Layer]:
    thresholds = weekly_thresholds(series, [each.season for each in result.outlines[-_SEASONS_DRAWN:]])
    x = spec.time_axis(series.calendar, series.periods)
    # A gap at each boundary keeps one season's line from running into the next.
    thresholds[:, np.isin(series.periods, [each.season.first for each in result.outlines])] = np.nan
    names = (name.replace("_", " ") for name in THRESHOLDS)
    return [
        Layer("dashed", x, values, colour, name)
        for values, colour, name in zip(thresholds, (BLUE, GREY, AMBER, RED), names, strict=True)
        if not np.isnan(values).all()
    ]
