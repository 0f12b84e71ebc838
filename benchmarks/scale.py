"""Many series: time, memory, and the same output however the work is shared out."""

import sys
import tempfile
from pathlib import Path

from distributed import LocalCluster

from benchmarks.common import FLUWATCH, measured_run, print_table

WEEKS = 261


def main(folder: Path) -> None:
    for count in (100, 1000, 3000):
        measured_run(
            [*FLUWATCH, "simulate", "--weeks", WEEKS, "--series", count, "--correlation", 0.3],
            folder / f"{count}.csv",
        )

    def run(command: str, count: int, *options: object, output: str = "out") -> tuple[str, float, float]:
        shown = " ".join(str(each) for each in options if not isinstance(each, Path))
        arguments = [*FLUWATCH, command, folder / f"{count}.csv", *options]
        return f"{command}, {count} series, {shown}", *measured_run(arguments, folder / output)

    rows = [
        run("phase1", 100, "-j", 1, output="small"),
        *(run("phase1", 1000, "-j", jobs, output=f"j{jobs}") for jobs in (1, 2)),
    ]
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        run("phase1", 100, "--scheduler", cluster.scheduler_address, output="dask")
    rows.append(run("phase1", 3000, "--until", "2014-07-31", "--format", "json", output="model.json"))
    rows.append(run("monitor", 3000, "--joint", "--model", folder / "model.json"))
    rows.append(run("forecast", 3000, "--joint", "--samples", 100, "--model", folder / "model.json"))
    print_table(f"{WEEKS} weeks a series, default preset", ["Run", "Seconds", "Peak MB"], rows)

    same = all(
        (folder / one).read_bytes() == (folder / other).read_bytes()
        for one, other in (("j1", "j2"), ("small", "dask"))
    )
    print(
        f"\n1,000 / 100 series: {rows[1][1] / rows[0][1]:.2f}; one job / two: {rows[1][1] / rows[2][1]:.2f}"
    )
    print(f"One job, two jobs and Dask give the same bytes: {same}")
    sys.exit(0 if same else 1)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
