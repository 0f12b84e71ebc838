"""How long reading takes beside the last release: `python -m benchmarks.reading`.

Each reading runs in a process of its own, and is measured in CPU seconds and peak memory, without the imports.
"""

import datetime as dt
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from benchmarks.release import current_program, released_program

PLACES, WEEKS, REPEATS = 2000, 500, 3
_READ = """
import gc, json, sys, time
from fluwatch.config.schema import InputConfig
from fluwatch.errors import InputError
from fluwatch.reading.dataset import read_dataset
gc.set_threshold(200_000)
settings = InputConfig(**{key: tuple(names) for key, names in json.loads(sys.argv[2]).items()})
start = time.process_time()
try:
    total = sum(float(each.values[each.observed].sum()) for each in read_dataset(sys.argv[1], settings).series)
except InputError:
    total = None
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM")).split()[1]
print(json.dumps([time.process_time() - start, int(peak) / 1024, total]))
"""


def _write(path: Path, header: str, lines: Iterable[str]) -> Path:
    with path.open("w") as file:
        file.write(f"{header}\n")
        file.writelines(f"{line}\n" for line in lines)
    return path


def _files(folder: Path) -> list[tuple[str, Path, dict[str, list[str]]]]:
    rng = np.random.default_rng(0)
    tests = rng.integers(200, 5000, PLACES * WEEKS)
    positives = rng.binomial(tests, 0.05)
    days = [dt.date(2010, 1, 2) + dt.timedelta(weeks=week) for week in range(WEEKS)]
    rows = [
        (f"Place {at // WEEKS}", days[at % WEEKS], total, part)
        for at, (total, part) in enumerate(zip(tests.tolist(), positives.tolist(), strict=True))
    ]
    plain = (f"{place},{day},{100 * part / total:.5f}" for place, day, total, part in rows)
    counted = (
        f"{place},{day.isocalendar().year},{day.isocalendar().week},{total},{part},{100 * part / total:.2f}"
        for place, day, total, part in rows
    )
    return [
        ("A million rows: dates", _write(folder / "a.csv", "region,date,percent", plain), {"by": ["region"]}),
        (
            "A million rows: years, weeks and counts",
            _write(folder / "b.csv", "region,year,isoweek,tests,positives,percent", counted),
            {"by": ["region"], "value": ["percent"]},
        ),
    ]


def _measure(program: tuple[str, ...], path: Path, settings: dict[str, list[str]]) -> list[float]:
    python, flag, code = program
    preamble = code.partition("from fluwatch")[0]
    command = [python, flag, f"{preamble}\n{_READ}", str(path), json.dumps(settings)]
    return json.loads(subprocess.run(command, capture_output=True, check=True, cwd=path.parent).stdout)


def main() -> None:
    print("| File | Release | Now | Ratio of times |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for label, path, settings in _files(Path(folder)):
            programs = (released_program(), current_program())
            runs = [[_measure(program, path, settings) for program in programs] for _ in range(REPEATS)]
            old, new = (min(each) for each in zip(*runs, strict=True))
            if old[2] != new[2]:
                sys.exit(f"error: {label}: the values add up to {new[2]}, and in the release to {old[2]}.")
            cells = " | ".join(f"{seconds:.2f} s, {memory:.0f} MB" for seconds, memory, _ in (old, new))
            print(f"| {label} | {cells} | {new[0] / old[0]:.2f} |", flush=True)
        # The release is left out here: it takes minutes, and gigabytes.
        endless = _write(Path(folder) / "c.csv", "t,percent", (f"{t},1.5" for t in range(9_000_000)))
        seconds, memory, total = _measure(current_program(), endless, {})
        if total is not None:
            sys.exit("error: nine million periods were not refused.")
        print(f"| Nine million periods, refused | | {seconds:.2f} s, {memory:.0f} MB | |")


if __name__ == "__main__":
    main()
