"""The time between false alarms on in-control series, with known and with estimated parameters.

The argument is the number of series behind each row with estimated parameters. None of these models and
seeds is among those that the allowance was calibrated on.
"""

import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.charts import RememberedFits, at_each_rate, in_groups
from benchmarks.common import ORIGIN, draw_independent, in_control_model, print_table
from fluwatch.config.loading import load_config
from fluwatch.config.schema import Config
from fluwatch.model.fitted import Model
from fluwatch.surveillance.monitor import Watch

ASKED = (26, 78, 208, 520)
HISTORIES = {"from two years": 104, "from five years": 261}
MONITORED = 26
"""Short, so that the history stays as long as the row says."""
DEFAULT = load_config()
NO_ALLOWANCE = load_config(None, ["cusum.allow_for_estimation=false"])
KNOWN = {
    "default": load_config(None, ["phase1.repeat_every=null", "cusum.allow_for_estimation=false"]),
    **{
        f"sum alone, {each}": load_config("paper", [f"cusum.after_alarm={each}"])
        for each in ("reset", "cap", "continue")
    },
}


def truths() -> dict[str, Model]:
    strong = in_control_model()
    weak = replace(strong, order=(1, 0), estimates=np.append(strong.coefficients, 0.5))
    wide = strong.estimates.copy()
    wide[strong.names.index("precision.intercept")] = 4.6
    return {"0.91": strong, "0.50": weak, "0.91, wide": replace(strong, estimates=wide)}


def episodes(watches: Sequence[Watch], configs: Sequence[Config]) -> np.ndarray:
    """The episodes that begin in the monitored weeks, by series, config and time asked for."""
    fit = RememberedFits()
    counts = [
        [
            [sum(each.first >= 0 for each in run.alarms.episodes) for run in runs]
            for runs in at_each_rate(watches, config, ASKED, fit)
        ]
        for config in configs
    ]
    return np.transpose(counts, (2, 0, 1))


def intervals(watches: Sequence[Watch], configs: Sequence[Config]) -> list[list[str]]:
    """For each config: weeks per episode, their ratio to those asked for, and its standard error."""
    counts = np.array(in_groups(partial(episodes, configs=configs), watches))
    weeks = np.mean([each.series.end - each.start + 1 for each in watches]) / counts.mean(axis=0)
    errors = counts.std(axis=0) / counts.mean(axis=0) / np.sqrt(len(counts))
    return [
        [
            f"{got:.0f} ({got / asked:.2f} ± {got / asked * error:.2f})"
            for got, error, asked in zip(*row, ASKED, strict=True)
        ]
        for row in zip(weeks, errors, strict=True)
    ]


def young(truth: Model, count: int, history: int) -> list[Watch]:
    """Each begins in another week of the year, and so meets the refit dates at another age."""
    watches = []
    for number, drawn in enumerate(draw_independent(truth, count, 52 + history + MONITORED, seed=1)):
        first = drawn.start + number % 52
        series = drawn.between(first, first + history + MONITORED - 1)
        watches.append(Watch(series, first + history))
    return watches


def main(count: int = 2000) -> None:
    rows = []
    for label, truth in truths().items():
        known = [Watch(each, ORIGIN, truth) for each in draw_independent(truth, 20, 10_000, seed=0)]
        charts = KNOWN if label == "0.91" else {"default": KNOWN["default"]}
        rows += [
            (name, label, "known", *cells)
            for name, cells in zip(charts, intervals(known, list(charts.values())), strict=True)
        ]
        charts = (
            {"default": DEFAULT, "no allowance": NO_ALLOWANCE} if label == "0.91" else {"default": DEFAULT}
        )
        for source, history in HISTORIES.items():
            found = intervals(young(truth, count, history), list(charts.values()))
            rows += [(name, label, source, *cells) for name, cells in zip(charts, found, strict=True)]
    columns = ["Chart", "Lag-1 correlation", "Parameters", *(f"{weeks} asked" for weeks in ASKED)]
    print_table("Weeks between alarm episodes (over those asked for)", columns, rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
