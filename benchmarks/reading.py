"""How long reading takes beside the last release: `python -m benchmarks.reading [REPEATS]`.

Each reading runs in a process of its own, and is measured in CPU seconds and peak memory, with any process that
it starts and without the imports. The best of three counts.
"""

import datetime as dt
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import openpyxl

from benchmarks.release import current_program, released_program

WEEKS = 500
_FIRST = dt.date(2010, 1, 2)
_READ = """
import gc, json, os, resource, sys
import msgspec
from fluwatch.config.schema import InputConfig
from fluwatch.errors import InputError
from fluwatch.reading.dataset import read_dataset
gc.set_threshold(200_000)
settings = msgspec.json.decode(sys.argv[2], type=InputConfig)
start = sum(os.times()[:4])
try:
    total = sum(float(each.values[each.observed].sum()) for each in read_dataset(sys.argv[1], settings).series)
except InputError:
    total = None
own = int(next(line for line in open("/proc/self/status") if line.startswith("VmHWM")).split()[1])
peak = max(own, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
print(json.dumps([sum(os.times()[:4]) - start, peak / 1024, total]))
"""
_BY_REGION = {"by": ["region"], "value": ["percent"]}


class _Cost(NamedTuple):
    seconds: float
    megabytes: float
    total: float | None

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def _rows(count: int) -> Iterator[tuple[str, dt.date, int, int]]:
    rng = np.random.default_rng(0)
    tests = rng.integers(200, 5000, count)
    days = [_FIRST + dt.timedelta(weeks=week) for week in range(WEEKS)]
    for at, (total, part) in enumerate(zip(tests.tolist(), rng.binomial(tests, 0.05).tolist(), strict=True)):
        yield f"Place {at // WEEKS}", days[at % WEEKS], total, part


def _text(path: Path, header: str, lines: Iterable[str]) -> Path:
    with path.open("w") as file:
        file.write(f"{header}\n")
        file.writelines(f"{line}\n" for line in lines)
    return path


def _dated(folder: Path, count: int) -> tuple[Path, dict[str, Any]]:
    lines = (f"{place},{day},{100 * part / total:.5f}" for place, day, total, part in _rows(count))
    return _text(folder / "dated.csv", "region,date,percent", lines), _BY_REGION


def _numbered(folder: Path, count: int) -> tuple[Path, dict[str, Any]]:
    lines = (
        f"{place},{day.isocalendar().year},{day.isocalendar().week},{total},{part},{100 * part / total:.2f}"
        for place, day, total, part in _rows(count)
    )
    return _text(folder / "numbered.csv", "region,year,isoweek,tests,positives,percent", lines), _BY_REGION


def _workbook(folder: Path, count: int) -> tuple[Path, dict[str, Any]]:
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(["region", "date", "tests", "positives", "percent"])
    for place, day, total, part in _rows(count):
        share = openpyxl.cell.WriteOnlyCell(sheet, round(part / total, 4))
        share.number_format = "0.0%"
        sheet.append([place, day, total, part, share])
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx", _BY_REGION


def _line_list(folder: Path, count: int) -> tuple[Path, dict[str, Any]]:
    days = [_FIRST + dt.timedelta(1 + day) for day in range(7 * WEEKS)]
    draws = np.random.default_rng(0).integers(0, [len(days), 50, 95], (count, 3)).tolist()
    lines = (f"C{at},{days[day]},Place {place},{age}" for at, (day, place, age) in enumerate(draws))
    settings = {"by": ["region"], "time": ["onset_date"], "line_list": True}
    return _text(folder / "cases.csv", "case_id,onset_date,region,age", lines), settings


def _cost(program: tuple[str, ...], path: Path, settings: dict[str, Any]) -> _Cost:
    python, flag, code = program
    preamble = code.partition("from fluwatch")[0]
    command = [python, flag, f"{preamble}\n{_READ}", str(path), json.dumps(settings)]
    return _Cost(
        *json.loads(subprocess.run(command, capture_output=True, check=True, cwd=path.parent).stdout)
    )


def main(repeats: int = 3) -> None:
    print("| File | Release | Now | Ratio of times | Over a tenth of the rows |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for label, write, count in (
            ("A million rows: dates", _dated, 1_000_000),
            ("A million rows: years, weeks and counts", _numbered, 1_000_000),
            ("A workbook of 150,000 rows", _workbook, 150_000),
            ("A million cases", _line_list, 1_000_000),
        ):
            file = write(folder, count // 10)
            tenth = min(_cost(current_program(), *file) for _ in range(repeats))
            file, olds, news = write(folder, count), [], []
            for _ in range(repeats):
                olds.append(_cost(released_program(), *file))
                news.append(_cost(current_program(), *file))
            old = min(olds)
            new, expected = min(news), count if write is _line_list else old.total
            if expected is None or new.total != expected:
                sys.exit(f"error: {label}: the values add up to {new.total}, and not to {expected}.")
            ratios = f"{new.seconds / old.seconds:.2f} | {new.seconds / tenth.seconds:.1f}"
            print(f"| {label} | {old} | {new} | {ratios} |", flush=True)
        endless = _text(folder / "endless.csv", "t,percent", (f"{t},1.5" for t in range(9_000_000)))
        refusal = _cost(current_program(), endless, {})
        if refusal.total is not None:
            sys.exit("error: nine million periods were not refused.")
        print(f"| Nine million periods, refused | | {refusal} | | |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
