"""The commands as scripts see them: columns, files, JSON and exit codes."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.support import FLUWATCH, ILI, REGIONS, ROOT, changed, shared_file, simulated, write_series

CONTRACT = {
    "fit": ("series,parameter,estimate,se,lower,upper,p_value", "model.json parameters.csv residuals.csv"),
    "select": ("series,rank,p,q,loglik,aic,bic,converged,acf1,acf2,acf3,acf4", "model.json selection.csv"),
    "phase1": (
        "series,date,value,residual,cusum_upper,cusum_lower,removed",
        "model.json parameters.csv residuals.csv selection.csv anomalies.csv",
    ),
    "monitor": (
        "series,date,value,expected,threshold,residual,cusum,alarm",
        "monitor.csv alarms.csv summary.json",
    ),
    "forecast": (
        "series,origin,horizon,date,median,lower_50,upper_50,lower_80,upper_80,lower_95,upper_95",
        "forecast.csv density.csv summary.json",
    ),
    "profile --parameter ar1": ("series,parameter,value,loglik", "summary.json"),
    "inspect": ("series,date,value,proportion", "summary.json"),
    "backtest --start 2024-12-01": (
        "series,horizon,n,wis,relative_wis,coverage_50,coverage_95",
        "scores.csv quantiles.csv summary.json",
    ),
}


@pytest.mark.parametrize(
    "data", [[ILI], [REGIONS, "--where", "series=North", "--where", "series=West"]], ids=["one", "two"]
)
@pytest.mark.parametrize("command", CONTRACT)
def test_every_command_gives_every_form(fluwatch, command, data):
    columns, files = CONTRACT[command]
    name, *options = command.split()
    assert fluwatch(name, *data, *options).out.startswith(columns)
    assert not list(Path().iterdir())

    run = fluwatch(
        name, *data, *options, "--format", "table", "-o", "out", "--plot", "c.png", "--html", "p.html"
    )
    assert "\x1b" not in run.out + run.err
    assert max(len(line) for line in run.out.splitlines() if "─" in line) <= 80
    assert set(files.split()) <= {path.name for path in Path("out").iterdir()}
    assert Path("c.png").read_bytes().startswith(b"\x89PNG")
    assert "<svg" in Path("p.html").read_text()
    document = json.loads(next(Path("out").glob("*.json")).read_text(), parse_constant=pytest.fail)
    assert (document["schema"], document["command"], document["series"][0]["status"]) == (1, name, "ok")


def test_the_papers_analysis_of_canada(fluwatch):
    data = shared_file("data/google_flu_trends_world.txt")
    phase1 = fluwatch(
        "phase1",
        data,
        "--value",
        "Canada",
        "--unit",
        "per100k",
        "--until",
        "2010-07-04",
        "-c",
        "paper",
        "-o",
        "out",
    )
    later = [data, "--model", "out/model.json", "--until", "2013-06-30"]
    weeks = fluwatch("monitor", *later).rows
    alarms = {row["date"] for row in weeks if row["alarm"] == "true"}
    assert (len(phase1.rows), len(weeks), weeks[0]["date"]) == (354, 156, "2010-07-11")
    assert {"2012-12-16", "2012-12-23", "2012-12-30", "2013-01-06", "2013-01-13"} <= alarms
    assert sum(not "2012-12" < date < "2013-03" for date in alarms) <= 3
    assert [row["date"] for row in fluwatch("forecast", *later).rows] == [
        "2013-07-07",
        "2013-07-14",
        "2013-07-21",
        "2013-07-28",
    ]


@pytest.mark.parametrize("file", ["ilinet_states.csv", "nrevss_clinical_labs_states.csv"])
def test_every_jurisdiction_with_three_years_gets_a_converged_model(fluwatch, file):
    data = shared_file(f"data/{file}")
    read, fitted = (
        fluwatch(name, data, "--format", "json", code=3).json["series"] for name in ("inspect", "phase1")
    )
    long_enough = {each["name"] for each in read if each.get("observed", 0) >= 156}
    assert len(long_enough) > 45
    assert long_enough <= {each["name"] for each in fitted if each.get("converged")}


@pytest.mark.parametrize(
    "arguments",
    [
        "ilinet_national.csv",
        "ilinet_hhs_regions.csv",
        "flusight_ed_visits.csv",
        "sentinelles_france.csv",
        "delphi_fluview.csv --where region=nat",
        "rki_grippeweb.tsv --where Erkrankung=ILI --where Altersgruppe=00+",
        "ecdc_ili_ari_rates.csv --where countryname=Austria --where age=total",
    ],
)
def test_phase1_runs_on_files_as_published(fluwatch, arguments):
    file, *options = arguments.split()
    fitted = fluwatch("phase1", shared_file(f"data/{file}"), *options, "--format", "json").json["series"]
    assert all(each["converged"] and not each["boundary"] for each in fitted)


def test_a_piped_model_gives_what_start_gives_and_two_runs_give_the_same_bytes():
    def run(*arguments, given=None):
        return subprocess.run([*FLUWATCH, *arguments], input=given, capture_output=True, check=True).stdout

    models = [run("phase1", REGIONS, "--until", "2024-06-30", "--format", "json") for _ in range(2)]
    assert models[0] == models[1]
    assert run("monitor", REGIONS, "--model", "-", given=models[0]).count(b"\n") == 1 + 5 * 34
    paper = ["-c", "paper", "--set", "selection.max_p=1", "--set", "selection.max_q=1"]
    model = run("phase1", REGIONS, *paper, "--until", "2024-06-30", "--format", "json")
    from_start = run("monitor", "-", *paper, "--start", "2024-07-01", "--joint", given=REGIONS.read_bytes())
    assert run("monitor", REGIONS, "--model", "-", "--joint", given=model) == from_start


@pytest.mark.parametrize("h", [0.1, 5])
def test_a_given_h_is_the_joint_charts_too(fluwatch, h):
    rows = fluwatch("monitor", REGIONS, "--joint", "--set", f"cusum.h={h}").rows
    # The threshold is highest, h + k, in a week that inherits a sum of zero.
    assert max(float(row["threshold"]) for row in rows if row["series"] == "(all)") == pytest.approx(h + 0.7)


def test_a_winter_only_file_gives_the_result_of_one_with_blank_summers(fluwatch):
    blank = write_series(Path("blank.csv"), simulated(310).without(np.arange(310) % 52 < 20))
    Path("absent.csv").write_text(
        "".join(line for line in blank.read_text().splitlines(True) if ",," not in line)
    )
    for command in ("phase1", "monitor", "forecast"):
        assert fluwatch(command, "absent.csv").out == fluwatch(command, blank).out


@pytest.mark.parametrize("time", ["monthly", "index"])
def test_months_and_a_plain_index(fluwatch, time):
    values = simulated(4 * 130).values[::4]
    stamps = [f"{2010 + n // 12}-{n % 12 + 1:02d}-01" if time == "monthly" else n + 1 for n in range(130)]
    Path("d.csv").write_text(
        "t,proportion\n" + "".join(f"{t},{y}\n" for t, y in zip(stamps, values, strict=True))
    )
    fluwatch("phase1", "d.csv", "--time", "t", "--until", stamps[110], "-o", "out", "--plot", "c.svg")
    weeks = fluwatch(
        "monitor", "d.csv", "--model", "out", "--state", "s.json", "--table", "monitor", "--html", "p.html"
    ).rows
    assert weeks[0]["date"] == str(stamps[111])
    assert fluwatch("forecast", "d.csv", "--time", "t").rows[0]["date"] == (
        "2020-11-01" if time == "monthly" else "131"
    )


def test_one_bad_series_is_named_and_the_rest_reported(fluwatch):
    panel = [
        simulated(150, name="good"),
        simulated(20, name="short"),
        changed(simulated(150, name="odd"), 7, 1.5),
    ]
    run = fluwatch("fit", write_series(Path("d.csv"), *panel), "--format", "json", code=3)
    assert {each["name"]: each["status"] for each in run.json["series"]} == {
        "good": "ok",
        "short": "failed",
        "odd": "failed",
    }
    assert 'series "short": too little history' in run.err
    assert 'series "odd": d.csv, line 179' in run.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("fit missing.csv", "missing.csv"),
        ("fit DATA --order 2", "--order 2,1"),
        ("fit DATA --order 99,1", "model.order"),
        ("fit DATA --set cusum.hh=1", '"cusum.h"'),
        ("fit DATA --unit percents", "per100k"),
        ("fit DATA --since 2025-01-01", "too little history"),
        ("fit DATA --exclude 2021", "FROM:TO"),
        ("fit DATA --exclude 2021-01-01:2020-01-01", "ends before it begins"),
        ("fit DATA --until yesterday", "YYYY-MM-DD"),
        ("fit DATA --format hub", "table, csv, json"),
        ("fit DATA --plot chart.bmp", ".png"),
        ("fit DATA --table nope", "parameters, residuals"),
        ("profile DATA --parameter ma7", "mean.intercept"),
        ("monitor DATA --model DATA", "not a model file"),
        ("monitor - --model -", "both"),
        ("monitor DATA --start 2030-01-01", "earlier --start"),
        (
            "monitor DATA --start 2001-01-01 --set phase1.repeat_every=null --set phase1.estimator=robust",
            "later --start",
        ),
        ("monitor DATA --joint", "two series"),
        ("monitor DATA --set cusum.k=4", "no decision limit"),
        ("forecast DATA --horizon 100000", "1 to 520"),
        ("forecast DATA --level 0.95", "--level 95"),
        ("forecast DATA --samples 999999999", "lower --samples"),
        ("forecast DATA --format hub --reference-date 2025-03-02", "not a Saturday"),
        ("backtest DATA --start 2030-01-01", "earlier --start"),
        ("simulate --weeks 20001", "at most 20,000"),
        ("simulate --correlation 1", "below 1"),
    ],
)
def test_bad_input_gets_the_cause_and_the_remedy(fluwatch, arguments, message):
    run = fluwatch(*(ILI if word == "DATA" else word for word in arguments.split()), "-o", "out", code=2)
    assert (run.out, Path("out").exists()) == ("", False)
    assert message in run.err
    assert [line.partition(":")[0] for line in run.err.splitlines()] == ["error", "hint"]


def test_output_never_replaces_the_data(fluwatch):
    Path("forecast.csv").write_bytes(ILI.read_bytes())
    assert "would replace the data" in fluwatch("forecast", "forecast.csv", "-o", ".", code=2).err
    assert Path("forecast.csv").read_bytes() == ILI.read_bytes()


def test_users_text_stays_text(fluwatch):
    names = ["=1+1", "[bold]x[/]", "<script>$\\frac$", "../up", "01", "NA", "\x1b[31m"]
    data = write_series(Path("d.csv"), *(simulated(130, name=name) for name in names))
    run = fluwatch("monitor", data, "-o", "out", "--plot", "c.svg", "--html", "p.html")
    assert {row["series"] for row in run.rows} == {"'=1+1", *names[1:]}
    assert {path.name for path in Path().iterdir()} == {"d.csv", "out", "c.svg", "p.html"}
    assert "<script>" not in Path("p.html").read_text()
    table = fluwatch("inspect", data, "--format", "table").out
    assert ("[bold]x[/]" in table, "\x1b" in table) == (True, False)


def test_simulated_panels_are_seeded_and_carry_their_correlation_through_a_model_file(fluwatch):
    places = ROOT / "sample_data/places.tsv"
    draw = ["simulate", "--locations", places, "--range", 400, "--weeks", 1000]
    Path("d.csv").write_text(fluwatch(*draw).out)
    assert fluwatch(*draw).out == Path("d.csv").read_text() != fluwatch(*draw, "--seed", 1).out
    for options in (["--locations", places], []):
        stored = fluwatch("fit", "d.csv", "-c", "paper", *options, "-o", "out", "--format", "json").json[
            "correlation"
        ]
        assert stored.get("range_km", 400) == pytest.approx(400, rel=0.2)
        values = [float(row["value"]) for row in fluwatch("simulate", "--model", "out", "--weeks", 1000).rows]
        changes = np.diff(np.log(values).reshape(5, 1000))
        assert np.corrcoef(changes)[0, 4] == pytest.approx(0.6, abs=0.12)


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        ("--help", "numpy scipy pandas"),
        ("monitor --help", "numpy scipy pandas"),
        (f"monitor {ILI}", "pandas matplotlib scipy.stats scipy.optimize"),
    ],
)
def test_heavy_libraries_load_only_when_needed(arguments, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "fluwatch", *arguments.split()]
    loaded = {
        line.rpartition("|")[2].strip()
        for line in subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    }
    assert "typer" in loaded
    assert not loaded & set(unwanted.split())
