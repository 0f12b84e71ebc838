"""The time between false alarms on in-control series, with known and with estimated parameters.

The argument is the number of series behind each row with estimated parameters.
"""

import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import cycle

import numpy as np

from benchmarks.charts import Subject, at_each_rate, in_groups
from benchmarks.common import ORIGIN, draw_independent, in_control_model, print_table
from fluwatch.calendar import Calendar
from fluwatch.config.loading import load_config
from fluwatch.config.schema import Config
from fluwatch.model.fitted import Model
from fluwatch.surveillance.schedule import Refits

ASKED = (26, 78, 208, 520)
HISTORIES = {"from two years": 104, "from five years": 261}
MONITORED = 26
DEFAULT = load_config()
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


def episodes(watches: Sequence[Subject], config: Config) -> list[list[int]]:
    """For each series and time asked for, the episodes that begin in the monitored weeks."""
    by_series = zip(*at_each_rate(watches, config, ASKED), strict=True)
    return [[sum(each.first >= 0 for each in run.alarms.episodes) for run in runs] for runs in by_series]


def intervals(watches: Sequence[Subject], config: Config) -> list[str]:
    """Weeks per episode, their ratio to those asked for, and its standard error."""
    counts = np.array(in_groups(partial(episodes, config=config), watches))
    weeks = np.mean([each.series.end - each.start + 1 for each in watches]) / counts.mean(axis=0)
    ratios = weeks / ASKED
    errors = ratios * counts.std(axis=0) / counts.mean(axis=0) / np.sqrt(len(counts))
    return ["{:.0f} ({:.2f} ± {:.2f})".format(*each) for each in zip(weeks, ratios, errors, strict=True)]


def with_history(truth: Model, count: int, history: int) -> list[Subject]:
    """Each series is judged for half a year, from a refit date."""
    dates = Refits.of_run(DEFAULT, Calendar(), ORIGIN, has_model=False).covering(
        ORIGIN + history + 26, ORIGIN + history + 52
    )
    panel = draw_independent(truth, count, dates[-1] + MONITORED - ORIGIN, seed=1)
    return [
        Subject(each.between(date - history, date + MONITORED - 1), date)
        for each, date in zip(panel, cycle(dates))
    ]


def main(count: int = 4000) -> None:
    rows = []
    for label, truth in truths().items():
        for source, history in HISTORIES.items():
            rows.append(("default", label, source, *intervals(with_history(truth, count, history), DEFAULT)))
    for label, name in (*(("0.91", name) for name in KNOWN), ("0.50", "default")):
        truth = truths()[label]
        known = [Subject(each, ORIGIN, truth) for each in draw_independent(truth, 20, 5000, seed=0)]
        rows.append((name, label, "known", *intervals(known, KNOWN[name])))
    columns = ["Chart", "Lag-1 correlation", "Parameters", *(f"{weeks} asked" for weeks in ASKED)]
    print_table("Weeks between alarm episodes (over those asked for)", columns, rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
