"""How long an alarm has lasted, how many are counted, and what a map draws for a place."""

import datetime as dt
import math

import numpy as np
import pytest

from fluwatch.api.monitoring import MonitorOptions, monitor
from fluwatch.api.request import Request
from fluwatch.output.bulletin import page
from fluwatch.output.bulletin.maps import maps_of
from fluwatch.output.bulletin.sentences import against_the_usual
from fluwatch.parallel import Workers
from tests.output.made_up import bulletin, place, row_of_squares
from tests.support import ILI, changed, simulated, write_series


@pytest.mark.parametrize(
    ("weeks", "usual", "words"),
    [
        (1, 2.0, "The value is unusually high;"),
        (2, 2.0, "Values have been unusually high for 2 weeks;"),
        (1, math.nan, "above the last few weeks."),
        (2, math.nan, "above the last few weeks, and has been in alarm for 2 weeks."),
    ],
)
def test_an_alarms_length_is_told_from_its_second_week(weeks, usual, words):
    assert words in against_the_usual(place("North", 9, usual, alarm=weeks).latest)[0]


def test_an_alarms_length_includes_the_weeks_before_monitoring_starts(fluwatch):
    episode = next(row for row in fluwatch("monitor", ILI, "--table", "episodes").rows if row["weeks"] != "1")
    first, last = (dt.date.fromisoformat(episode[key]) for key in ("first", "last"))
    said = fluwatch("monitor", ILI, "--start", last, "--until", last, "--format", "table").out
    assert f"unusually high for {(last - first).days // 7 + 1} weeks" in " ".join(said.split())


def test_the_rise_is_dated_by_the_alarm_that_is_under_way(tmp_path):
    series = simulated(260)
    data = write_series(tmp_path / "d.csv", changed(series, [225, 226, 258, 259], [0.06, 0.07, 0.1, 0.12]))
    with monitor(Request(data, workers=Workers(1)), MonitorOptions(horizon=0)) as report:
        *earlier, ongoing = report.episodes(report.results[0]).records()
        details = report.charts[0].details
    onset = dt.date.fromisoformat(ongoing["onset"])
    assert earlier and ongoing["ongoing"]
    assert f"The unusual rise probably dates from {onset.day} {onset:%b}." in details


def test_the_joint_chart_adds_its_own_false_alarms(fluwatch, tmp_path):
    data = write_series(tmp_path / "d.csv", *(simulated(200, seed, name=f"s{seed}") for seed in range(3)))
    result = fluwatch("monitor", data, "--joint", "--false-alarm-every", 100, "--format", "json").json
    intervals = [each["weeks_between_false_alarms"] for each in result["series"]]
    assert len(intervals) == 4
    yearly = sum(365.25 / 7 / weeks for weeks in intervals)
    assert result["expected_false_alarms_per_year"] == pytest.approx(yearly, rel=0.01)


def test_the_count_by_level_leaves_out_those_without_a_report():
    levels = [3] * 2 + [1] * 4 + [0] * 6
    made = bulletin(
        *(place(f"Area {at}", level=level) for at, level in enumerate(levels)),
        place("Silent", level=3, behind=1),
    )
    counts = page._Lines(made, {}, {}).chapter(made.chapters[0], {}, room=0)["levels"]
    assert [(word, count) for word, _, count in counts] == [("high", 2), ("low", 4), ("baseline", 6)]


def map_of(*places):
    made = bulletin(*places, map=row_of_squares({"name": "Hills"}, {"name": "Coast"}))
    (panel,) = maps_of(made, made.presentation.atlases[-1])
    return panel


@pytest.mark.parametrize("level", range(5))
def test_a_place_has_a_tall_step_for_each_level_above_baseline(level):
    dark, light = map_of(place("Hills", level=level), place("Coast", level=-1)).marks().solid
    steps = sorted(dark + light, key=lambda step: step[0, 0])
    is_tall = [bool(height > width) for width, height in (np.ptp(step, axis=0) for step in steps)]
    assert is_tall == [True] * level + [False] * (4 - level)


def test_a_map_shows_the_totals_of_places_and_not_their_age_groups():
    panel = map_of(
        place("Hills", age="total", level=1),
        place("Hills", age="0-4", level=4),
        place("Coast", age="total", level=2),
        place("Coast", age="0-4", level=0),
    )
    assert {each.name: each.level for each in panel.areas} == {"Hills": 1, "Coast": 2}
