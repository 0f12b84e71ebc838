"""The report of profile."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from fluwatch.model.fitting.profile import LikelihoodProfile
from fluwatch.output.drawing import spec
from fluwatch.output.drawing.spec import BLUE, INK, RED, Card, Layer, Panel
from fluwatch.output.report import Report, Summary
from fluwatch.output.table import Table, display


class ProfileReport(Report[LikelihoodProfile]):
    command = "profile"

    def tables(self) -> Mapping[str, Callable[[LikelihoodProfile], Table]]:
        return {"profile": self.curve}

    def curve(self, result: LikelihoodProfile) -> Table:
        return Table.of_columns(
            {
                "series": result.name,
                "parameter": result.parameter,
                "value": result.values,
                "loglik": result.logliks,
            }
        )

    def entry(self, result: LikelihoodProfile) -> dict[str, Any]:
        return {
            "parameter": result.parameter,
            "estimate": result.estimate,
            "loglik": result.fit.model.loglik,
            "level": result.level,
            "lower": result.lower,
            "upper": result.upper,
            "profile": self.curve(result).only("value", "loglik").records(),
        }

    def summary(self) -> Summary:
        first = self.results[0]
        rows = [(each.name, each.estimate, each.lower, each.upper) for each in self.results]
        return [
            f"{first.level:g}% profile likelihood interval for {first.parameter}",
            Table(["series", "estimate", "lower", "upper"], rows),
        ]

    def card(self, result: LikelihoodProfile) -> Card:
        ends = np.array([result.lower, result.upper])
        layers = [
            Layer("line", result.values, result.logliks, INK),
            spec.level_line(result.values, result.cutoff, BLUE, f"{result.level:g}% cutoff"),
            Layer("points", ends, np.full(2, result.cutoff), RED),
        ]
        interval = " to ".join(display(end) or "no limit" for end in ends.tolist())
        panel = Panel("Profile log-likelihood", layers, result.parameter)
        return Card(result.name, f"{result.parameter} {display(result.estimate)} ({interval})", [panel])
