"""The report of phase1."""

from collections.abc import Callable, Mapping

import numpy as np

from fluwatch.model.fitting.fit import Fit
from fluwatch.output.drawing import spec
from fluwatch.output.drawing.spec import AMBER, BLUE, RED, Card, Layer
from fluwatch.output.report import Summary
from fluwatch.output.reports.models import ModelReport, band_panel, caption, residual_panels
from fluwatch.output.table import Table, dated
from fluwatch.surveillance.regression.phase1 import Phase1
from fluwatch.wording import counted

_MAX_SPELLS = 8


class Phase1Report(ModelReport[Phase1]):
    command = "phase1"

    def fit_of(self, result: Phase1) -> Fit:
        return result.fit

    def removed_dates(self, result: Phase1) -> list[str]:
        history = result.fit.history
        return list(map(history.calendar.label, history.periods[result.removed]))

    def tables(self) -> Mapping[str, Callable[[Phase1], Table]]:
        return {
            "phase1": self.screen,
            "anomalies": lambda result: self.screen(result).where(result.removed),
            "parameters": self.parameters,
            "residuals": self.residuals,
            "selection": self.selection,
        }

    def screen(self, result: Phase1) -> Table:
        history = result.fit.history
        columns = {
            "value": history.values,
            "residual": result.residuals,
            "cusum_upper": result.cusum_upper,
            "cusum_lower": result.cusum_lower,
            "removed": result.removed,
            "in_baseline": result.fit.training.between(history.start, history.end).observed,
        }
        return dated(result.name, history.calendar, history.periods, columns)

    def details(self, result: Phase1) -> Summary:
        history = result.fit.history
        label, periods = history.calendar.label, history.periods[result.removed]
        runs = np.split(periods, np.flatnonzero(np.diff(periods) > 1) + 1) if len(periods) else []
        spells = [label(run[0]) + (f" to {label(run[-1])}" if len(run) > 1 else "") for run in runs]
        latest = "; the latest" if len(spells) > _MAX_SPELLS else ""
        listing = f"{latest}: {', '.join(spells[-_MAX_SPELLS:])}" if spells else ""
        return [f"Removed {counted(len(periods), history.calendar.noun)}{listing}", *super().details(result)]

    def card(self, result: Phase1) -> Card:
        fit, history = result.fit, result.fit.history
        shown = history.periods >= fit.training.start
        x, removed = spec.time_axis(history.calendar, history.periods), result.removed & shown
        panels = [band_panel(fit, [Layer("points", x[removed], history.values[removed], RED, "removed")])]
        if self.config.phase1.screen == "cusum":
            sums = [
                Layer("line", x[shown], result.cusum_upper[shown], BLUE, "upper"),
                Layer("line", x[shown], result.cusum_lower[shown], AMBER, "lower"),
                spec.level_line(x[shown], result.chart.h, RED, "limit"),
            ]
            panels.append(spec.over_time(history, "Screening CUSUM", sums, "short"))
        return Card(fit.name, caption(fit), [*panels, *residual_panels(fit)])
