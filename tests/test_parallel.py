import os
import signal
import subprocess
import sys
import threading
import time
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest

from fluwatch.config.loading import load_config
from fluwatch.errors import Failure, FitError, InputError
from fluwatch.parallel import Workers
from fluwatch.quality.history import Histories
from fluwatch.series import Scale, Series, Versions
from fluwatch.twins import first_twins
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


def work_on_group(items):
    return [InputError("refused") if item.name == "no" else work(item) for item in items]


@pytest.mark.parametrize("jobs", [1, 2])
def test_an_error_in_a_group_is_narrowed_down_to_its_series(jobs, monkeypatch):
    monkeypatch.delenv("FLUWATCH_DEBUG")
    names, progress = ["x" * size for size in range(1, 40)], []
    names[4:4] = ["", "no", "bad"]
    workers = Workers(jobs, on_progress=lambda *counts: progress.append(counts))
    results = workers.map_groups(work_on_group, list(map(Item, names)))
    fault, refused, bad = results[4:7]
    assert results[:4] + results[7:] == [1 / size for size in range(1, 40)]
    assert [(each.name, each.error.message) for each in (refused, bad)] == [
        ("no", "refused"),
        ("bad", "no good"),
    ]
    assert "ZeroDivisionError" in fault.error.message
    assert "FLUWATCH_DEBUG=1" in fault.error.hint
    assert progress == [(done, 42) for done in range(43)]


def test_a_fault_keeps_its_traceback_on_request(monkeypatch):
    monkeypatch.setenv("FLUWATCH_DEBUG", "1")
    with pytest.raises(ZeroDivisionError):
        Workers(1).map(work, [Item("")])


@dataclass
class Outcome:
    name: str
    parts: list
    total: float


def test_series_that_differ_only_in_name_are_computed_once():
    first, seen = Series("a", 5, np.array([0.1, 0.2])), []
    changes = [
        {"values": np.array([0.1, 0.3])},
        {"start": 6},
        {"scale": Scale.of_unit("percent")},
        {"denominators": np.ones(2)},
        {"covariates": {"x": np.ones(2)}},
        {"versions": Versions(np.array([5, 6]), np.array([9, 9]), first.values)},
    ]
    others = [replace(first, name=str(place), **change) for place, change in enumerate(changes)]
    panel = [
        first,
        *others,
        replace(first, name="b", values=first.values.copy()),
        replace(others[1], name="c"),
    ]

    def total(series):
        seen.append(series.name)
        if series.start == 6:
            raise InputError("late")
        return Outcome(
            series.name, [(series, "a"), {"other": Series("national", 0, series.values)}], series.values.sum()
        )

    results = Workers(1).map(total, panel)
    assert seen == ["a", "0", "1", "2", "3", "4", "5"]
    assert [each.name for each in results] == [each.name for each in panel]
    assert results[-1].error.message == "late"
    (series, text), others = results[-2].parts
    assert (series.name, text, others["other"].name, results[-2].total) == (
        "b",
        "a",
        "national",
        results[0].total,
    )
    assert results[0].parts[0][0].name == "a"


def test_a_dead_worker_is_an_error_and_no_hang():
    with pytest.raises(FitError, match="worker process died"):
        Workers(2).map(work, [Item("a"), Item("fatal")])


def test_one_job_two_jobs_and_dask_give_the_same_bytes(fluwatch):
    from distributed import LocalCluster

    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        for command in ("phase1", "monitor", "forecast"):
            ways = (["-j", "1"], ["-j", "2"], ["--scheduler", cluster.scheduler_address])
            assert len({fluwatch(command, REGIONS, "--format", "json", *way).out for way in ways}) == 1


def test_a_scheduler_that_stops_is_a_clear_error(tmp_path):
    program = (
        "import time; from distributed import LocalCluster; "
        "cluster = LocalCluster(n_workers=1, processes=False, protocol='tcp', host='127.0.0.1', "
        "dashboard_address=None); print(cluster.scheduler_address, flush=True); time.sleep(300)"
    )
    with subprocess.Popen(
        [sys.executable, "-c", program], stdout=subprocess.PIPE, text=True, cwd=tmp_path
    ) as cluster:

        def slow(item):
            (tmp_path / "begun").touch()
            time.sleep(300)

        def stop():
            wait_for((tmp_path / "begun").exists)
            cluster.kill()

        try:
            address = cluster.stdout.readline().strip()
            threading.Thread(target=stop, daemon=True).start()
            with pytest.raises(FitError, match=f"scheduler at {address} stopped before the work was done"):
                Workers(scheduler=address).map(slow, [Series("a", 0, np.ones(1))])
        finally:
            cluster.kill()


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


def test_a_cached_property_does_not_tell_duplicate_series_apart():
    histories = list(Histories([simulated(60, name=name) for name in "ab"], load_config()))
    histories[0].known(0)
    assert first_twins(histories) == [0, 0]
