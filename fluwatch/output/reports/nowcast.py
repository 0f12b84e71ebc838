"""The report of nowcast."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fluwatch.errors import Note
from fluwatch.nowcasting.nowcast import NEWEST_SHOWN, Nowcast
from fluwatch.output.drawing import spec
from fluwatch.output.drawing.spec import BLUE, INK, Card, Layer
from fluwatch.output.report import Batch, Report
from fluwatch.output.summary import Summary
from fluwatch.output.table import Table, dated, display, interval_columns
from fluwatch.series import Floats, Series

_HISTORY_SHOWN = 20


@dataclass(frozen=True, eq=False)
class SeriesNowcast:
    series: Series
    nowcast: Nowcast | None
    """None where the versions are still too few."""
    notes: Sequence[Note] = ()

    @property
    def name(self) -> str:
        return self.series.name

    @property
    def shown(self) -> Series:
        """The weeks that may still change, and at least the newest few."""
        last = self.series.last_observed
        first = min(last - NEWEST_SHOWN + 1, self.nowcast.first if self.nowcast else last)
        return self.series.between(max(first, self.series.start), last)

    def quantiles(self, levels: Sequence[float]) -> Floats:
        """Of the shown weeks. A settled week stays as it was reported."""
        shown = self.shown
        quantiles = np.repeat(shown.values[:, None], len(levels), axis=1)
        if self.nowcast is None:
            return quantiles * np.nan
        is_open = np.isin(shown.periods, self.nowcast.periods) & shown.observed
        quantiles[is_open] = self.nowcast.quantiles(levels)[shown.periods[is_open] - self.nowcast.first]
        return quantiles


class NowcastReport(Report[SeriesNowcast]):
    command = "nowcast"

    def __init__(self, batch: Batch[SeriesNowcast], levels: Sequence[float]) -> None:
        super().__init__(batch)
        self.levels = levels

    def tables(self) -> Mapping[str, Callable[[SeriesNowcast], Table]]:
        return {"nowcast": self.intervals}

    def bounds(self, result: SeriesNowcast) -> dict[str, Floats]:
        levels = interval_columns(self.levels)
        return dict(zip(levels, result.quantiles(list(levels.values())).T, strict=True))

    def intervals(self, result: SeriesNowcast) -> Table:
        shown = result.shown
        columns = {"reported": shown.values, **self.bounds(result)}
        return dated(result.name, shown.calendar, shown.periods, columns)

    def entry(self, result: SeriesNowcast) -> dict[str, Any]:
        return {
            "unit": result.series.scale.unit,
            "nowcast": self.intervals(result).without("series").records(),
        }

    def summary(self) -> Summary:
        """Every open week of a lone series; of several, each one's newest."""
        alone, records = len(self.results) == 1, []
        for result in self.results:
            shown, bounds = result.shown, self.bounds(result)
            for at in range(len(shown)) if alone else [len(shown) - 1]:
                cells = {name: _cell(values[at], shown) for name, values in bounds.items()}
                record = {} if alone else {"series": result.name}
                record |= {"date": shown.calendar.label(shown.start + at)}
                record |= {"so far": _cell(shown.values[at], shown), "likely": cells["median"]}
                for level in self.levels[-2:] if alone else self.levels[-1:]:
                    ends = cells[f"lower_{level:g}"], cells[f"upper_{level:g}"]
                    record[f"{level:g}% interval"] = " to ".join(ends) if all(ends) else ""
                records.append(record)
        units = {spec.unit_label(each.series.scale) for each in self.results}
        subject = self.results[0].name if alone else f"{len(self.results):,} series"
        subject += f" ({unit})" if len(units) == 1 and (unit := units.pop()) not in (subject, "") else ""
        weeks = self.results[0].series.calendar.noun + "s" * alone
        return [f"{subject}: the newest {weeks}, once the late reports are in", Table.of_records(records)]

    def card(self, result: SeriesNowcast) -> Card:
        shown, bounds, series = result.shown, self.bounds(result), result.series
        x = spec.time_axis(shown.calendar, shown.periods)
        names = ", ".join(f"{level:g}%" for level in self.levels)
        layers = [
            Layer(
                "band", x, bounds[f"lower_{level:g}"], BLUE, "" if at else names, bounds[f"upper_{level:g}"]
            )
            for at, level in enumerate(self.levels)
        ]
        layers = [*layers, Layer("line", x, bounds["median"], BLUE, "likely")] if result.nowcast else []
        recent = series.between(max(series.start, shown.end - _HISTORY_SHOWN), shown.end)
        layers.append(
            Layer("line", spec.time_axis(recent.calendar, recent.periods), recent.values, INK, "so far")
        )
        caption = f"{shown.calendar.label(shown.end)}: {_cell(shown.values[-1], shown)} so far"
        caption += f", likely {likely}" if (likely := _cell(bounds["median"][-1], shown)) else ""
        title = f"Nowcast ({unit})" if (unit := spec.unit_label(series.scale)) else "Nowcast"
        return Card(result.name, caption, [spec.over_time(series, title, layers)])


def _cell(value: float, series: Series) -> str:
    return f"{value:,.0f}" if series.scale.unit == "count" and value % 1 == 0 else display(float(value))
