"""The models and states of each release go on working, for every known publisher and for monthly data."""

import datetime as dt
import json
import lzma
from pathlib import Path

import numpy as np
import pytest

from fluwatch.calendar import Calendar
from fluwatch.series import Parts, Series
from fluwatch.storage.model_file import read_model_file
from fluwatch.surveillance.cusum import Chart
from fluwatch.surveillance.renames import new_names
from tests.compatibility.stored import LAYOUTS, LENGTH, write_data
from tests.reading.tables import table, weeks
from tests.support import ROOT

RELEASES = {
    release: json.loads(lzma.decompress((ROOT / f"tests/frozen/stored-{commit}.json.xz").read_bytes()))
    for release, commit in (("0.1", "1bb75c4"), ("0.2", "25ccfe9"), ("0.3", "07209b5"))
}


def restore(release, layout):
    for name, document in RELEASES[release][layout].items():
        Path(f"{name}.json").write_text(json.dumps(document))
    return write_data(layout, LENGTH)


def told(run):
    return [(row["series"], row["date"], row["change"]) for row in run.rows]


@pytest.mark.parametrize(
    ("release", "layout"), [(release, layout) for release in RELEASES for layout in RELEASES[release]]
)
def test_the_next_run_tells_the_new_week_of_an_outbreak_and_no_other(fluwatch, release, layout):
    data = restore(release, layout)
    run = fluwatch("monitor", *data, "--model", "model.json", "--state", "state.json", "-j", "1")
    entries = json.loads(Path("state.json").read_text())["series"]
    assert sorted(told(run)) == [(name, entry["last"], "new") for name, entry in entries.items()]
    assert list(entries) in [list(RELEASES[each][layout]["state"]["series"]) for each in (release, "0.2")]


def test_every_layout_is_frozen():
    assert list(RELEASES["0.2"]) == list(RELEASES["0.3"]) == list(LAYOUTS)


@pytest.mark.parametrize("layout", ["hub, one place", "NSSP, one state", "COVIDcast, one state"])
def test_a_renamed_series_keeps_its_state_without_a_model(fluwatch, layout):
    monitor = ["monitor", *restore("0.1", layout), "--state", "state.json"]
    run = fluwatch(*monitor)
    assert [change for *_, change in told(run)] == ["new"] and "What the state calls" in run.err
    assert fluwatch(*monitor, "-q").out == ""


def test_a_state_that_holds_a_series_under_both_names_is_mended(fluwatch):
    data = restore("0.2", "hub, one place")
    state = json.loads(Path("state.json").read_text())
    stale = RELEASES["0.1"]["hub, one place"]["state"]["series"]["observation"]
    state["series"]["observation"] = stale | {"alarms": [], "earlier_defaults": True}
    Path("state.json").write_text(json.dumps(state))
    run = fluwatch("monitor", *data, "--model", "model.json", "--state", "state.json")
    assert told(run) == [("DE", "2025-01-04", "new")]
    assert "observation" not in Path("state.json").read_text()


@pytest.mark.parametrize(
    ("lost", "names"),
    [(["cases"], ["DE", "FR"]), (["DE"], ["FR"]), (["DE", "cases"], ["DE/0-4"]), (["DE/5+"], ["DE/0-4"])],
)
def test_a_name_is_never_guessed(lost, names):
    assert new_names(lost, [Series(name, 0, np.ones(1), parts=Parts("cases")) for name in names]) == {}


@pytest.mark.parametrize(
    ("release", "months"), [("0.1", (78, 8, 26)), ("0.2", (18, 2, 6)), ("0.3", (18, 2, 6))]
)
def test_a_monthly_models_settings_last_as_long_as_they_did(fluwatch, release, months):
    data = restore(release, "monthly")
    config = read_model_file("model.json").config
    chart = Chart.of_config(config.cusum, Calendar("monthly"))
    lengths = (chart.periods_between_false_alarms, chart.longest_gap, config.phase1.repeat_every * 12 / 52.18)
    assert tuple(map(round, lengths)) == months
    report = fluwatch("monitor", *data, "--model", "model.json", "--format", "json").json
    assert report["series"][0]["weeks_between_false_alarms"] == pytest.approx(
        months[0] * 52.18 / 12, rel=0.01
    )


def test_a_weekly_model_keeps_its_settings_as_written():
    restore("0.1", "hub")
    config = read_model_file("model.json").config
    assert (config.cusum.weeks_between_false_alarms, config.phase1.repeat_every) == (78, 26)


def test_a_model_of_plain_numbers_holds_when_they_outgrow_its_scale(fluwatch):
    loads = np.random.default_rng(0).gamma(100, 4e4, 160).tolist()
    usual = []
    for last in (4e6, 2e7):
        Path("load.csv").write_text(table("date,load", weeks(161, dt.date(2020, 1, 4)), [*loads, last]))
        if not usual:
            fluwatch("phase1", "load.csv", "--unit", "plain", "--until", "2022-11-01", "-o", ".")
        usual.append(float(fluwatch("monitor", "load.csv", "--model", ".").rows[-1]["usual"]))
    assert usual[1] == pytest.approx(usual[0]) == pytest.approx(4e6, rel=0.15)


@pytest.mark.parametrize("joint", [[], ["--joint"]])
def test_a_series_without_a_stored_model_is_monitored_beside_the_others(fluwatch, joint):
    days, rng = weeks(160, dt.date(2020, 1, 4)), np.random.default_rng(0)
    quiet = [0] * 157 + [4, 15, 40]
    Path("cases.csv").write_text(table("date,a,b,quiet", days, *rng.poisson(50, (2, 160)), quiet))
    data = ["cases.csv", "--unit", "count", "--value", "a", "--value", "b", "--value", "quiet"]
    fluwatch("phase1", *data, "--until", days[149], "-o", ".", code=3)
    rows = [
        row
        for row in fluwatch("monitor", "cases.csv", "--model", ".", *joint).rows
        if row["series"] == "quiet"
    ]
    assert [row["date"] for row in rows] == list(map(str, days[150:]))
    assert [row["alarm"] for row in (rows[0], rows[-1])] == ["false", "true"]
