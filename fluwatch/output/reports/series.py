"""Reports that list series as they are: inspect and simulate."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import msgspec

from fluwatch.calendar import WEEKDAY_NAMES
from fluwatch.config.input import InputConfig
from fluwatch.errors import Note
from fluwatch.output.drawing import spec
from fluwatch.output.drawing.spec import Card
from fluwatch.output.report import Batch, Report, Summary
from fluwatch.output.table import Table, dated
from fluwatch.series import Series
from fluwatch.wording import listed

_ZEROS = {
    "censored": "A zero is read as too small to show; input.zeros changes this.",
    "missing": "A zero is read as not reported.",
    "inflated": "A zero is read as no case at all.",
}


@dataclass(frozen=True)
class Listing:
    series: Series
    notes: Sequence[Note] = ()

    @property
    def name(self) -> str:
        return self.series.name


class _SeriesReport(Report[Listing]):
    """Each series' values, and a line of facts about it."""

    def tables(self) -> Mapping[str, Callable[[Listing], Table]]:
        return {"series": self.weeks}

    def columns(self, series: Series) -> dict[str, Any]:
        return {"value": series.values, "unit": series.scale.unit}

    def weeks(self, result: Listing) -> Table:
        series = result.series
        return dated(series.name, series.calendar, series.periods, self.columns(series))

    def facts(self, series: Series) -> dict[str, Any]:
        return {
            "first": series.calendar.label(series.first_observed),
            "last": series.calendar.label(series.last_observed),
            "observed": int(series.observed.sum()),
            "gaps": int((~series.until(series.last_observed).observed).sum()),
            "zeros": int((series.proportions == 0).sum()),
            "max": float(series.values[series.observed].max()),
            "unit": series.scale.unit,
        }

    def entry(self, result: Listing) -> dict[str, Any]:
        return self.facts(result.series) | {"weeks": self.weeks(result).without("series").records()}

    def facts_table(self) -> Table:
        return Table.of_records([{"series": each.name} | self.facts(each.series) for each in self.results])

    def card(self, result: Listing) -> Card:
        series, facts = result.series, self.facts(result.series)
        panel = spec.over_time(
            series, f"Values ({spec.unit_label(series.scale)})", [spec.observed_line(series)]
        )
        return Card(series.name, f"{facts['first']} to {facts['last']}", [panel])


class SimulateReport(_SeriesReport):
    command = "simulate"

    def summary(self) -> Summary:
        return [
            f"Simulated {len(self.results):,} series",
            self.facts_table(),
            "--format csv prints the values.",
        ]


class InspectReport(_SeriesReport):
    command = "inspect"

    def __init__(self, batch: Batch[Listing], settings: InputConfig, publisher: str | None) -> None:
        super().__init__(batch)
        self.settings, self.publisher = settings, publisher

    def columns(self, series: Series) -> dict[str, Any]:
        sizes = {} if self.settings.denominator is None else {"denominator": series.denominators}
        shares = series.proportions if series.scale.has_top else None
        return {"value": series.values, "proportion": shares, **sizes}

    def entry(self, result: Listing) -> dict[str, Any]:
        return super().entry(result) | {"calendar": self.calendar_text()}

    def header(self) -> dict[str, Any]:
        return {"publisher": self.publisher, "input": msgspec.to_builtins(self.settings)}

    def calendar_text(self) -> str:
        calendar = self.results[0].series.calendar
        if calendar.frequency != "weekly":
            return "months" if calendar.frequency == "monthly" else "a plain index"
        days = f"{WEEKDAY_NAMES[calendar.first_weekday - 1]} to {WEEKDAY_NAMES[calendar.first_weekday - 2]}"
        dated_by = "first" if calendar.date_is == "start" else "last"
        return f"{(calendar.week_system or '').upper()} weeks, {days}, dated by their {dated_by} day".strip()

    def summary(self) -> Summary:
        settings = self.settings
        has_zeros = any((each.series.proportions == 0).any() for each in self.results)
        roles = {
            "Time": settings.time,
            "Value": settings.value,
            "Numerator": settings.numerators,
            "Denominator": [settings.denominator] if settings.denominator else [],
            "A series per": settings.by,
            "Rows with": settings.where,
        }
        return [
            f"{len(self.results):,} series in {self.batch.source}"
            + (f" ({self.publisher})" if self.publisher else ""),
            *(f"{role}: {listed(names, 6)}" for role, names in roles.items() if names),
            f"Calendar: {self.calendar_text()}.",
            *([_ZEROS[settings.zeros]] if has_zeros or settings.zeros == "missing" else []),
            self.facts_table(),
        ]
