"""One bad value, date or outage in a file, through the commands."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from fluwatch.api.monitoring import MonitorOptions, monitor
from fluwatch.api.request import Request
from tests.quality.planting import date, seasonal, times
from tests.support import changed

WEEKS = 170
SERIES = seasonal(weeks=WEEKS)
BAD_VALUES = [[0], [0.1], [10], [10, 10], [0, 0, 0]]


def write(*panel, dates=None, path="data.csv"):
    """`dates` mistypes those of the first series."""
    with Path(path).open("w") as file:
        file.write("series,date,value,unit\n")
        for number, series in enumerate(panel):
            for week, value in enumerate(series.values.tolist()):
                day = (dates or {}).get(week, date(week)) if number == 0 else date(week)
                file.write(f"{'AB'[number]},{day},{'' if np.isnan(value) else round(value, 4)},percent\n")
    return path


def column(run, name):
    return np.array([float(row[name] or "nan") for row in run.rows])


def alarm_dates(run):
    return [row["date"] for row in run.rows if row["alarm"] == "true"]


def somewhere(seed, first=0, last=WEEKS - 8):
    return int(np.random.default_rng(seed).integers(first, last))


@pytest.mark.parametrize(
    ("week", "factors"),
    [(WEEKS - 1, [0]), (WEEKS - 1, [0.1]), (WEEKS - 2, [10]), (0, [10])]
    + [(somewhere(seed), factors) for seed, factors in enumerate(BAD_VALUES)],
    ids=str,
)
def test_the_forecast_is_the_one_with_the_bad_cells_blank(fluwatch, week, factors):
    def forecast(series, horizon):
        run = fluwatch("forecast", write(series), "--quiet", "--format", "csv", "--horizon", horizon)
        return run, {
            row["date"]: [float(row[name]) for name in ("lower_95", "median", "upper_95")] for row in run.rows
        }

    run, spoilt = forecast(times(SERIES, week, factors), 2)
    _, blank = forecast(changed(SERIES, slice(week, week + len(factors)), np.nan), 3)
    assert date(week) in run.err
    assert list(spoilt) == [date(WEEKS), date(WEEKS + 1)]
    for day, quantiles in spoilt.items():
        assert quantiles == pytest.approx(blank[day], rel=0.05)


@pytest.mark.parametrize(("seed", "factors"), list(enumerate(BAD_VALUES)), ids=str)
def test_a_bad_value_hides_no_outbreak_and_leaves_no_alarm_behind(fluwatch, seed, factors):
    week, outbreak = somewhere(seed, 100), times(SERIES, WEEKS - 2, [1.6, 2])
    options = ("--quiet", "--format", "csv", "--start", date(WEEKS - 5))
    blank = fluwatch("monitor", write(changed(outbreak, slice(week, week + len(factors)), np.nan)), *options)
    spoilt = fluwatch("monitor", write(times(outbreak, week, factors)), *options)
    assert date(week) in spoilt.err
    assert alarm_dates(spoilt) == alarm_dates(blank) == [date(WEEKS - 2), date(WEEKS - 1)]
    assert column(spoilt, "threshold") == pytest.approx(column(blank, "threshold"), rel=0.05)


def test_a_high_newest_week_alarms_and_is_named(fluwatch):
    run = fluwatch("monitor", write(times(SERIES, WEEKS - 1, [10])), "--quiet", "--exit-on-alarm", code=10)
    assert f"on {date(WEEKS - 1)}. It is taken as real" in run.err


@pytest.mark.parametrize("ending", [[0], [0, 0], [0, np.nan]], ids=str)
def test_a_newest_value_that_is_set_aside_leaves_the_alarm_standing(fluwatch, ending):
    judged = WEEKS - len(ending) - 1
    path = write(times(SERIES, judged - 1, [1.6, 2, *ending]))
    options = ("monitor", path, "--exit-on-alarm", "--start", date(WEEKS - 8))
    printed = fluwatch(*options, "--format", "table", code=10).out
    assert printed.startswith("Activity was in alarm when last judged; the newest week cannot be judged")
    (entry,) = json.loads(fluwatch(*options, "--format", "json", code=10).out)["series"]
    assert (entry["in_alarm"], entry["episodes"][-1]["ongoing"]) == (True, True)
    assert alarm_dates(fluwatch(*options, "--table", "latest", code=10)) == [date(judged)]


def test_among_several_series_one_that_cannot_be_judged_is_named(fluwatch):
    path = write(times(SERIES, WEEKS - 3, [1.6, 2, 0]), times(seasonal(1, WEEKS), WEEKS - 1, [0]))
    printed = " ".join(fluwatch("monitor", path, "--format", "table", "--exit-on-alarm", code=10).out.split())
    assert "with an alarm in A" in printed
    assert "The newest value for A and B cannot be judged" in printed
    fluwatch("monitor", path, "--where", "series=B", "--exit-on-alarm")
    assert (
        "No week to monitor" in fluwatch("monitor", path, "--format", "table", "--start", date(WEEKS - 1)).out
    )


def test_after_a_drop_the_chart_has_one_level(tmp_path):
    def layers(series):
        with monitor(Request(write(series, path=tmp_path / "data.csv")), MonitorOptions(horizon=0)) as report:
            panel = report.cards()[0].panels[0]
        return panel.title, {layer.label: layer.y for layer in panel.layers}

    (plain, before), (title, after) = layers(SERIES), layers(times(SERIES, WEEKS - 7, 0.2))
    assert ["scaled to today's level" in each for each in (plain, title)] == [False, True]
    for label in ("this season", "last season", "earlier seasons"):
        assert np.nanmax(after[label]) == pytest.approx(0.2 * np.nanmax(before[label]), rel=0.25)


def test_the_peak_of_a_season_with_a_drop_is_on_the_level_of_its_thresholds(fluwatch):
    series = seasonal(weeks=280)
    plain = fluwatch("seasons", write(series), "--format", "csv")
    run = fluwatch("seasons", write(times(series, 270, 0.2)), "--format", "csv")
    assert run.rows[:-1] == plain.rows[:-1]
    peak, medium = (column(run, name)[-1] / column(plain, name)[-1] for name in ("peak", "medium"))
    assert (peak, peak) == (pytest.approx(medium, rel=0.01), pytest.approx(0.2, rel=0.25))
    assert f"its peak of {column(plain, 'peak')[-1]:g} is scaled" in run.err


def test_a_wild_value_does_not_flatten_the_small_line_on_the_page(fluwatch):
    def small_line(value):
        fluwatch(
            "monitor", write(changed(SERIES, WEEKS - 9, value), SERIES), "--html", "p.html", "--horizon", 0
        )
        return re.search(r'>A</a>.*?<path d="([^"]+)"', Path("p.html").read_text())[1]

    assert small_line(99) == small_line(np.nan)


def test_a_count_is_no_proportion(fluwatch):
    Path("counts.csv").write_text(
        "date,value\n" + "".join(f"{date(week)},{30 + week}\n" for week in range(9))
    )
    run = fluwatch("inspect", "counts.csv", "--unit", "count", "--format", "csv")
    assert [(float(row["value"]), row["proportion"]) for row in run.rows[:2]] == [(30, ""), (31, "")]


@pytest.mark.parametrize("seed", range(4))
def test_after_a_drop_the_expected_value_follows_and_a_rise_alarms(fluwatch, seed):
    week = somewhere(seed, 110, WEEKS - 12)
    series = times(times(SERIES, week, 0.2), week + 9, [4] * 3).until(SERIES.start + week + 11)
    options = ("--quiet", "--format", "csv")
    run = fluwatch("monitor", write(series), *options, "--start", date(week + 4))
    assert f"{date(week)} the values dropped" in run.err
    assert column(run, "expected")[:5] == pytest.approx(column(run, "value")[:5], rel=0.3)
    assert alarm_dates(run)[-3:] == [date(week + each) for each in (9, 10, 11)]
    run = fluwatch("forecast", write(series.until(SERIES.start + week + 4)), *options)
    assert column(run, "median") == pytest.approx(0.2 * SERIES.values[week + 5 : week + 9], rel=0.3)


def test_the_return_of_a_site_alarms_for_eight_weeks_and_no_longer(fluwatch):
    run = fluwatch(
        "monitor", write(times(SERIES, 120, 0.2, weeks=20)), "--format", "csv", "--start", date(140)
    )
    assert alarm_dates(run)[:8] == [date(week) for week in range(140, 148)]
    assert len(alarm_dates(run)) <= 10


def test_a_wild_value_moves_no_threshold_or_peak_of_a_season(fluwatch):
    blank = fluwatch("seasons", write(changed(SERIES, 104, np.nan)), "--quiet", "--format", "csv")
    spoilt = fluwatch("seasons", write(changed(SERIES, 104, 99)), "--quiet", "--format", "csv")
    assert (spoilt.rows, date(104) in spoilt.err) == (blank.rows, True)


@pytest.mark.parametrize("command", [["fit"], ["phase1"], ["select"], ["forecast", "-c", "paper"]], ids=str)
def test_the_other_commands_name_it_once(fluwatch, command):
    run = fluwatch(*command, write(changed(SERIES, 104, 99)), "--quiet")
    assert run.err.count(f"99% on {date(104)}") == 1


def test_with_a_state_a_fault_is_named_once(fluwatch):
    series = changed(SERIES, 104, 99)
    runs = [
        fluwatch("monitor", write(series.until(series.end - back)), "--quiet", "--state", "state.json")
        for back in (1, 0)
    ]
    assert [date(104) in run.err for run in runs] == [True, False]


@pytest.mark.parametrize(
    ("week", "typo"), [(WEEKS - 1, WEEKS + 312), (WEEKS - 1, WEEKS + 51), (somewhere(1), 2000), (0, -520)]
)
def test_a_stray_date_hides_no_alarm_and_spoils_no_state(fluwatch, week, typo):
    panel = SERIES, times(seasonal(1, WEEKS), WEEKS - 1, [2])
    options = ("--quiet", "--exit-on-alarm", "--format", "csv", "--state", "state.json")
    run = fluwatch("monitor", write(*panel, dates={week: date(typo)}), *options, code=10)
    assert date(typo) in run.err
    assert ("B", date(WEEKS - 1)) in [(row["series"], row["date"]) for row in run.rows]
    corrected = fluwatch("monitor", write(*panel), *options, code=10)
    assert "B" not in [row["series"] for row in corrected.rows]
    assert date(typo) not in corrected.err + Path("state.json").read_text()
