import os
import signal
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

import pytest

from fluwatch.errors import Failure, FitError, InputError
from fluwatch.parallel import Workers
from tests.support import FLUWATCH, REGIONS, simulated, write_series


@dataclass
class Item:
    name: str


def work(item):
    if item.name == "bad":
        raise InputError("no good")
    if item.name == "fatal":
        os._exit(1)
    return 1 / len(item.name)


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_failure_stops_no_other_series(jobs, monkeypatch):
    monkeypatch.delenv("FLUWATCH_DEBUG")
    results = Workers(jobs).map(work, [Item("a"), Item("bad"), Item(""), Item("four")])
    assert [type(each.error) if isinstance(each, Failure) else each for each in results] == [
        1,
        InputError,
        FitError,
        0.25,
    ]


def test_a_dead_worker_is_an_error_and_no_hang():
    with pytest.raises(FitError, match="worker process died"):
        Workers(2).map(work, [Item("a"), Item("fatal")])


def test_one_job_two_jobs_and_dask_give_the_same_bytes(fluwatch):
    from distributed import LocalCluster

    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        for command in ("phase1", "monitor", "forecast"):
            ways = (["-j", "1"], ["-j", "2"], ["--scheduler", cluster.scheduler_address])
            assert len({fluwatch(command, REGIONS, "--format", "json", *way).out for way in ways}) == 1


def running(pid):
    status = Path(f"/proc/{pid}/stat")
    try:
        return status.read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def wait_for(condition):
    for _ in range(1200):
        if found := condition():
            return found
        time.sleep(0.05)
    pytest.fail("gave up waiting")


def children(pid):
    def parent_of(stat):
        try:
            return int(stat.read_text().rpartition(")")[2].split()[1])
        except OSError:
            return None

    return [int(stat.parent.name) for stat in Path("/proc").glob("[0-9]*/stat") if parent_of(stat) == pid]


@pytest.mark.skipif(not Path("/proc/self/stat").exists(), reason="finds the workers through /proc")
@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_interrupt_leaves_no_worker_and_no_file(tmp_path, sent):
    data = write_series(tmp_path / "in.csv", *(simulated(300, seed, name=f"s{seed}") for seed in range(100)))
    process = subprocess.Popen(
        [*FLUWATCH, "phase1", data, "-c", "paper", "-j", "2", "-o", tmp_path / "out"],
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    workers = wait_for(lambda: found if len(found := children(process.pid)) == 2 else None)
    (os.killpg if sent == signal.SIGINT else os.kill)(process.pid, sent)
    assert b"Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == (-sent if sent == signal.SIGKILL else 128 + sent)
    wait_for(lambda: not any(map(running, workers)))
    assert list(tmp_path.iterdir()) == [data]
