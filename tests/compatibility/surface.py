"""All that a program can rely on, as the fluwatch on the path shows it.

`python tests/compatibility/surface.py > tests/frozen/surface-COMMIT.json` freezes a release's.
"""

import contextlib
import csv
import datetime as dt
import inspect
import io
import json
import shutil
import sys
import tempfile
from pathlib import Path

import typer

import fluwatch
from fluwatch.cli.main import app, main
from fluwatch.config.checking import config_keys

DATA = Path(__file__).resolve().parents[1] / "frozen/data.csv"
LONG = "--where series=North --where series=East"
COMMAND_LINES = [
    "inspect data.csv",
    "inspect weeks.csv --calendar iso --numerator cases --denominator visits",
    "fit data.csv -c paper --order 1,0",
    "select data.csv -c paper --set selection.max_p=1 --set selection.max_q=1",
    "phase1 data.csv -c paper --until 2024-06-30 --set selection.max_p=1 --set selection.max_q=0",
    "phase1 data.csv --until 2024-06-30 --exclude 2022-01-01:2022-02-01",
    "profile data.csv -c paper --order 1,0 --parameter ar1 --level 90",
    "monitor data.csv -c paper --start 2024-07-01 --joint --set selection.max_p=1 --set selection.max_q=0",
    "monitor data.csv --exit-on-alarm --max-age 2 --until 2025-02-22",
    "monitor weeks.csv --calendar iso --numerator cases --denominator visits --state s.json -q",
    "forecast data.csv -c paper --horizon 2 --level 90 --exceed 3",
    f"forecast data.csv {LONG} --samples 5 --seed 1 --joint",
    f"forecast data.csv {LONG} --format hub --target x --reference-date 2025-01-11 --horizon 2",
    "backtest data.csv -c paper --start 2025-01-01 --horizon 2",
    f"backtest data.csv {LONG} --start 2025-01-01 --compare paper",
    "simulate --weeks 5 --series 2 --correlation 0.3 --seed 1",
    "seasons weeks.csv --calendar iso --numerator cases --denominator visits",
    f"seasons data.csv {LONG}",
    "inspect weeks.csv --calendar iso --value cases --unit count --skip-bad",
    f"monitor data.csv {LONG} --state s.json --notify alarm,wave,activity --false-alarm-every 200",
    "fit absent.csv",
    "fit data.csv --set no.such=1",
    "monitor data.csv --start 2030-01-01",
    "inspect versions.csv --issued as_of --as-of 2024-06-05",
    "inspect cases.csv --line-list --time onset --by district",
    "inspect weeks.csv --calendar iso --value cases --unit count --sum --absent zero",
    f"inspect data.csv {LONG} --archive archive.csv --downloaded 2025-02-26",
    "nowcast versions.csv --level 90",
    "nowcast data.csv",
    "monitor versions.csv --min-cases 5 --title Admissions",
    "monitor versions.csv --state s.json --max-age 1",
    "forecast versions.csv --horizon 2",
    "backtest versions.csv --issued as_of --start 2024-11-01 --horizon 1",
    f"outlook data.csv {LONG} --until 2024-12-14 --seed 1",
]


def key_paths(value, path=""):
    if isinstance(value, dict) and not path.endswith("parameters"):
        return {each for key, inner in value.items() for each in key_paths(inner, f"{path}.{key}")} | {path}
    if isinstance(value, list):
        return {each for inner in value for each in key_paths(inner, path)} | {path}
    return {path}


def write_inputs():
    shutil.copy(DATA, "data.csv")
    weeks = [(year, week) for year in (2021, 2022, 2023) for week in range(1, 53)]
    rows = [f"{y},{w},{30 + abs(w - 26) + (y * w * 7) % 11 + 200 * (y + w == 2075)},2000" for y, w in weeks]
    Path("weeks.csv").write_text("\n".join(["year,week,cases,visits", *rows, ""]))
    days = [dt.date(2022, 1, 1) + dt.timedelta(weeks=at) for at in range(156)]
    finals = [200 + 8 * abs(at % 52 - 26) + at * at * 7 % 23 for at in range(len(days))]
    rows = [
        f"{day},{day + dt.timedelta(4 + 7 * delay)},{round(final * share)}"
        for at, (day, final) in enumerate(zip(days, finals, strict=True))
        for delay, share in enumerate((0.7, 0.9, 1)[: len(days) - at])
    ]
    Path("versions.csv").write_text("\n".join(["week_ending,as_of,admissions", *rows, ""]))
    rows = [f"{days[0] + dt.timedelta(1 + at * 11 % 140)},{'AB'[at % 3 % 2]},{at % 80}" for at in range(300)]
    Path("cases.csv").write_text("\n".join(["onset,district,age", *rows, ""]))


def outcome(line):
    """Only the paper's preset, reading and simulation keep their numbers; the default may be bettered."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_inputs()
        out = io.TextIOWrapper(io.BytesIO())
        try:
            with contextlib.redirect_stdout(out), contextlib.redirect_stderr(io.StringIO()):
                main([*line.split(), "-o", "out"])
        except SystemExit as ending:
            code = ending.code or 0
        printed = list(csv.reader(out.buffer.getvalue().decode().splitlines()))
        keeps_numbers = "-c paper" in line or line.startswith(("inspect", "simulate"))
        return {
            "exit": code,
            "printed": printed[0] if printed else [],
            "rows": printed[1 :: len(printed) // 8 + 1] if keeps_numbers else [],
            "tables": {path.name: path.read_text().split()[0] for path in sorted(Path().glob("out/*.csv"))},
            "json": {
                path.name: " ".join(sorted(key_paths(json.loads(path.read_text()))))
                for path in Path().glob("out/*.json")
            },
        }


def names():
    commands = typer.main.get_command(app).commands
    functions = [name for name in fluwatch.__all__ if inspect.isfunction(getattr(fluwatch, name))]
    return {
        **{f"fluwatch {name}": [f for each in c.params for f in each.opts] for name, c in commands.items()},
        "config": list(config_keys()),
        "__all__": fluwatch.__all__,
        "Result": [name for name in dir(fluwatch.Result) if not name.startswith("_")],
        **{
            f"{name}()": [
                f"{each.kind.name} {each.name}={'' if each.default is each.empty else each.default}"
                for each in inspect.signature(getattr(fluwatch, name)).parameters.values()
            ]
            for name in functions
        },
    }


if __name__ == "__main__":
    from fluwatch.storage.json_text import to_json

    sys.stdout.write(to_json({"names": names(), "outcomes": {line: outcome(line) for line in COMMAND_LINES}}))
