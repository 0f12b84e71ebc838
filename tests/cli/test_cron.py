"""monitor --state, week after week."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from fluwatch.storage import files
from tests.support import FLUWATCH, ORIGIN, changed, simulated, true_model, write_series

QUICK = ["--set", "selection={max_p: 1, max_q: 0}"]
STATE = ["monitor", "d.csv", "--state", "state.json", *QUICK]


def region(name="north", seed=1):
    """Calm but for weeks 280 to 283."""
    innovations = np.random.default_rng(seed).standard_normal(312)
    innovations[230:] *= 0.3
    series = simulated(312, seed, true_model(312, (1, 0), [0.6]), name, innovations)
    return changed(series, slice(280, 284), 4 * series.values[280:284])


def publish(week, *panel):
    write_series(Path("d.csv"), *(each.until(ORIGIN + week) for each in panel or [region()]))


def date(week):
    return region().calendar.label(ORIGIN + week)


def changes(run):
    return [(row["date"], row["change"]) for row in run.rows]


def test_a_year_of_weekly_runs_reports_what_one_replay_does(fluwatch):
    reported = []
    for week in range(260, 312):
        publish(week)
        reported += fluwatch(*STATE, "--start", date(260), "-q").rows
    replay = fluwatch("monitor", "d.csv", "--start", date(260), *QUICK, "--table", "alarms").rows
    assert len(replay) >= 4
    assert reported == [row | {"change": "new"} for row in replay]


def test_calm_weeks_reruns_and_missed_runs(fluwatch):
    publish(275)
    calm = fluwatch(*STATE, "-q", "--exit-on-alarm", "--format", "json")
    assert calm.out + calm.err == ""
    publish(281)
    caught_up = fluwatch(*STATE, "--exit-on-alarm", code=10)
    assert changes(caught_up) == [(date(280), "new"), (date(281), "new")]
    assert f"from {date(224)}, as in the earlier runs" in caught_up.err
    before = Path("state.json").stat().st_mtime_ns
    assert fluwatch(*STATE, "-q").out == ""
    assert Path("state.json").stat().st_mtime_ns == before


def test_an_alarm_in_the_very_last_week(fluwatch):
    publish(280)
    assert changes(fluwatch(*STATE, "--exit-on-alarm", code=10)) == [(date(280), "new")]


def test_a_revision_adds_and_withdraws_alarms_once(fluwatch):
    series = region()
    publish(280)
    fluwatch(*STATE)
    publish(280, changed(series, [270, 280], [4 * series.values[270], series.values[279]]))
    assert changes(fluwatch(*STATE)) == [(date(270), "added"), (date(280), "withdrawn")]
    assert changes(fluwatch(*STATE)) == []


def test_a_withdrawn_week_withdraws_its_alarm(fluwatch):
    calm = changed(region("south"), slice(280, None), region().values[279])
    publish(280, region(), calm)
    fluwatch(*STATE)
    publish(281, changed(region(), slice(280, None), np.nan), calm)
    assert changes(fluwatch(*STATE)) == [(date(280), "withdrawn")]


@pytest.mark.parametrize(
    "damage", ["empty", "header only", "earlier end", "later start", "cut state", "other state"]
)
def test_a_bad_download_or_state_is_an_error_that_changes_nothing(fluwatch, damage):
    publish(281)
    fluwatch(*STATE)
    data, state = Path("d.csv"), Path("state.json")
    lines = data.read_text().splitlines(True)
    path, text = {
        "empty": (data, ""),
        "header only": (data, lines[0]),
        "earlier end": (data, "".join(lines[:-1])),
        "later start": (data, "".join([lines[0], *lines[3:]])),
        "cut state": (state, state.read_text()[:100]),
        "other state": (state, "{}"),
    }[damage]
    path.write_text(text)
    before = state.read_bytes()
    run = fluwatch(*STATE, code=2)
    assert (run.out, state.read_bytes()) == ("", before)
    assert path.name in run.err


@pytest.mark.parametrize("mishap", ["cut short", "vanished"])
def test_a_series_lost_for_a_week_withdraws_and_repeats_nothing(fluwatch, mishap):
    others = [region(name, seed) for seed, name in enumerate("abc", 2)]
    others[1:] = [changed(each, slice(280, None), each.values[279]) for each in others[1:]]
    publish(281, region(), *others)
    assert {"north", "(all)"} <= {row["series"] for row in fluwatch(*STATE, "--joint").rows}
    publish(282, *([region().until(ORIGIN + 279)] if mishap == "cut short" else []), *others)
    lost = fluwatch(*STATE, "--joint", code=3)
    assert '"north"' in lost.err
    publish(282, region(), *others)
    assert {row["date"] for row in lost.rows + fluwatch(*STATE, "--joint").rows} == {date(282)}


def test_weeks_that_a_renewed_model_skips_are_named(fluwatch):
    publish(275)
    fluwatch(*STATE)
    publish(290)
    fluwatch("phase1", "d.csv", *QUICK, "--until", date(288), "-o", "out")
    assert f"{date(276)} to {date(288)} was never monitored" in fluwatch(*STATE, "--model", "out", "-q").err
    assert (
        "lack the weeks before"
        in fluwatch("monitor", "d.csv", "--model", "out", "--since", date(289), "-q").err
    )
    early = fluwatch("monitor", "d.csv", "--model", "out", "--until", date(281), "--format", "table")
    assert early.out.startswith("No week to monitor")


def test_a_late_joiner_changes_no_earlier_week_of_the_joint_chart(fluwatch):
    panel, charts = [region(), region("south", 2), region("late", 3).between(ORIGIN + 220, ORIGIN + 311)], []
    for week in (279, 300):
        publish(week, *panel)
        rows = fluwatch("monitor", "d.csv", *QUICK, "--joint", "--start", date(260), code=None).rows
        charts.append([float(row["value"]) for row in rows if row["series"] == "(all)"])
    assert "late" in {row["series"] for row in rows}
    assert charts[0] == pytest.approx(charts[1][:20], abs=1e-10)


def test_stale_vanished_and_new_series_are_named(fluwatch):
    north, south, east = (region(name, seed) for seed, name in enumerate(["north", "south", "east"]))
    publish(270, north, south, east)
    fluwatch(*STATE)
    publish(275, north, south.until(ORIGIN + 271), region("west"))
    run = fluwatch(*STATE, "-q", "--max-age", 3, "--until", date(275), code=3)
    assert all(
        text in run.err for text in ('"south": stale', '"east": the series has vanished', '"west": new')
    )
    assert "north" not in run.err
    assert (
        f'"south": no value for the 4 weeks from {date(272)} to {date(275)}' in fluwatch(*STATE, code=3).err
    )
    assert (
        '"north"' in fluwatch(*STATE, "-q", "--max-age", 3, code=3).err
    )  # By today's date, all of it is old.
    publish(280, north, south.until(ORIGIN + 271), region("west"))
    assert fluwatch(*STATE, "--exit-on-alarm", code=10).rows


@pytest.mark.parametrize("command", [STATE, ["forecast", "d.csv"]])
def test_a_feed_that_sends_only_zeros_is_named_in_quiet_runs(fluwatch, command):
    publish(270, region(), changed(region("south", 2), slice(260, None), 0))
    warnings = fluwatch(*command, "-q").err
    assert f'"south": every value since {date(260)} is 0,' in warnings
    assert "north" not in warnings


def test_a_series_that_never_had_data_is_named_once_in_quiet_runs(fluwatch):
    publish(270, region(), changed(region("blank"), slice(None), np.nan))
    assert '"blank"' in fluwatch(*STATE, "-q", code=3).err
    assert fluwatch(*STATE, "-q", code=3).err == ""
    assert '"blank"' in fluwatch(*STATE, code=3).err


def test_a_model_file_names_series_that_it_lacks_or_that_are_gone(fluwatch):
    publish(260, region(), region("south"))
    fluwatch("phase1", "d.csv", *QUICK, "-o", "out")
    assert fluwatch("monitor", "d.csv", "--model", "out").rows == []
    publish(270, region(), region("west"))
    run = fluwatch("monitor", "d.csv", "--model", "out", code=3)
    assert all(text in run.err for text in ('"west": it is new', '"south": it has a model, but has vanished'))
    assert len(fluwatch("monitor", "d.csv", "--model", "out", "--where", "series=north").rows) == 10


def test_the_joint_chart_is_reported_once_too(fluwatch):
    publish(281, region(), region("south", 2))
    first = fluwatch(*STATE, "--joint").rows[0]
    assert (first["series"], set(first["drivers"].split("; "))) == ("(all)", {"north", "south"})
    assert fluwatch(*STATE, "--joint").rows == []


KILL_AT_STEP = """
import os, signal, sys
from fluwatch.cli.main import main

