"""Files that a release wrote must open in every later one. The files in tests/frozen are never edited."""

import csv
import json
import shutil
from pathlib import Path

import pytest

from fluwatch.storage.model_file import read_model_file
from tests.support import ROOT

FROZEN = ROOT / "tests/frozen"
DATA = FROZEN / "data.csv"


@pytest.mark.parametrize("name", ["model-v1-default", "model-v1-matern"])
def test_a_version_1_model_opens_whole_and_gives_the_results_of_its_day(fluwatch, name):
    path = FROZEN / f"{name}.json"
    models, document = read_model_file(path), json.loads(path.read_text())
    for entry in document["series"][:2]:
        loaded = {
            each.name: (each.estimate, each.se) for each in models.model_of(entry["name"]).model.parameters
        }
        assert loaded == {key: (each["estimate"], each["se"]) for key, each in entry["parameters"].items()}
    assert list(models.failed) == ["Short"]

    rows = fluwatch("monitor", DATA, "--model", path, "--joint", code=3).rows
    with (FROZEN / f"{name}.csv").open() as file:
        expected = list(csv.DictReader(file))
    assert [(row["series"], row["date"], row["alarm"]) for row in rows] == [
        (row["series"], row["date"], row["alarm"]) for row in expected
    ]
    assert [float(row["threshold"]) for row in rows] == pytest.approx(
        [float(row["threshold"]) for row in expected], rel=1e-6
    )


def test_a_version_1_state_remembers_its_alarms(fluwatch):
    shutil.copy(FROZEN / "state-v1.json", "state.json")
    rows = fluwatch(
        "monitor",
        DATA,
        "--model",
        FROZEN / "model-v1-default.json",
        "--joint",
        "--state",
        "state.json",
        code=3,
    ).rows
    assert {(row["date"], row["change"]) for row in rows} == {("2025-02-22", "new")}


def spoil(document, path, value):
    *parents, last = path
    for key in parents:
        document = document[key]
    document[last] = value


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (["format_version"], 99, "upgrade fluwatch"),
        (["series"], [], "no fitted series"),
        (["series", 0, "order"], [3, 3], "do not match its order"),
        (["series", 0, "parameters", "ar1", "estimate"], 5, "not stationary"),
        (["series", 0, "parameters", "ar1", "estimate"], None, "damaged"),
        (["series", 0, "origin"], "soon", "not a date"),
        (["series", 0, "calendar", "frequency"], "monthly", "made from monthly data"),
        (["config", "model", "mean", "harmonics"], 0, "no term mean.cos1"),
        (["config", "cusum", "k"], "x", "cusum.k"),
        (["correlation", "loadings"], [[2.0], [2.0]], "too large"),
    ],
)
def test_a_damaged_model_is_refused(fluwatch, path, value, message):
    document = json.loads((FROZEN / "model-v1-default.json").read_text())
    spoil(document, path, value)
    Path("m.json").write_text(json.dumps(document))
    assert message in fluwatch("monitor", DATA, "--model", "m.json", code=2).err


def test_a_model_survives_sorted_keys_and_a_windows_shell(fluwatch):
    original = FROZEN / "model-v1-default.json"
    Path("m.json").write_text(json.dumps(json.loads(original.read_text()), sort_keys=True), encoding="utf-16")
    assert (
        fluwatch("forecast", DATA, "--model", "m.json", code=3).out
        == fluwatch("forecast", DATA, "--model", original, code=3).out
    )
