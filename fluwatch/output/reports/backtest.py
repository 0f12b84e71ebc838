"""The report of backtest."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from fluwatch.forecasting.backtest import Backtest
from fluwatch.forecasting.scores import HUB_LEVELS
from fluwatch.forecasting.summary import summarise
from fluwatch.output.drawing import spec
from fluwatch.output.drawing.spec import BLUE, GREY, PALETTE, Card, Layer, Panel
from fluwatch.output.report import Report, Summary
from fluwatch.output.table import Table, week_column
from fluwatch.series import Floats


class BacktestReport(Report[Backtest]):
    command = "backtest"

    @property
    def horizons(self) -> range:
        return range(1, self.results[0].truth.shape[1] + 1)

    def tables(self) -> Mapping[str, Callable[[Backtest], Table]]:
        return {"scores": self.scores, "quantiles": self.quantiles}

    def scores(self, result: Backtest) -> Table:
        return Table.of_records(
            [{"series": result.name, "horizon": step} | summarise([result], step) for step in self.horizons]
        )

    def quantiles(self, result: Backtest) -> Table:
        calendar = result.series.calendar
        origin, step, level = np.nonzero(~np.isnan(result.quantiles))
        periods, position = np.unique(result.origins[origin] + step + 1, return_inverse=True)
        origins, dates = (
            np.array([calendar.label(each) for each in some], dtype=object)
            for some in (result.origins, periods)
        )
        weeks = {
            name: np.array(labels, dtype=object)[position]
            for name, labels in week_column(calendar, periods).items()
        }
        return Table.of_columns(
            {"series": result.name, "origin": origins[origin], "horizon": step + 1, "date": dates[position]}
            | {
                "quantile": np.array(HUB_LEVELS)[level],
                "value": result.quantiles[origin, step, level],
                **weeks,
            }
        )

    def header(self) -> dict[str, Any]:
        return {"overall": summarise(self.results)}

    def entry(self, result: Backtest) -> dict[str, Any]:
        return {"overall": summarise([result]), "scores": self.scores(result).without("series").records()}

    def summary(self) -> Summary:
        overall = summarise(self.results)
        if not overall["n"]:
            return ["No forecast could be scored: no week was observed after an origin."]
        summary: Summary = [
            f"{overall['n']:,} forecasts of {len(self.results):,} series: {_verdict(overall)}",
            Table.of_records(
                [{"horizon": step} | _shown(summarise(self.results, step)) for step in self.horizons]
            ),
        ]
        if len(self.results) > 1:
            summary.append(
                Table.of_records([{"series": each.name} | _shown(summarise([each])) for each in self.results])
            )
        return [
            *summary,
            "WIS is the weighted interval score. A ratio below 1 is better than the flat baseline, "
            "which expects no "
            "change. The log ratio scores relative errors, so that small places and quiet weeks count too.",
        ]

    def cards(self) -> list[Card]:
        if len(self.results) == 1:
            return super().cards()
        pooled = Card("All series", _verdict(summarise(self.results)), [self.coverage(self.results)])
        return [pooled, *super().cards()]

    def card(self, result: Backtest) -> Card:
        series, step = result.series, self.horizons[-1]
        weeks = series.between(int(result.origins[0]), series.last_observed)
        bands = np.full((3, result.origins[-1] - weeks.start + 1), np.nan)
        bands[:, result.origins - weeks.start] = result.quantiles[
            :, -1, [HUB_LEVELS.index(p) for p in (0.025, 0.5, 0.975)]
        ].T
        x = spec.time_axis(series.calendar, range(weeks.start + step, result.origins[-1] + step + 1))
        layers = [
            Layer("band", x, bands[0], BLUE, "95%", bands[2]),
            Layer("line", x, bands[1], BLUE, "median"),
        ]
        title = f"Forecasts at horizon {step} ({spec.unit_label(series.scale)})"
        panels = [
            self.coverage([result]),
            spec.over_time(series, title, [*layers, spec.observed_line(weeks)]),
        ]
        return Card(result.name, _verdict(summarise([result])), panels)

    def coverage(self, results: Sequence[Backtest]) -> Panel:
        levels = np.array(HUB_LEVELS)
        layers = [Layer("dashed", np.array([0.0, 1.0]), np.array([0.0, 1.0]), GREY, "ideal")]
        shown = np.unique(np.linspace(1, self.horizons[-1], len(PALETTE)).round().astype(int))
        for step, colour in zip(shown, PALETTE, strict=False):
            layers.append(Layer("line", levels, _share_below(results, step), colour, f"horizon {step}"))
        return Panel("Coverage: share of outcomes below each quantile", layers, "quantile level")


def _share_below(results: Sequence[Backtest], step: int) -> Floats:
    below = np.concatenate(
        [
            (each.truth[:, step - 1, None] <= each.quantiles[:, step - 1])[~np.isnan(each.truth[:, step - 1])]
            for each in results
        ]
    )
    return below.mean(axis=0) if len(below) else np.full(len(HUB_LEVELS), np.nan)


def _verdict(scores: Mapping[str, float]) -> str:
    compared = f" and {scores['wis_ratio']:.2f} of the compared config's" if "wis_ratio" in scores else ""
    coverage = f"95% coverage {scores['coverage_95']:.0%}"
    return f"WIS {scores['relative_wis']:.2f} of the flat baseline's{compared}; {coverage}"


def _percent(share: float) -> str:
    return "" if np.isnan(share) else f"{share:.0%}"


def _shown(scores: Mapping[str, float]) -> dict[str, Any]:
    shown: dict[str, Any] = {"n": scores["n"], "WIS": scores["wis"], "ratio": scores["relative_wis"]}
    shown |= {"log ratio": scores["relative_log_wis"], "bias": scores["bias"]}
    shown |= {f"{level}% cover": _percent(scores[f"coverage_{level}"]) for level in (50, 95)}
    return shown | ({"to compared": scores["wis_ratio"]} if "wis_ratio" in scores else {})