left = int(sys.argv.pop(1))

def fatal(real):
    def step(*arguments, **keywords):
        global left
        for act in (None, real):
            act and act(*arguments, **keywords)
            left -= 1
            if not left:
                os.kill(os.getpid(), signal.SIGKILL)
    return step

os.fsync, os.replace = fatal(os.fsync), fatal(os.replace)
main()
"""


@pytest.mark.parametrize("step", [1, 2, 3, 4, 7, 8, 9, 10])
def test_a_kill_at_any_step_of_writing_loses_no_alarm(fluwatch, step):
    """The steps are before and after the flush and the rename, of the page and then of the state.

    Steps 5 and 6 flush the folder.
    """
    publish(275)
    fluwatch(*STATE, "--html", "p.html", "--horizon", "0")
    publish(280)
    killed = subprocess.run(
        [sys.executable, "-c", KILL_AT_STEP, str(step), *STATE, "--html", "p.html", "--horizon", "0"],
        capture_output=True,
        text=True,
    )
    assert killed.returncode == -signal.SIGKILL
    assert Path("p.html").read_text().endswith("</html>")
    assert (date(280) in killed.stdout, date(280) in fluwatch(*STATE).out) == (step > 6, step < 10)


def test_a_full_disk_replaces_no_file_and_loses_no_alarm(fluwatch, monkeypatch):
    publish(275)
    fluwatch(*STATE, "-o", "out")
    publish(280)
    before = {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}
    room = iter(range(2))

    def fsync(_):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        for options in (["-o", "out"], []):
            assert "No space left" in fluwatch(*STATE, *options, code=1).err
    assert {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()} == before
    assert changes(fluwatch(*STATE)) == [(date(280), "new")]


@pytest.mark.parametrize("sink", ["closed pipe", "full device"])
def test_an_alarm_that_could_not_be_printed_is_reported_next_time(fluwatch, sink):
    publish(280)
    if sink == "closed pipe":
        reader, writer = os.pipe()
        os.close(reader)
    elif Path("/dev/full").exists():
        writer = os.open("/dev/full", os.O_WRONLY)
    else:
        pytest.skip("this system has no /dev/full")
    run = subprocess.run([*FLUWATCH, *STATE, "-q"], stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert (run.returncode, run.stderr[:19]) == (
        (0, "") if sink == "closed pipe" else (1, "error: cannot write")
    )
    assert changes(fluwatch(*STATE)) == [(date(280), "new")]


def test_two_runs_at_once_report_an_alarm_once(fluwatch, monkeypatch):
    publish(280)
    runs = [subprocess.Popen([*FLUWATCH, *STATE, "-q"], stdout=subprocess.PIPE, text=True) for _ in range(2)]
    assert sorted(date(280) in run.communicate()[0] for run in runs) == [False, True]
    monkeypatch.setattr(files, "_LOCK_SECONDS", 0)
    with files.locked(Path("state.json")):
        assert "locked by another run" in fluwatch(*STATE, code=1).err
