"""What the benchmarks share: the real files, simulated series, timing and tables."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from msgspec import structs

from fluwatch.calendar import Calendar
from fluwatch.config.loading import load_config
from fluwatch.model.fitted import Model
from fluwatch.model.simulate import draw_scores, paper_model, series_at_scores
from fluwatch.reading.dataset import read_dataset
from fluwatch.series import Floats, Series

REFERENCE_DIR = Path(os.environ.get("FLUWATCH_REFERENCE_DIR", Path(__file__).resolve().parents[2] / "shared"))
FLUWATCH = (sys.executable, "-m", "fluwatch")
GOOGLE = "google_flu_trends_world.txt"
ORIGIN = Calendar().at_or_after("2010-01-09")


def reference(name: str) -> Path:
    if not (REFERENCE_DIR / name).exists():
        sys.exit(f"error: {name} not found; set FLUWATCH_REFERENCE_DIR to the folder that holds it.")
    return REFERENCE_DIR / name


def real_series(file: str, **options: Any) -> list[Series]:
    config = load_config(options={f"input.{key}": value for key, value in options.items()})
    return list(read_dataset(reference(f"data/{file}"), config.input).series)


def section5_model(weeks: int, **changes: float) -> Model:
    """The paper's simulation model; `mean_trend=0` changes the parameter mean.trend."""
    model = paper_model(load_config("paper").model, ORIGIN, weeks)
    pairs = zip(model.names, model.estimates, strict=True)
    return replace(
        model, estimates=np.array([changes.get(name.replace(".", "_"), old) for name, old in pairs])
    )


def steady_model(weeks: int, **changes: float) -> Model:
    return section5_model(weeks, mean_trend=0, precision_trend=0, **changes)


def in_control_model() -> Model:
    """A model of which the default preset's baseline is the true form: its year, and a constant precision."""
    model = steady_model(1, precision_sin1=0, precision_cos1=0)
    config = structs.replace(model.design.config, period=load_config().model.period)
    return replace(model, design=replace(model.design, config=config), observations=10**9)


def draw(model: Model, innovations: Floats, rng: np.random.Generator) -> list[Series]:
    """A series for each row of innovations."""
    blank = np.full(innovations.shape[1], np.nan)
    rows = draw_scores(model.errors, innovations, rng)
    return [series_at_scores(model, Series(f"s{n}", ORIGIN, blank), row) for n, row in enumerate(rows)]


def draw_independent(model: Model, count: int, weeks: int, seed: int) -> list[Series]:
    rng = np.random.default_rng(seed)
    return draw(model, rng.standard_normal((count, weeks)), rng)


def in_parallel(function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
    with ProcessPoolExecutor() as pool:
        return list(pool.map(function, items))


def side_by_side(tasks: Sequence[Callable[[], Any]], repeats: int) -> list[float]:
    """The least wall time of each task, the tasks taking turns."""
    seconds = np.empty((repeats, len(tasks)))
    for repeat, position in np.ndindex(seconds.shape):
        began = time.perf_counter()
        tasks[position]()
        seconds[repeat, position] = time.perf_counter() - began
    return seconds.min(axis=0).tolist()


_LAUNCHER = """
import os, sys, time
began = time.perf_counter()
quiet = [(os.POSIX_SPAWN_OPEN, 2, os.devnull, os.O_WRONLY, 0)]
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ, file_actions=quiet), 0)
print(os.waitstatus_to_exitcode(status), time.perf_counter() - began, usage.ru_maxrss / 1024, file=sys.stderr)
"""


def measured_run(command: Sequence[Any], output: Path | None = None) -> tuple[float, float]:
    """Wall seconds, and the peak megabytes of the command's largest process.

    A child's peak starts at its parent's size, so a bare interpreter launches it. Bytecode is cached,
    as it is in an installed package.
    """
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    with Path(output or os.devnull).open("wb") as printed:
        launcher = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
        report = subprocess.run(launcher, stdout=printed, stderr=subprocess.PIPE, env=environment, check=True)
    code, seconds, megabytes = map(float, report.stderr.split())
    if code not in (0, 3):
        raise RuntimeError(f"{command} failed")
    return seconds, megabytes


def print_table(title: str, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    print(f"\n{title}\n\n| " + " | ".join(columns) + " |\n" + "|---" * len(columns) + "|")
    for row in rows:
        print(
            "| " + " | ".join(f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in row) + " |"
        )
    sys.stdout.flush()


def worst_tasks(tasks: Any, score: str, shown: Sequence[str], count: int = 1) -> list[str]:
    """In words, the rows of a DataFrame that score highest, since a mean hides one absurd answer."""
    return [
        f"{row[score]:.4g} ({' '.join(task)}: {', '.join(f'{name} {row[name]:.5g}' for name in shown)})"
        for task, row in tasks.nlargest(count, score).iterrows()
    ]
