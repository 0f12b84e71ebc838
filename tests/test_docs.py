"""The docs and the help say what the program does."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from fluwatch.cli.main import app
from fluwatch.config.checking import config_keys
from tests.support import ILI, ROOT, unavailable

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
COMMANDS = [command.callback.__name__ for command in app.registered_commands]


def blocks(language):
    return [
        pytest.param(code, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, code in enumerate(
            re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.S | re.M)
        )
    ]


@pytest.fixture
def shell(tmp_path):
    """Run a script beside the sample data. `mail` writes to a file, and $FEED is a local file."""
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    (tmp_path / "mail").write_text("#!/bin/sh\ncat >> mailed\n")
    (tmp_path / "mail").chmod(0o755)
    path = os.pathsep.join([str(tmp_path), str(Path(sys.executable).parent), os.environ["PATH"]])

    def run(script):
        for program in ("curl", "jq"):
            if f"{program} " in script and not shutil.which(program):
                unavailable(f"{program} not found: install it")
        environment = os.environ | {"PATH": path, "FEED": ILI.as_uri()}
        done = subprocess.run(
            ["bash", "-eo", "pipefail", "-c", script],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return done

    return run


@pytest.mark.parametrize("script", blocks("sh"))
def test_shell_examples(shell, script, tmp_path):
    assert shell(script).stdout
    if "| mail" in script:
        assert "in alarm on 2025-02-22" in (tmp_path / "mailed").read_text()


@pytest.mark.parametrize("code", blocks("python"))
def test_python_examples(shell, code, tmp_path):
    (tmp_path / "example.py").write_text(code)
    assert "2025-02-22" in shell("python example.py").stdout


@pytest.mark.parametrize("line", blocks("cron"))
def test_the_crontab_line_reports_once_and_is_then_silent(shell, line):
    assert "%" not in line  # cron reads it as a line break.
    first, second = (shell(line.split(maxsplit=5)[5]) for _ in range(2))
    assert "2025-02-22" in first.stdout
    assert second.stdout + second.stderr == ""


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_each_help_has_an_example_that_runs(fluwatch, command):
    fluwatch("example", "sample_data")
    text = fluwatch(*command.split(), "--help").out
    examples = re.findall(r"^ +fluwatch (.*)", text.partition("Example")[2], re.M)
    assert [each for each in examples if each.startswith(command)]
    for example in examples:
        assert fluwatch(*shlex.split(example)).out.startswith(("series,", "Wrote"))
    assert not re.search(r"\{DATA|<str>|\[x>|\w\.\.\.$", text, re.M)


def test_every_config_key_and_command_is_documented():
    text = "".join(page.read_text() for page in PAGES)
    keys = {re.sub(r"^model\.(mean|precision|inflation)\.", "", key) for key in config_keys()}
    assert [name for name in [*keys, *COMMANDS] if not re.search(f"(`|fluwatch ){name}[` ]", text)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


def test_the_sample_data_are_what_their_script_makes(shell, tmp_path):
    shell("mkdir made && python sample_data/make.py made")
    for made in (tmp_path / "made").iterdir():
        assert made.read_text() == (ROOT / "sample_data" / made.name).read_text()


def test_every_benchmark_is_listed_and_run_by_make():
    scripts = {path.stem for path in ROOT.glob("benchmarks/*.py") if "__main__" in path.read_text()}
    assert set(re.findall(r"`(\w+)`", (ROOT / "docs/benchmarks.md").read_text())) >= scripts
    listed = re.search(r"BENCHMARKS = ((?:.*\\\n)*.*)", (ROOT / "Makefile").read_text())[1]
    assert set(re.findall(r"\w+", listed)) == scripts - {"prior"}


def test_a_benchmark_without_its_data_fails_and_names_the_file(tmp_path):
    command = [sys.executable, "-m", "benchmarks.ilinet_alarms"]
    environment = os.environ | {"FLUWATCH_REFERENCE_DIR": str(tmp_path)}
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert done.returncode == 1
    assert re.search(r"error: \S+\.csv not found", done.stderr)
