"""Hub files by a tasks.json: two real hubs, and invented ones with other hubs' conventions."""

import datetime as dt
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from fluwatch.calendar import Calendar
from fluwatch.hubs.matching import hub_unit
from fluwatch.hubs.rules import read_rules
from fluwatch.hubs.schedule import schedule_of
from tests.hubs.validator import validate
from tests.support import shared_file, simulated, write_series

ISO = Calendar.of_week_numbers("iso")


def sample(*names, until="2025-01-04", calendar=None):
    calendar = calendar or Calendar()
    start = calendar.at_or_before(until) - 129
    panel = [
        replace(simulated(130, seed, name=name), start=start, calendar=calendar)
        for seed, name in enumerate(names)
    ]
    return [write_series(Path("data.csv"), *panel), "--set", "input.date_is=end", "-c", "paper"]


def weekly(first, count):
    return [str(dt.date.fromisoformat(first) + dt.timedelta(7 * week)) for week in range(count)]


def may(*values):
    return {"required": None, "optional": list(values) or None}


def must(*values):
    return {"required": list(values) or None, "optional": None}


def output(*ids, required=True, **value):
    return {"output_type_id": must(*ids), "is_required": required, "value": {"type": "double", **value}}


def hub(unit="percent", outputs=None, **columns):
    ids = {
        "origin_date": may(*weekly("2024-12-28", 4)),
        "target": must("ili"),
        "horizon": may(1, 2, 3),
        "location": may("01", "02"),
        "target_end_date": may(*weekly("2025-01-04", 6)),
    } | columns
    target = {"target_id": "ili", "target_keys": {"target": "ili"}, "target_units": unit, "time_unit": "week"}
    task = {
        "task_ids": {name: each for name, each in ids.items() if each},
        "output_type": outputs or {"quantile": output(0.1, 0.5, 0.9)},
        "target_metadata": [target],
    }
    config = {"rounds": [{"round_id": "origin_date", "round_id_from_variable": True, "model_tasks": [task]}]}
    Path("tasks.json").write_text(json.dumps(config))
    return config


@pytest.mark.parametrize(
    ("file", "target", "low", "high"),
    [
        ("flusight_ed_visits.csv", "wk inc flu prop ed visits", 0.02, 0.1),
        ("flusight_admissions_vintages.csv", "wk inc flu hosp", 300, 1500),
    ],
)
def test_flusight(fluwatch, file, target, low, high):
    tasks = shared_file("data/flusight_tasks.json")
    places = [
        "--by",
        "location",
        "--where",
        "location=01",
        "--where",
        "location=02",
        "--where",
        "location=06",
    ]
    unit = ["--unit", "count"] if "hosp" in target else []
    asked = ["--hub", tasks, "--target", target, "--reference-date", "2025-01-11", "--samples", 100]
    run = fluwatch("forecast", shared_file(f"data/{file}"), *places, *unit, *asked)
    groups = validate(json.loads(tasks.read_text()), run.rows)
    assert len(groups) == 2 * 3 * 4
    assert low < float(groups["quantile", "2025-01-11", target, "0", "01", "2025-01-11"][11]["value"]) < high


@pytest.mark.parametrize(
    ("names", "until", "horizons"),
    [(["Austin", "Dallas"], "2025-01-25", 5), (["denver", "mesa"], "2025-12-06", 4)],
)
def test_metrocast_gets_percent_by_the_rules_of_its_round(fluwatch, names, until, horizons):
    tasks, data = shared_file("data/metrocast_tasks.json"), sample(*names, until=until)
    rows = fluwatch("forecast", *data, "--hub", tasks, "--target", "Flu ED visits pct").rows
    assert len(validate(json.loads(tasks.read_text()), rows)) == 2 * horizons
    medians = [100 * float(row["median"]) for row in fluwatch("forecast", *data, "--horizon", horizons).rows]
    assert [float(row["value"]) for row in rows if row["output_type_id"] == "0.5"] == pytest.approx(medians)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--target", "ILI ED visits"], 'is a count (count), but the series "Austin" is a share'),
        (["--target", "Flu ED visits pct"], 'no location for the series "Paris"'),
        (["--target", "Flu ED visit pct"], 'did you mean "Flu ED visits pct"'),
        (["--target", "Flu ED visits pct", "--reference-date", "2025-02-02"], "the nearest round is"),
        ([], "give --target, one of"),
    ],
)
def test_what_does_not_fit_is_refused(fluwatch, options, message):
    data = sample("Austin", "Paris", until="2025-01-25")
    run = fluwatch("forecast", *data, "--hub", shared_file("data/metrocast_tasks.json"), *options, code=2)
    assert message in run.err
    assert run.out == ""


def test_a_hub_that_counts_from_one_uses_the_week_of_its_origin(fluwatch):
    config, data = hub(), sample("1", "02")
    rows = fluwatch("forecast", *data, "--hub", "tasks.json").rows
    validate(config, rows)
    assert list(rows[1].values())[:7] == ["2025-01-04", "ili", "1", "01", "2025-01-11", "quantile", "0.5"]
    assert float(rows[1]["value"]) == pytest.approx(
        100 * float(fluwatch("forecast", *data).rows[0]["median"])
    )


@pytest.mark.parametrize(
    ("ends", "given", "days", "warned"),
    [
        (weekly("2024-12-01", 12), [], -10, True),
        (weekly("2025-01-12", 6), [], -3, False),
        (weekly("2024-12-01", 12), ["--horizon-zero", "2025-01-12"], 4, False),
    ],
)
def test_rounds_on_wednesdays(fluwatch, ends, given, days, warned):
    config = hub(origin_date=may(*weekly("2025-01-08", 4)), target_end_date=may(*ends))
    options = ["--hub", "tasks.json", "--reference-date", "2025-01-08", *given]
    run = fluwatch("forecast", *sample("01", until="2025-01-05", calendar=ISO), *options)
    assert len(validate(config, run.rows, days)) == 3
    assert ("--horizon-zero" in run.err) == warned
    assert "Monday to Sunday" in fluwatch("forecast", *sample("01"), *options, code=2).err


