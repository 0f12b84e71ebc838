"""The time between false alarms on in-control series, with known and with estimated parameters.

The argument is the number of series behind each row with estimated parameters.
"""

import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.charts import Subject, at_each_rate, in_groups
from benchmarks.common import ORIGIN, draw_independent, in_control_model, print_table
from fluwatch.config.loading import load_config
from fluwatch.config.schema import Config
from fluwatch.model.fitted import Model

ASKED = (26, 78, 208, 520)
HISTORIES = {"from one year": 52, "from two years": 104, "from five years": 261}
MONITORED = 52
DEFAULT = load_config()
KNOWN = {
    "stored model": load_config(None, ["phase1.repeat_every=null", "cusum.allow_for_estimation=false"]),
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


def episodes(watches: Sequence[Subject], config: Config) -> list[list[int]]:
    """For each series and time asked for, the episodes that begin in the monitored weeks."""
    by_series = zip(*at_each_rate(watches, config, ASKED), strict=True)
    return [[sum(each.first >= 0 for each in run.alarms.episodes) for run in runs] for runs in by_series]


def intervals(watches: Sequence[Subject], config: Config) -> list[str]:
    """False episodes over those asked for, with the standard error."""
    counts = np.array(in_groups(partial(episodes, config=config), watches))
    ratios = counts * ASKED / np.mean([each.series.end - each.start + 1 for each in watches])
    errors = ratios.std(axis=0) / np.sqrt(len(ratios))
    return ["{:.2f} ± {:.2f}".format(*each) for each in zip(ratios.mean(axis=0), errors, strict=True)]


def with_history(truth: Model, count: int, history: int) -> list[Subject]:
    """Each series is judged for a year, after `history` weeks."""
    return [
        Subject(each, ORIGIN + history)
        for each in draw_independent(truth, count, history + MONITORED, seed=1)
    ]


def main(count: int = 1000) -> None:
    rows = []
    for label, truth in truths().items():
        for source, history in HISTORIES.items():
            rows.append(("default", label, source, *intervals(with_history(truth, count, history), DEFAULT)))
    for label, name in (*(("0.91", name) for name in KNOWN), ("0.50", "stored model")):
        truth = truths()[label]
        known = [Subject(each, ORIGIN, truth) for each in draw_independent(truth, 20, 5000, seed=0)]
        rows.append((name, label, "known", *intervals(known, KNOWN[name])))
    columns = ["Chart", "Lag-1 correlation", "Parameters", *(f"{weeks} asked" for weeks in ASKED)]
    print_table("False episodes over those asked for, by the weeks asked between them", columns, rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
