"""Streams that close, outputs that would destroy inputs, and faults of the program itself."""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from fluwatch.api import modelling
from fluwatch.storage.files import write_files
from tests.support import FLUWATCH, ILI, ROOT


def in_shell(line, folder):
    script = line.format(fluwatch=shlex.join(FLUWATCH), data=shlex.quote(str(ILI)))
    return subprocess.run(
        ["bash", "-o", "pipefail", "-c", script], cwd=folder, capture_output=True, text=True
    )


@pytest.mark.parametrize(
    "command", ["inspect {data} -o out 2>&1 | true", "inspect {data} -o out 2>&-", "--help | true"]
)
def test_a_reader_that_has_gone_costs_nothing(tmp_path, command):
    done = in_shell("{fluwatch} " + command, tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert (tmp_path / "out/series.csv").exists() == ("-o out" in command)
    assert "note:" not in done.stdout


def test_a_closed_standard_output_delivers_nothing_and_says_so(tmp_path):
    done = in_shell("{fluwatch} monitor {data} -q --state s.json >&-", tmp_path)
    assert done.returncode == 1
    assert "error: standard output is closed" in done.stderr
    assert not (tmp_path / "s.json").exists()


@pytest.mark.parametrize(
    ("line", "role"),
    [
        ("monitor series.csv --model m.json --html m.json", "the model"),
        ("monitor series.csv --model m.json --html link.html", "the model"),
        ("monitor series.csv --state new.state --html ./new.state", "the state"),
        ("monitor series.csv --state summary.json -o .", "the state"),
        ("inspect series.csv -c c.yaml --html c.yaml", "the config"),
        ("inspect series.csv -o .", "the data"),
        ("inspect series.csv --html a.svg --plot a.svg", "another output"),
        ("inspect series.csv -o out --html out/summary.json", "another output"),
    ],
)
def test_no_output_replaces_an_input(fluwatch, line, role):
    shutil.copy(ILI, "series.csv")
    shutil.copy(ROOT / "tests/frozen/model-v1-default.json", "m.json")
    Path("c.yaml").write_text("cusum: {h: 5}")
    Path("link.html").symlink_to("m.json")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert f"would replace {role}" in fluwatch(*line.split(), code=2).err
    assert {path: path.read_bytes() for path in Path().iterdir() if path.suffix != ".lock"} == before


def test_a_killed_runs_temporary_files_are_cleared_and_a_live_runs_are_not(tmp_path):
    ended = subprocess.Popen([sys.executable, "-S", "-c", ""])
    ended.wait()
    dead, live, old = (tmp_path / f".a[1].csv.{pid}.tmp" for pid in (ended.pid, os.getppid(), 1))
    for path in (dead, live, old):
        path.touch()
    os.utime(old, (0, 0))
    write_files({tmp_path / "a[1].csv": b"new"})
    assert {path.name for path in tmp_path.iterdir()} == {"a[1].csv", live.name}


def test_a_fault_of_the_program_names_the_way_to_its_traceback(fluwatch, monkeypatch):
    monkeypatch.setattr(modelling, "inspect", lambda request: {}["slip"])
    with pytest.raises(KeyError):
        fluwatch("inspect", ILI)
    monkeypatch.delenv("FLUWATCH_DEBUG")
    assert (
        "KeyError: 'slip'\nhint: run it again with FLUWATCH_DEBUG=1" in fluwatch("inspect", ILI, code=1).err
    )


@pytest.mark.parametrize(
    "value", ["!!bool maybe", "!!int x", "!!timestamp 7", "!!float ''", "!!python/name:os.sep"]
)
def test_a_yaml_tag_that_does_not_fit(fluwatch, value):
    Path("c.yaml").write_text(f"cusum:\n  h: {value}\n")
    assert "c.yaml, line 2: not valid YAML" in fluwatch("inspect", ILI, "-c", "c.yaml", code=2).err


def test_a_long_yaml_list_is_refused_before_its_end_is_parsed(fluwatch):
    Path("c.yaml").write_text("input:\n  missing: [" + "a," * 500_000 + "}")
    assert "more than 20,000 values" in fluwatch("inspect", ILI, "-c", "c.yaml", code=2).err


@pytest.mark.parametrize("line", ["monitor", "example", f"backtest {ILI}", f"profile {ILI}"])
def test_a_missing_argument_is_named(fluwatch, line):
    assert "missing" in fluwatch(*line.split(), code=2).err.lower()


def test_example_writes_the_samples_and_spares_other_files(fluwatch):
    assert "fluwatch monitor 'my data/positivity.csv'" in fluwatch("example", "my data").out
    assert Path("my data/ili.csv").read_bytes() == ILI.read_bytes()
    fluwatch("example", "my data")
    Path("my data/regions.csv").write_text("mine")
    assert "regions.csv exists" in fluwatch("example", "my data", code=2).err
    assert Path("my data/regions.csv").read_text() == "mine"


def test_the_shell_completes_commands_and_options():
    words = {"_FLUWATCH_COMPLETE": "complete_bash", "COMP_WORDS": "fluwatch monitor --sta", "COMP_CWORD": "2"}
    done = subprocess.run(FLUWATCH, env=os.environ | words, capture_output=True, text=True)
    assert done.stdout.split() == ["--start", "--state"]


def test_an_option_given_twice_is_not_overridden_in_silence(fluwatch):
    run = fluwatch("simulate", "--weeks", 3, "--weeks", 2)
    assert len(run.rows) == 2
    assert "--weeks is given 2 times; only the last is used" in run.err
