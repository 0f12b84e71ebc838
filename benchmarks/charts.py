"""What the benchmarks of alarms share: many series under many false-alarm settings."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas
from msgspec import structs

from benchmarks.common import in_parallel
from fluwatch.config.schema import Config
from fluwatch.errors import FluwatchError
from fluwatch.model.arma.dependence import estimate_correlation
from fluwatch.model.fitted import Model
from fluwatch.model.fitting.fit import Fit, selecting
from fluwatch.model.fitting.together import run_alone
from fluwatch.quality.history import Histories
from fluwatch.series import Series
from fluwatch.surveillance.joint import JointMonitoring, joint_chart
from fluwatch.surveillance.methods import alarm_method
from fluwatch.surveillance.refits import Refits
from fluwatch.surveillance.regression.phase1 import Phase1, running_phase1
from fluwatch.surveillance.results import Monitoring, Watch


@dataclass(frozen=True, eq=False)
class Subject:
    """A series to monitor from period `start`, with `model` or else from the weeks before."""

    series: Series
    start: int
    model: Model | None = None


def monitor_all(subjects: Sequence[Subject], config: Config, joint: bool = False) -> list[Monitoring]:
    return _monitored(_watches(subjects, config), config, joint)


def joint_of(subjects: Sequence[Subject], config: Config) -> JointMonitoring:
    has_model, start = any(each.model for each in subjects), subjects[0].start
    refits = Refits.of_run(config, subjects[0].series.calendar, start, has_model)
    correlate = partial(estimate_correlation, config=config, places=None)
    pasts = alarm_method(config, has_model, joint=True).pasts
    return joint_chart(monitor_all(subjects, config, joint=True), correlate, config, refits, start, pasts)


def _watches(subjects: Sequence[Subject], config: Config) -> list[Watch]:
    histories = list(Histories([each.series for each in subjects], config))
    return [Watch(past, each.start, each.model) for each, past in zip(subjects, histories, strict=True)]


def _monitored(watches: Sequence[Watch], config: Config, joint: bool = False) -> list[Monitoring]:
    return succeeded(alarm_method(config, any(each.model for each in watches), joint).monitor(watches))


def monitor_series(series: Series, config: Config, start: int, model: Model | None = None) -> Monitoring:
    return monitor_all([Subject(series, start, model)], config)[0]


def select_series(series: Series, config: Config) -> Fit:
    return run_alone(selecting(series, config))


def phase1_series(series: Series, config: Config) -> Phase1:
    return run_alone(running_phase1(series, config))


def at_each_rate(
    subjects: Sequence[Subject], config: Config, weeks_between: Sequence[float]
) -> list[list[Monitoring]]:
    """For each time between false alarms, the result of each series."""
    watches = _watches(subjects, config)
    charts = (
        structs.replace(config.cusum, h=None, weeks_between_false_alarms=weeks) for weeks in weeks_between
    )
    return [_monitored(watches, structs.replace(config, cusum=chart)) for chart in charts]


def succeeded(outcomes: Sequence[Monitoring | FluwatchError]) -> list[Monitoring]:
    for each in outcomes:
        if isinstance(each, FluwatchError):
            raise each
    return [each for each in outcomes if isinstance(each, Monitoring)]


def run_r(script: str, frames: Sequence[pandas.DataFrame]) -> list[pandas.DataFrame]:
    """Each frame is a series with an `id` of its own, and gets a frame in return."""
    if shutil.which("Rscript") is None:
        sys.exit("this benchmark needs Rscript and the R package surveillance")
    with tempfile.TemporaryDirectory() as folder:
        pandas.concat(frames).to_csv(f"{folder}/in.csv", index=False)
        command = ["Rscript", str(Path(__file__).with_name(script)), f"{folder}/in.csv", f"{folder}/out.csv"]
        subprocess.run(command, check=True)
        return [frame for _, frame in pandas.read_csv(f"{folder}/out.csv").groupby("id")]


def in_groups(function: Callable[[Any], Sequence[Any]], items: Sequence[Any], size: int = 64) -> list[Any]:
    """`function` takes a group of items, and gives a result for each."""
    groups = [items[first : first + size] for first in range(0, len(items), size)]
    return [each for group in in_parallel(function, groups) for each in group]
