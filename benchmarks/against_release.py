"""Whole commands, in turns with the last release."""

import argparse
import contextlib
import io
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from types import FrameType

import psutil

from benchmarks.common import GOOGLE, print_table, reference
from benchmarks.release import current_program, released_program
from fluwatch.cli.main import run
from fluwatch.model.margin import beta, tails

_COUNTRIES = "Argentina Australia Austria Belgium Bolivia Brazil Bulgaria Canada Chile France"
_ILLNESSES = "percent_visits_influenza percent_visits_covid percent_visits_rsv"


@dataclass(frozen=True)
class Job:
    command: str
    file: str
    options: str
    turns: int = 3
    """The shortest of so many runs counts."""

    def arguments(self) -> list[str]:
        return [self.command, str(reference(f"data/{self.file}")), *self.options.split()]


def _values(names: str) -> str:
    return " ".join(f"--value {name}" for name in names.split())


_COUNTIES = "--time week_end --by geography --by county --unit percent"
_NSSP = f"{_COUNTIES} {_values(_ILLNESSES)}"
_FOUR_STATES = " ".join(
    f"--where state={name}" for name in ("Nordrhein-Westfalen", "Bayern", "Berlin", "Sachsen")
)
JOBS = {
    "germany": Job(
        "monitor",
        "survstat_states.csv.gz",
        f"--by disease --by state {_FOUR_STATES} --start 2005-07-01 -j 1",
        2,
    ),
    "laboratories": Job("monitor", "nrevss_clinical_labs_states.csv", "--start 2023-07-01 -j 1", turns=2),
    "forecast": Job("forecast", "flusight_ed_visits.csv", "-j 1"),
    "county-forecast": Job(
        "forecast", "nssp_counties.parquet", f"{_COUNTIES} --value percent_visits_influenza -j 1", 1
    ),
    "grid": Job("select", GOOGLE, f"-c paper {_values(_COUNTRIES)} -j 1"),
    "counties": Job("monitor", "nssp_counties.parquet", f"{_NSSP} -j 2", turns=1),
    "cold": Job("monitor", "ilinet_national.csv", "", turns=9),
}


@dataclass(frozen=True)
class Cost:
    seconds: float
    processor_seconds: float
    megabytes: float
    """The peak of the resident sizes of all processes together. Pages that they share count in each."""


def cost_of(command: Sequence[str], bytecode: str) -> Cost:
    """Both programs cache their bytecode, as an installed package does."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    environment["PYTHONPYCACHEPREFIX"] = bytecode
    before, began, peak = os.times(), time.perf_counter(), 0
    with psutil.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env=environment
    ) as process:
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in family))
            time.sleep(min(0.003 + (time.perf_counter() - began) / 200, 0.05))
    seconds, after = time.perf_counter() - began, os.times()
    if process.returncode not in (0, 3):
        sys.exit(f"error: exit code {process.returncode} from {' '.join(command[3:])}")
    used = after.children_user + after.children_system - before.children_user - before.children_system
    return Cost(seconds, used, peak / 2**20)


def seconds_in_beta(arguments: Sequence[str]) -> float:
    """Processor seconds in the beta's CDF, density and quantiles: by sampling, with one job."""
    files, inside, last = {beta.__file__, tails.__file__}, 0.0, time.process_time()

    def sample(_: int, frame: FrameType | None) -> None:
        nonlocal inside, last
        while frame is not None and frame.f_code.co_filename not in files:
            frame = frame.f_back
        now = time.process_time()
        inside, last = inside + (now - last) * (frame is not None), now

    sys.argv = ["fluwatch", *arguments, "-j", "1"]
    signal.signal(signal.SIGPROF, sample)
    signal.setitimer(signal.ITIMER_PROF, 0.002, 0.002)
    with (
        contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO())),
        contextlib.redirect_stderr(io.TextIOWrapper(io.BytesIO())),
        contextlib.suppress(SystemExit),
    ):
        run()
    signal.setitimer(signal.ITIMER_PROF, 0)
    return inside


def compare(name: str, job: Job, extra: Sequence[str], bytecode: str) -> list[str]:
    arguments, programs = [*job.arguments(), *extra], (released_program(), current_program())
    turns = [[cost_of([*program, *arguments], bytecode) for program in programs] for _ in range(job.turns)]
    old, new = (min(costs, key=lambda cost: cost.seconds) for costs in zip(*turns, strict=True))
    return [
        name,
        f"{old.seconds:.2f}",
        f"{new.seconds:.2f}",
        f"{old.seconds / new.seconds:.2f}",
        f"{old.processor_seconds / new.processor_seconds:.2f}",
        f"{old.megabytes:.0f}",
        f"{new.megabytes:.0f}",
        f"{seconds_in_beta(arguments) / new.processor_seconds:.0%}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"any of {', '.join(JOBS)}; by default all")
    parser.add_argument("--where", help="a filter for a trial on part of the file, such as geography=Ohio")
    given = parser.parse_args()
    if unknown := set(given.jobs) - set(JOBS):
        parser.error(f"no job called {', '.join(sorted(unknown))}")
    extra = ["--where", given.where] if given.where else []
    with tempfile.TemporaryDirectory() as bytecode:
        for program in (released_program(), current_program()):
            cost_of([*program, *JOBS["cold"].arguments()], bytecode)
        rows = [compare(name, JOBS[name], extra, bytecode) for name in given.jobs or JOBS]
    columns = [
        "Job",
        "Release, s",
        "Now, s",
        "Times faster",
        "In processor time",
        "Release, MB",
        "Now, MB",
        "In the beta",
    ]
    print_table("Whole commands", columns, rows)


if __name__ == "__main__":
    main()
