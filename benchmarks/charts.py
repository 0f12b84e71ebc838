"""What the benchmarks of alarms share: many series under many false-alarm settings, each baseline fitted once."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas
from msgspec import structs

from benchmarks.common import in_parallel
from fluwatch.config.schema import Config
from fluwatch.errors import FluwatchError
from fluwatch.model.fitted import Model
from fluwatch.model.fitting.fit import Fit, selecting
from fluwatch.model.fitting.together import run_alone
from fluwatch.quality.history import Histories
from fluwatch.series import Series
from fluwatch.surveillance.monitor import Estimator, Monitoring, Watch, monitor_many
from fluwatch.surveillance.phase1 import Phase1, running_phase1
from fluwatch.surveillance.schedule import baseline_models


@dataclass(frozen=True, eq=False)
class Subject:
    """A series to monitor from period `start`, with `model` or else with Phase I on the weeks before."""

    series: Series
    start: int
    model: Model | None = None


def monitor_all(
    subjects: Sequence[Subject], config: Config, fit: Estimator = baseline_models
) -> list[Monitoring]:
    histories = list(Histories([each.series for each in subjects], config))
    watches = [Watch(past, each.start, each.model) for each, past in zip(subjects, histories, strict=True)]
    return succeeded(monitor_many(watches, config, fit))


def monitor_series(series: Series, config: Config, start: int, model: Model | None = None) -> Monitoring:
    return monitor_all([Subject(series, start, model)], config)[0]


def select_series(series: Series, config: Config) -> Fit:
    return run_alone(selecting(series, config))


def phase1_series(series: Series, config: Config) -> Phase1:
    return run_alone(running_phase1(series, config))


class RememberedFits:
    """For configs that differ only in their chart, which the default's baseline does not depend on."""

    def __init__(self) -> None:
        self._known: dict[tuple[int, bytes], Model | FluwatchError] = {}

    def __call__(self, histories: Sequence[Series], config: Config) -> list[Model | FluwatchError]:
        keys = [(each.start, each.values.tobytes()) for each in histories]
        new = {key: each for key, each in zip(keys, histories, strict=True) if key not in self._known}
        self._known.update(zip(new, baseline_models(list(new.values()), config) if new else (), strict=True))
        return [self._known[key] for key in keys]


def at_each_rate(
    watches: Sequence[Subject],
    config: Config,
    weeks_between: Sequence[float],
    fit: RememberedFits | None = None,
) -> list[list[Monitoring]]:
    """For each time between false alarms, the result of each series."""
    fit, settings = fit or RememberedFits(), []
    for weeks in weeks_between:
        chart = structs.replace(config.cusum, h=None, weeks_between_false_alarms=weeks)
        settings.append(monitor_all(watches, structs.replace(config, cusum=chart), fit))
    return settings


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
