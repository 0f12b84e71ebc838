"""What each rule of the default alarm is worth: the figures with that rule switched off, on the data chosen on."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from functools import cache
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

from benchmarks import counts, earlier_years, false_alarms, surges
from benchmarks.charts import Subject, monitor_all
from benchmarks.common import in_parallel, print_table, real_series
from fluwatch.config.loading import load_config
from fluwatch.config.schema import Config


class Change(NamedTuple):
    constants: Mapping[str, Any] = {}
    """By their place in fluwatch.surveillance."""
    keys: Sequence[str] = ()


def _never_held(signals: Any, values: np.ndarray, longest_gap: float) -> tuple[Any, np.ndarray, int]:
    return signals, np.full(len(values), np.inf), signals.first


CHANGES = {
    "Nothing": Change(),
    "Smoothing": Change({"baseline.WEEKS_SMOOTHED": 1}),
    "The trend": Change({"baseline.YEARLY_CHANGE": (1, 1)}),
    "Its shrinkage": Change({"baseline.TREND_AGREEMENT": 0.5}),
    "Holidays": Change(keys=["model.mean.holidays={}"]),
    "The least count": Change({"margins.LEAST_COUNT": 0.001}),
    "The shift of rates": Change({"margins.SHIFT": 0}),
    "Student's t": Change(keys=["cusum.allow_for_estimation=false"]),
    "The second lag": Change({"scores.HIGHEST_PARTIAL": 0}),
    "Most of the CUSUM's share": Change(keys=["cusum.level_share=0.95"]),
    "The level limit": Change(keys=["cusum.level_share=0"]),
    "The least score": Change(keys=["cusum.least_score=null"]),
    "Holding": Change({"monitor.held": _never_held}),
}


@cache
def _states(label: str) -> list[tuple[Subject, earlier_years.Reading]]:
    file, start = earlier_years.CHOSEN_ON[label]
    panel = sorted(real_series(file, until=earlier_years.LAST_DAY), key=lambda each: each.name)[::2]
    panel = [each.until(each.last_observed) for each in panel]
    return [
        (Subject(each, each.calendar.at_or_after(start)), earlier_years.read_against_earlier_years(each))
        for each in panel
    ]


def _influenza(config: Config) -> list[str]:
    """The laboratories and ILINet together."""
    subjects, readings = zip(
        *(each for label in earlier_years.CHOSEN_ON for each in _states(label)), strict=True
    )
    tallies = [
        earlier_years.counts(run.series, reading, run.alarms.raised, run.expectations.usual)
        for run, reading in zip(monitor_all(subjects, config), readings, strict=True)
    ]
    return [cell.split(" of ")[0] for cell in earlier_years.cells(tallies)]


def _false_alarms(config: Config) -> str:
    """Over those asked for: wide rates after two years, and overdispersed counts of mean 1 after five."""
    panels = (
        false_alarms.with_history(false_alarms.truths()["0.91, wide"], 500, 104),
        counts.simulated(1, 5, 500, 2),
    )
    ratios = []
    for runs in (monitor_all(panel, config) for panel in panels):
        episodes = sum(each.first >= 0 for run in runs for each in run.alarms.episodes)
        ratios.append(
            episodes * runs[0].chart.weeks_between_false_alarms / sum(len(run.weeks) for run in runs)
        )
    return "; ".join(f"{each:.2f}" for each in ratios)


def row(label: str) -> list[str]:
    change = CHANGES[label]
    config = load_config(None, change.keys)
    with ExitStack() as stack:
        for name, value in change.constants.items():
            stack.enter_context(patch(f"fluwatch.surveillance.{name}", value))
        _, _, early, calm = surges.measures(surges.alarms_in(surges.names_in(chosen=True), config))
        outbreaks = sum(cases is not None for *_, cases in surges.published_outbreaks(config))
        deaths = surges.usual_deaths(config)["Deutschland"]
        german = [f"{early:.0%}", f"{calm:.2%}", str(outbreaks), f"{deaths:.3f}"]
        return [label, *german, *_influenza(config), _false_alarms(config)]


def main() -> None:
    columns = ["Without", "Surges early", "Calm weeks", "Outbreaks", "Usual deaths"]
    columns += ["Record weeks", "Common weeks", "Usual is near", "Dropped", "False alarms"]
    print_table("Each rule switched off", columns, in_parallel(row, CHANGES))


if __name__ == "__main__":
    main()
