"""The report of forecast."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from fluwatch.forecasting.distribution import Predictive
from fluwatch.forecasting.forecast import Forecast
from fluwatch.output.drawing import spec
from fluwatch.output.drawing.spec import BLUE, GREY, Card, Layer, Panel
from fluwatch.output.report import Batch, Report, Summary
from fluwatch.output.table import Table, display, interval_columns, week_column
from fluwatch.series import Floats
from fluwatch.wording import counted

_HISTORY_SHOWN = 60


class ForecastReport(Report[Forecast]):
    command = "forecast"

    def __init__(
        self,
        batch: Batch[Forecast],
        levels: Sequence[float],
        exceed: Sequence[float],
        paths: Mapping[str, Floats],
    ) -> None:
        super().__init__(batch)
        self.levels, self.exceed, self.paths = levels, exceed, paths
        self._bounds: dict[Predictive, dict[str, Floats]] = {}
        """Kept, because identical series share their forecast."""

    def tables(self) -> Mapping[str, Callable[[Forecast], Table]]:
        tables = {"forecast": self.intervals, "density": self.density}
        return tables | {"samples": self.samples, "peaks": self.peaks} if self.paths else tables

    def steps(self, result: Forecast, repeats: int, columns: Mapping[str, Any]) -> Table:
        """The columns that name each step, `repeats` times over, then `columns`."""
        calendar, periods = result.history.calendar, result.periods

        def repeated(cells: Sequence[Any]) -> list[Any]:
            return [cell for cell in cells for _ in range(repeats)]

        return Table.of_columns(
            {
                "series": result.name,
                "origin": calendar.label(result.origin),
                "horizon": repeated(range(1, len(periods) + 1)),
                "date": repeated(list(map(calendar.label, periods))),
                **columns,
                **{name: repeated(labels) for name, labels in week_column(calendar, periods).items()},
            }
        )

    def bounds(self, result: Forecast) -> dict[str, Floats]:
        if result.predictive not in self._bounds:
            levels = interval_columns(self.levels)
            quantiles = result.predictive.quantiles(list(levels.values()))
            self._bounds[result.predictive] = dict(zip(levels, quantiles.T, strict=True))
        return self._bounds[result.predictive]

    def chances(self, result: Forecast) -> dict[str, Floats]:
        names = [f"p_above_{value:.12g}" for value in self.exceed]
        return dict(zip(names, result.predictive.chance_above(self.exceed).T, strict=True))

    def intervals(self, result: Forecast) -> Table:
        return self.steps(
            result, 1, {**self.bounds(result), "mean": result.predictive.mean(), **self.chances(result)}
        )

    def density(self, result: Forecast) -> Table:
        values, density = result.predictive.density()
        table = self.steps(result, values.shape[1], {"value": values.ravel(), "density": density.ravel()})
        return table.where(~np.isnan(density.ravel()))

    def samples(self, result: Forecast) -> Table:
        paths = self.paths[result.name]
        numbers = np.tile(np.arange(1, paths.shape[1] + 1), len(paths))
        return self.steps(result, paths.shape[1], {"sample": numbers, "value": paths.ravel()})

    def peaks(self, result: Forecast) -> Table:
        paths = self.paths[result.name]
        counts = np.bincount(paths.argmax(axis=0), minlength=len(paths))
        return self.steps(result, 1, {"p_peak": counts / paths.shape[1]})

    def peak(self, result: Forecast) -> dict[str, Any]:
        paths = self.paths[result.name]
        step, count = Counter(paths.argmax(axis=0).tolist()).most_common(1)[0]
        lower, median, upper = np.quantile(paths.max(axis=0), [0.025, 0.5, 0.975]).tolist()
        date = result.history.calendar.label(result.periods[step])
        return {
            "date": date,
            "p_date": count / paths.shape[1],
            "median": median,
            "lower_95": lower,
            "upper_95": upper,
        }

    def entry(self, result: Forecast) -> dict[str, Any]:
        entry = {
            "unit": result.history.scale.unit,
            "origin": result.history.calendar.label(result.origin),
            "forecast": self.intervals(result).without("series", "origin").records(),
        }
        return (
            entry | {"peak": self.peak(result), "samples": self.paths[result.name].T} if self.paths else entry
        )

    def summary(self) -> Summary:
        first, alone = self.results[0], len(self.results) == 1
        calendar, records = first.history.calendar, []
        for result in self.results:
            bounds, chances = self.bounds(result), self.chances(result)
            for step, period in enumerate(result.periods):
                record: dict[str, Any] = {} if alone else {"series": "" if step else result.name}
                record |= {"date": calendar.label(period), "median": float(bounds["median"][step])}
                for level in self.levels if alone else self.levels[-1:]:
                    ends = (float(bounds[f"{side}_{level:g}"][step]) for side in ("lower", "upper"))
                    record[f"{level:g}% interval"] = " to ".join(map(display, ends))
                records.append(record | {name[2:]: percent(each[step]) for name, each in chances.items()})
        origins = sorted({each.origin for each in self.results})
        origin = calendar.label(origins[-1])
        origin = f"their latest values (the newest is of {origin})" if len(origins) > 1 else origin
        units = {spec.unit_label(each.history.scale) for each in self.results}
        subject = first.name if alone else f"{len(self.results):,} series"
        subject += f" ({units.pop()})" if len(units) == 1 and subject not in units else ""
        summary: Summary = [f"{subject}: forecast from {origin}", Table.of_records(records)]
        if self.paths:
            peaks = {each.name: self.peak(each).values() for each in self.results}
            rows = [(name, date, percent(chance), *sizes) for name, (date, chance, *sizes) in peaks.items()]
            columns = ["series", "likeliest date", "chance", "size", "95% from", "to"]
            summary += [f"The peak within these {calendar.noun}s:", Table(columns, rows)]
        return summary

    def card(self, result: Forecast) -> Card:
        history, bounds, unit = result.history, self.bounds(result), spec.unit_label(result.history.scale)
        label, steps = history.calendar.label, len(result.periods)
        x = spec.time_axis(history.calendar, [result.origin, *result.periods])
        fan = {name: np.concatenate([history.values[-1:], values]) for name, values in bounds.items()}
        names = ", ".join(f"{level:g}%" for level in self.levels)
        layers = [
            Layer(
                "band", x, fan[f"lower_{level:g}"], BLUE, "" if position else names, fan[f"upper_{level:g}"]
            )
            for position, level in enumerate(self.levels)
        ]
        recent = history.between(max(history.start, history.end - max(_HISTORY_SHOWN, steps)), history.end)
        layers += [Layer("line", x, fan["median"], BLUE, "median"), spec.observed_line(recent)]
        panels = [spec.over_time(history, f"Forecast ({unit})", layers)]
        predictive, marginal = result.predictive.density(), result.predictive.marginal()
        for step in sorted({0, steps - 1}) if len(self.results) == 1 else []:
            curves = [Layer("line", predictive[0][step, 4:-4], predictive[1][step, 4:-4], BLUE, "forecast")]
            if marginal is not None:
                values, density = marginal[step].density()
                curves.append(Layer("dashed", values, density, GREY, "usual for the date"))
            panels.append(Panel(f"Density on {label(result.periods[step])}", curves, unit, size="half"))
        return Card(
            result.name, f"{counted(steps, history.calendar.noun)} from {label(result.origin)}", panels
        )


def percent(chance: float) -> str:
    """Rounding must not turn a chance into a certainty."""
    return "<1%" if chance < 0.01 else ">99%" if chance > 0.99 else f"{chance:.0%}"
