"""Reports of fit and select, whose JSON is the model file."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from scipy import special

from fluwatch.config.schema import Config
from fluwatch.model.arma.dependence import Correlation, MaternCorrelation
from fluwatch.model.fitted import Model
from fluwatch.model.fitting.fit import Fit
from fluwatch.output.drawing import spec
from fluwatch.output.drawing.spec import BLUE, GREY, INK, Card, Layer, Panel
from fluwatch.output.report import Batch, Report, Result, Summary
from fluwatch.output.table import Table, dated, display
from fluwatch.storage.model_file import model_entry, model_header


class ModelReport(Report[Result]):
    json_file = "model.json"

    def __init__(self, batch: Batch[Result], config: Config) -> None:
        super().__init__(batch)
        self.config = config
        self.correlation: Correlation | None = None

    @abstractmethod
    def fit_of(self, result: Result) -> Fit: ...

    def removed_dates(self, result: Result) -> list[str]:
        return []

    def header(self) -> dict[str, Any]:
        return model_header(self.config, self.correlation)

    def entry(self, result: Result) -> dict[str, Any]:
        fit = self.fit_of(result)
        entry = model_entry(fit, self.removed_dates(result))
        return (
            entry | {"selection": self.selection(result).without("series").records()}
            if fit.ranking
            else entry
        )

    def parameters(self, result: Result) -> Table:
        rows = [(result.name, *asdict(each).values()) for each in self.fit_of(result).model.parameters]
        return Table(["series", "parameter", "estimate", "se", "lower", "upper", "p_value"], rows)

    def residuals(self, result: Result) -> Table:
        fit = self.fit_of(result)
        weeks = fit.history.between(fit.training.start, fit.training.end)
        return dated(
            fit.name, weeks.calendar, weeks.periods, {"value": weeks.values, "residual": fit.residuals}
        )

    def selection(self, result: Result) -> Table:
        records = []
        for rank, candidate in enumerate(self.fit_of(result).ranking, 1):
            model = candidate.model
            autocorrelations = model.errors.autocorrelations(4).tolist()
            records.append(
                {"series": result.name, "rank": rank, "p": model.order[0], "q": model.order[1]}
                | {"loglik": model.loglik, "aic": model.aic, "bic": model.bic, "converged": model.converged}
                | {f"acf{lag}": autocorrelations[lag] for lag in range(1, 5)}
                | {"boundary": model.errors.on_boundary}
                | ({"cv": candidate.criterion} if self.config.selection.criterion == "cv" else {})
            )
        return Table.of_records(records)

    def details(self, result: Result) -> Summary:
        """What follows the headline when there is one series."""
        model, diagnostics = self.fit_of(result).model, self.fit_of(result).diagnostics
        rows = [(*row[1:-1], _p_value(row[-1])) for row in self.parameters(result).rows]
        return [
            f"Log-likelihood {model.loglik:.2f}, AIC {model.aic:.2f}, BIC {model.bic:.2f}",
            Table(["parameter", "estimate", "s.e.", "95% from", "to", "p"], rows),
            f"Residual tests: normality p {_p_value(diagnostics.normality_p) or 'not defined (zeros)'}, "
            f"autocorrelation p {_p_value(diagnostics.autocorrelation_p)}",
        ]

    def summary(self) -> Summary:
        if len(self.results) == 1:
            return [
                f"{self.results[0].name}: {caption(self.fit_of(self.results[0]))}",
                *self.details(self.results[0]),
            ]
        records = []
        for result in self.results:
            fit = self.fit_of(result)
            records.append(
                {"series": fit.name, "ARMA": _order(fit.model), "weeks": fit.model.observations}
                | ({"removed": len(self.removed_dates(result))} if self.command == "phase1" else {})
                | {"AIC": f"{fit.model.aic:.1f}", "lag 1": f"{fit.model.errors.autocorrelations(1)[1]:.2f}"}
                | {"warnings": sum(note.warning for note in fit.notes) or None}
            )
        failed = f", {len(self.batch.failures)} failed" if self.batch.failures else ""
        summary: Summary = [f"{len(self.results):,} series fitted{failed}", Table.of_records(records)]
        if isinstance(self.correlation, MaternCorrelation):
            matern = self.correlation
            summary.append(
                f"Correlation by distance: sill {matern.sill:.2f}, range {display(matern.range_km)} km"
            )
        return summary

    def card(self, result: Result) -> Card:
        fit = self.fit_of(result)
        return Card(fit.name, caption(fit), [band_panel(fit), *residual_panels(fit)])


class FitReport(ModelReport[Fit]):
    command = "fit"

    def fit_of(self, result: Fit) -> Fit:
        return result

    def tables(self) -> Mapping[str, Callable[[Fit], Table]]:
        return {"parameters": self.parameters, "residuals": self.residuals}


class SelectReport(FitReport):
    command = "select"

    def tables(self) -> Mapping[str, Callable[[Fit], Table]]:
        return {"selection": self.selection, **super().tables()}

    def details(self, result: Fit) -> Summary:
        criterion, rows = self.config.selection.criterion.upper(), []
        for rank, each in enumerate(result.ranking, 1):
            model = each.model
            remark = (
                "not converged" if not model.converged else "boundary" if model.errors.on_boundary else ""
            )
            lags = "  ".join(f"{value:5.2f}" for value in model.errors.autocorrelations(4)[1:])
            rows.append((rank, _order(model), f"{model.loglik:.2f}", f"{each.criterion:.2f}", lags, remark))
        return [Table(["rank", "ARMA", "loglik", criterion, "autocorrelation, lags 1-4", ""], rows)]


def caption(fit: Fit) -> str:
    weeks, label = fit.training, fit.training.calendar.label
    return (
        f"ARMA{_order(fit.model)} on {fit.model.observations} {weeks.calendar.noun}s, "
        f"{label(weeks.start)} to {label(weeks.end)}"
    )


def band_panel(fit: Fit, marks: Sequence[Layer] = ()) -> Panel:
    weeks = fit.history.between(fit.training.start, fit.training.end)
    observed, margin = spec.observed_line(weeks), fit.model.margin(weeks)
    lower, median, upper = (
        weeks.scale.to_value(margin.value(np.array(score))) for score in (-1.96, 0.0, 1.96)
    )
    layers = [
        Layer("band", observed.x, lower, BLUE, "95% band", upper),
        Layer("line", observed.x, median, BLUE, "fitted median"),
    ]
    return spec.over_time(
        weeks, f"Series and fit ({spec.unit_label(weeks.scale)})", [*layers, observed, *marks]
    )


def residual_panels(fit: Fit) -> list[Panel]:
    ordered = np.sort(fit.residuals[~np.isnan(fit.residuals)])
    normal = special.ndtri((np.arange(len(ordered)) + 0.5) / len(ordered))
    correlations = np.array(fit.diagnostics.autocorrelations)
    lags, bound = (
        np.arange(1.0, len(correlations) + 1),
        np.full(len(correlations), 1.96 / np.sqrt(len(ordered))),
    )
    normal_plot = [
        Layer("dashed", normal[[0, -1]], normal[[0, -1]], GREY),
        Layer("points", normal, ordered, INK),
    ]
    stems = [Layer("band", lags, -bound, BLUE, top=bound), Layer("stems", lags, correlations, INK)]
    return [
        Panel("Residuals against the normal", normal_plot, "normal quantile", size="half"),
        Panel("Autocorrelation of the residuals", stems, "lag", size="half"),
    ]


def _order(model: Model) -> str:
    return "({},{})".format(*model.order)


def _p_value(value: float) -> str:
    return "" if np.isnan(value) else "<0.001" if value < 0.001 else f"{value:.3f}"
