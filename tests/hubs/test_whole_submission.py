"""FluSight's four targets for admissions, in one file."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import fluwatch as package
from fluwatch.hubs.flusight import chances_of_change
from tests.hubs.validator import validate
from tests.projection.epidemics import CALENDAR, write_counts, yearly
from tests.support import shared_file

WEEKLY, CHANGE = "wk inc flu hosp", "wk flu hosp rate change"
HEIGHT, WEEK = "peak inc flu hosp", "peak week inc flu hosp"
OLD, NEW = "flusight_hub_2024/hub-config/tasks.json", "flusight_tasks.json"


def folder(config=OLD):
    for part in ("hub-config", "auxiliary-data"):
        Path("hub", part).mkdir(parents=True)
    shutil.copy(shared_file(f"data/{config}"), "hub/hub-config/tasks.json")
    Path("hub/auxiliary-data/locations.csv").write_text("location,population\n1,5000000\n02,700000\n")
    return json.loads(Path("hub/hub-config/tasks.json").read_text())


def asking(*targets):
    return ["--hub", "hub", *(part for each in targets for part in ("--target", each))]


def values(groups, kind, target, place="01", horizon="NA"):
    (rows,) = [
        rows for key, rows in groups.items() if (key[0], *key[2:5]) == (kind, target, str(horizon), place)
    ]
    return {row["output_type_id"]: float(row["value"]) for row in rows}


@pytest.mark.parametrize(("config", "peak"), [(OLD, "2025-02-01"), (NEW, "2026-01-31")])
def test_all_targets_pass_and_agree(fluwatch, config, peak):
    rules, top = folder(config), CALENDAR.at_or_after(peak)
    panel = [yearly(peak=top, height=600), yearly(peak=top, height=60, name="02", seed=1)]
    asked = [
        *asking(HEIGHT, WEEK, CHANGE, WEEKLY),
        "--reference-date",
        CALENDAR.label(top - 2),
        "--samples",
        100,
    ]
    run = fluwatch("forecast", *write_counts(*panel), *asked)
    groups = validate(rules, run.rows)
    assert len(groups) == 2 * (4 + 4 + 4 + 2)
    assert all(row["value"].isdigit() for row in run.rows if row["output_type"] != "pmf")

    base = panel[0].between(top - 3, top - 3).values[0]
    heights = values(groups, "quantile", HEIGHT)
    for horizon, (stable, large) in enumerate([(15, 85), (25, 150), (35, 200), (50, 250)]):
        quantiles = values(groups, "quantile", WEEKLY, horizon=horizon)
        limits = base + np.array([0.5 - large, 0.5 - stable, stable - 0.5, large - 0.5])
        below = np.interp(limits, list(quantiles.values()), list(map(float, quantiles)))
        chances = list(values(groups, "pmf", CHANGE, horizon=horizon).values())
        assert np.cumsum(chances)[:4] == pytest.approx(below, abs=0.02)
        assert all(heights[level] >= 0.99 * quantiles[level] for level in heights)
    assert heights["0.05"] < 624 < heights["0.95"]
    weeks = values(groups, "pmf", WEEK)
    assert sum(weeks[CALENDAR.label(top + shift)] for shift in range(-2, 3)) > 0.7

    write_counts(*(each.until(top - 3) for each in panel))
    assert fluwatch("forecast", "counts.csv", "--unit", "count", "--by", "location", *asked).out == run.out


def test_after_the_season_the_peak_is_the_one_seen():
    folder()
    series = yearly()
    table = package.forecast(
        write_counts(series)[0],
        unit="count",
        by="location",
        hub="hub",
        target=[HEIGHT, WEEK],
        reference_date="2025-05-03",
    ).table.set_index("output_type_id")
    season = series.between(CALENDAR.at_or_after("2024-11-23"), series.end)
    assert table.value["0.5"] == season.values.max()
    assert table.value[CALENDAR.label(season.start + season.values.argmax())] > 0.97


@pytest.mark.parametrize(
    ("horizon", "population", "changes"),
    [
        (0, 10e6, [-170, -169, -30, -29, 29, 30, 169, 170]),
        (1, 10e6, [-300, -299, -50, -49, 49, 50, 299, 300]),
        (2, 10e6, [-400, -399, -70, -69, 69, 70, 399, 400]),
        (3, 10e6, [-500, -499, -100, -99, 99, 100, 499, 500]),
        (0, 1e6, [-17, -16, -10, -9, 9, 10, 16, 17]),
    ],
)
def test_the_edges_of_the_classes(horizon, population, changes):
    each = [chances_of_change(np.array([change]), horizon, population) for change in changes]
    assert [list(chances.values()).index(1) for chances in each] == [0, 1, 1, 2, 2, 3, 3, 4]


def test_a_short_series_has_no_peak_rows_and_says_so(fluwatch):
    folder()
    data = write_counts(yearly(), yearly(years=2, name="02"))
    run = fluwatch("forecast", *data, *asking(WEEKLY, HEIGHT), "--reference-date", "2025-01-04")
    assert {row["location"] for row in run.rows if row["target"] == HEIGHT} == {"01"}
    assert 'warning: series "02": its peak is left out, because the history is too short' in run.err


@pytest.mark.parametrize(
    ("config", "options", "place", "message"),
    [
        (NEW, asking(WEEKLY, WEEK), "01", "belongs to another season"),
        (NEW, asking(WEEKLY, "wk inc flu prop ed visits"), "01", "is a share"),
        (OLD, asking(CHANGE), "04", 'no population for "04"'),
        (OLD, [*asking(WEEK), "--samples", 100], "01", "for a weekly target alone"),
        (OLD, ["--hub", "tasks.json", "--target", CHANGE], "01", "give --hub the hub's folder"),
        (OLD, ["--format", "hub", "--target", HEIGHT], "01", "needs the hub's config"),
    ],
)
def test_refusals(fluwatch, config, options, place, message):
    Path("tasks.json").write_text(json.dumps(folder(config)))
    data = write_counts(yearly(name=place))
    assert message in fluwatch("forecast", *data, *options, "--reference-date", "2025-01-04", code=2).err