@pytest.mark.parametrize(
    ("round_day", "zero"),
    [("06", "01-05"), ("07", "01-05"), ("08", "12-29"), ("09", "12-29"), ("10", "01-05"), ("11", "01-05")],
)
def test_the_guessed_horizon_zero(round_day, zero):
    """The weeks end on Sundays, and 6 January 2025 is a Monday."""
    day = f"2025-01-{round_day}"
    hub(origin_date=may(*weekly(day, 2)), target_end_date=may(*weekly("2024-12-01", 12)))
    schedule = schedule_of(read_rules("tasks.json")[0], ISO, 0, day, None, None)
    assert ISO.label(schedule.periods[1] - 1)[5:] == zero
    assert schedule.first_unknown == schedule.periods[1]
    assert f"{zero}; if the hub's guide differs" in schedule.notes[-1].text


@pytest.mark.parametrize(("header", "is_open"), [("date", True), ("week_start", False)])
def test_the_hubs_weeks_settle_whether_sundays_end_the_week(fluwatch, header, is_open):
    config = hub(origin_date=may(*weekly("2025-01-05", 4)), target_end_date=may(*weekly("2025-01-12", 6)))
    data, *said = sample("01", until="2025-01-05", calendar=ISO)
    expected = fluwatch("forecast", data, *said, "--hub", "tasks.json").rows
    data.write_text(data.read_text().replace("date", header, 1))
    options = ["forecast", data, "-c", "paper", "--hub", "tasks.json"]
    run = fluwatch(*options, code=0 if is_open else 2)
    assert run.rows == (expected if is_open else [])
    assert validate(config, expected)
    assert "Monday to Sunday" in fluwatch(*options, "--set", "input.date_is=start", code=2).err


def test_other_columns_and_output_types(fluwatch):
    samples = {"type": "integer", "min_samples_per_task": 400, "max_samples_per_task": 500}
    outputs = {
        "median": output(),
        "mean": output(),
        "cdf": output(0.5, 1, 2, maximum=1),
        "sample": output(type="integer")
        | {"output_type_id_params": samples | {"compound_taskid_set": ["origin_date"]}},
    }
    config = hub(outputs=outputs, age_group=may("0-17", "18+"), scenario=may(), target_end_date=None)
    data = sample("01", "02")
    assert "--task age_group=0-17" in fluwatch("forecast", *data, "--hub", "tasks.json", code=2).err
    groups = validate(config, fluwatch("forecast", *data, "--hub", ".", "--task", "age_group=18+").rows)
    plain = fluwatch("forecast", *data, "--joint", "--exceed", 0.01).rows[0]
    value = {kind: rows for (kind, *task), rows in groups.items() if task[2:] == ["1", "01", "18+", "NA"]}
    assert float(value["cdf"][1]["value"]) == pytest.approx(1 - float(plain["p_above_0.01"]))
    for kind in ("mean", "median"):
        assert float(value[kind][0]["value"]) == pytest.approx(100 * float(plain[kind]))
    ids = [{row["output_type_id"] for row in rows} for (kind, *_), rows in groups.items() if kind == "sample"]
    assert all(each == ids[0] for each in ids)


def test_horizons_written_with_a_decimal_point(fluwatch):
    hub(horizon=must(1.0, 2.0))
    rows = fluwatch("forecast", *sample("01"), "--hub", "tasks.json").rows
    assert [row["horizon"] for row in rows] == list("111222")


def test_a_required_horizon_that_is_already_known_gets_its_report(fluwatch):
    config = hub(horizon=must(-1, 0, 1), target_end_date=may(*weekly("2024-12-21", 8)))
    rows = fluwatch("forecast", *sample("01"), "--hub", "tasks.json").rows
    validate(config, rows)
    assert [float(row["value"]) for row in rows[:3]] == pytest.approx(
        np.full(3, 100 * simulated(130).values[-1])
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"location": must("01", "02")}, 'requires the location "02"'),
        ({"origin_date": may("04/01/2025")}, "origin_date are not all dates"),
        ({"location": may("CN")}, "no location for the series"),
        ({"unit": "cases per 100,000 population"}, "is a rate per head"),
        ({"outputs": {"pmf": output("low", "high")}}, 'needs the output "pmf"'),
    ],
)
def test_more_refusals(fluwatch, changes, message):
    hub(**changes)
    assert message in fluwatch("forecast", *sample("01"), "--hub", "tasks.json", code=2).err


@pytest.mark.parametrize("text", ["", "[1]", '{"rounds": []}', '{"rounds": [{"round_id": 3}]}', "a,b\n1,2"])
def test_a_file_that_is_no_config(fluwatch, text):
    Path("tasks.json").write_text(text)
    assert "hub-config/tasks.json" in fluwatch("forecast", *sample("01"), "--hub", "tasks.json", code=2).err


@pytest.mark.parametrize(
    ("words", "unit"),
    [
        ("count", "count"),
        ("Percentage", "percent"),
        ("proportion", "proportion"),
        ("cases per 100,000 population", "per100k"),
        ("rate per 100k", "per100k"),
        ("cases per 1 000 patients", "per1000"),
        ("admissions per million", None),
        ("index", None),
    ],
)
def test_units_in_a_hubs_words(words, unit):
    assert hub_unit(words) == unit
