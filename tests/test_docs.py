"""The docs and the help say what the program does."""

import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from typer.main import get_command

from fluwatch.cli.main import app
from fluwatch.config.checking import config_keys
from tests.support import ILI, ROOT, unavailable

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
COMMANDS = [command.callback.__name__ for command in app.registered_commands]


def blocks(language, but=""):
    return [
        pytest.param(code, id=f"{page.stem}-{number}")
        for page in PAGES
        if page.stem != but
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


@pytest.mark.parametrize("line", blocks("cron", but="tutorial"))  # test_install.py runs that one.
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
        assert re.search(r"\Aseries,|^Wrote", fluwatch(*shlex.split(example)).out, re.M)
    assert not re.search(r"\{DATA|<str>|\[x>|\w\.\.\.$", text, re.M)


def test_every_config_key_is_listed_or_has_an_option():
    text = (ROOT / "docs/config.md").read_text()
    options = (ROOT / "docs/options.md").read_text()
    keys = {re.sub(r"^(input|model\.(mean|precision|inflation))\.", "", key) for key in config_keys()}
    unlisted = [key for key in keys if f"`{key}`" not in text]
    assert [key for key in unlisted if not re.search(f"`--{key.replace('_', '-')}[` ]", options)] == []


def test_the_reference_of_options_is_current():
    made = runpy.run_path(str(ROOT / "docs/make_options.py"))["options_page"]()
    assert (ROOT / "docs/options.md").read_text() == made, "run python docs/make_options.py"
    for command in get_command(app).commands.values():
        flags = [flag for each in command.params for flag in each.opts if flag.startswith("--")]
        assert [flag for flag in flags if not re.search(f"{flag}[` ]", made)] == []


def test_the_readme_lists_every_page():
    listed = set(re.findall(r"docs/([\w-]+\.md)", PAGES[0].read_text().partition("## Docs")[2]))
    assert listed == {page.name for page in PAGES[1:]}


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
    assert set(re.findall(r"`(\w+)[` ]", (ROOT / "docs/evidence.md").read_text())) >= scripts
    listed = re.search(r"BENCHMARKS = ((?:.*\\\n)*.*)", (ROOT / "Makefile").read_text())[1]
    assert set(re.findall(r"\w+", listed)) == scripts - {"prior", "generator", "allowance"}  # These rebuild.


def test_a_benchmark_without_its_data_fails_and_names_the_file(tmp_path):
    command = [sys.executable, "-m", "benchmarks.ilinet_alarms"]
    environment = os.environ | {"FLUWATCH_REFERENCE_DIR": str(tmp_path)}
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert done.returncode == 1
    assert re.search(r"error: \S+\.csv not found", done.stderr)
