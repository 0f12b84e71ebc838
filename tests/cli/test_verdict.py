"""Each series gets a verdict, and the sentences agree with its row."""

import datetime as dt
from pathlib import Path

import numpy as np
import pytest

import fluwatch as api
from fluwatch.api.monitoring import MonitorOptions, monitor
from fluwatch.api.request import Request
from fluwatch.output.bulletin.sentences import about_one
from fluwatch.parallel import Workers
from tests.support import ROOT

LAST = dt.date(2025, 2, 1)


def written(values, column="cases", last=LAST, name="data.csv"):
    days = [last - dt.timedelta(weeks=back) for back in range(len(values))][::-1]
    cells = ["" if np.isnan(value) else f"{value:.6g}" for value in values]
    Path(name).write_text(
        f"date,{column}\n" + "".join(f"{day},{cell}\n" for day, cell in zip(days, cells, strict=True))
    )
    return name


def alarms(run, count):
    return [row["alarm"] == "true" for row in run.rows[-count:]]


def prose(run):
    return " ".join(run.out.split())


def waves(heights, shifts, low=0.8, weeks=None, seed=0):
    """Years that begin in July."""
    week = np.arange(weeks or 52 * len(heights))
    values = low + sum(
        height * np.exp(-(((week - 52.18 * year - 28 - shift) / 7) ** 2))
        for year, (height, shift) in enumerate(zip(heights, shifts, strict=True))
    )
    return values * np.exp(np.random.default_rng(seed).normal(0, 0.1, len(week)))


def from_july(values):
    return written(values, "percent", dt.date(2015, 7, 4) + dt.timedelta(weeks=len(values) - 1))


def test_an_outbreak_after_years_of_zeros_alarms(fluwatch):
    run = fluwatch("monitor", written([0] * 156 + [4, 15, 40]), "--exit-on-alarm", code=10)
    assert alarms(run, 4) == [False, True, True, True]
    assert (run.rows[-1]["usual"], run.rows[-1]["trend"]) == ("0", "increasing")


def test_a_rate_that_has_always_been_zero_alarms_too(fluwatch):
    assert alarms(fluwatch("monitor", written([0] * 156 + [0.4, 1.5, 4], "percent")), 4) == [
        False,
        True,
        True,
        True,
    ]


def test_a_place_without_cases_is_calm_and_no_failure(fluwatch):
    run = fluwatch("monitor", written([0] * 200))
    assert {(row["value"], row["alarm"]) for row in run.rows} == {("0", "false")}
    assert "warning" not in run.err


def test_a_rare_disease_that_takes_off_is_increasing(fluwatch):
    sporadic = np.random.default_rng(0).poisson(0.3, 155).tolist()
    row = fluwatch("monitor", written([*sporadic, 0, 0, 6, 11, 17])).rows[-1]
    assert (row["trend"], row["alarm"]) == ("increasing", "true")


def test_zero_is_not_increasing(fluwatch):
    gone = np.random.default_rng(0).poisson(2, 120).tolist() + [0] * 135
    assert fluwatch("monitor", written([*gone, 1, 0, 0, 0, 1, 0])).rows[-1]["trend"] == "stable"


@pytest.mark.parametrize(("least", "expected"), [(4, [True, True]), (5, [False, False])])
def test_min_cases(fluwatch, least, expected):
    path = written([*np.random.default_rng(0).poisson(0.4, 200).clip(max=2), 4, 4])
    run = fluwatch("monitor", path, "--min-cases", least)
    assert alarms(run, 2) == expected
    assert float(run.rows[-1]["threshold"]) == pytest.approx(least - 1)
    assert (
        "takes at least 5 cases"
        in prose(fluwatch("monitor", path, "--min-cases", least, "--format", "table"))
    ) == (least == 5)


def test_min_cases_counts_positives_and_says_when_it_cannot(fluwatch):
    rng = np.random.default_rng(0)
    rows = "".join(
        f"{LAST - dt.timedelta(weeks=back)},{9 if back == 0 else rng.binomial(200, 0.005)},200\n"
        for back in range(200)
    )
    Path("tests.csv").write_text(f"date,positive,tested\n{rows}")
    options = "tests.csv", "--numerator", "positive", "--denominator", "tested", "--min-cases"
    assert [alarms(fluwatch("monitor", *options, least), 1) for least in (9, 10)] == [[True], [False]]
    assert "has no effect" in fluwatch("monitor", from_july(waves([9, 9], [0, 0])), "--min-cases", 5).err


def test_silent_years_do_not_drag_the_usual_down_and_a_regression_names_them(fluwatch):
    values = waves([25, 30, 22, 28, 0, 0, 26, 24], [0] * 8, weeks=52 * 7 + 29)
    values[200:312] /= np.minimum(np.geomspace(1, 1e9, 112), 8)
    robust = ["--set", "phase1.estimator=robust"]
    default, run, kept = (
        fluwatch("monitor", from_july(values), *more)
        for more in ([], robust, [*robust, "--set", "phase1.leave_out_odd_years=false"])
    )
    assert "2019/20, 2020/21 (far below the other years); --set phase1.leave_out_odd_years=false" in run.err
    assert [float(each.rows[-1]["usual"]) for each in (default, run)] == pytest.approx([26, 26], rel=0.25)
    assert "left out" not in kept.err
    assert kept.rows[-1]["usual"] != run.rows[-1]["usual"]


def test_an_early_season_is_in_alarm_from_a_third_of_its_peak_until_the_peak_is_past(fluwatch):
    values = waves([30, 35, 28, 33, 20, 24], [0, 3, -3, -1, 4, -13], weeks=52 * 5 + 30)
    rows, season = fluwatch("monitor", from_july(values)).rows[-30:], values[-30:]
    rise = rows[np.argmax(season > season.max() / 3) : season.argmax() + 3]
    assert len(rise) > 6
    assert {row["alarm"] for row in rise} == {"true"}


def test_no_alarm_far_above_the_usual_is_explained_by_the_threshold(fluwatch):
    path = written([*np.random.default_rng(0).poisson(2, 300), 5])
    row = fluwatch("monitor", path).rows[-1]
    assert (row["alarm"], float(row["usual"]) < 2.5) == ("false", True)
    words = prose(fluwatch("monitor", path, "--format", "table"))
    assert f"but this week an alarm takes over {row['threshold']}." in words


def test_record_weeks_alarm_after_two_years_of_irregular_waves(fluwatch):
    week, rng = np.arange(105), np.random.default_rng(3)
    peaks = sum(
        height * np.exp(-(((week - at) / width) ** 2))
        for height, at, width in ((600, 9, 1.5), (800, 27, 3), (700, 47, 6))
    )
    values = rng.poisson((np.where(week < 20, 3, 30) + peaks) * rng.gamma(12, 1 / 12, 105))
    run = fluwatch("monitor", written([*values, 1.05 * values.max() // 1, 1.25 * values.max() // 1]))
    assert run.rows[-1]["alarm"] == "true"


def test_what_is_expected_follows_a_season_that_stays_away(fluwatch):
    rows = fluwatch("monitor", ROOT / "sample_data/positivity.csv", "--where", "region=South").rows[-12:]
    assert max(float(row["value"]) for row in rows) < 2 < 15 < max(float(row["usual"]) for row in rows)
    assert max(float(row["expected"]) for row in rows) < 3


def test_a_strong_season_is_one_episode_across_the_new_year(fluwatch):
    path = from_july(waves([5, 4, 14], [0, -2, -1], weeks=52 * 2 + 30))
    (episode,) = fluwatch("monitor", path, "--start", "2017-09-01", "--table", "episodes").rows
    assert episode["first"] < "2017-12-20" < "2018-01-12" < episode["last"]


def test_a_young_series_has_each_answer_as_soon_as_it_can_be_given(fluwatch):
    path = written([11, 9, 12, 10, 8, 11, 10, 12, 9, 11, 45])
    run = fluwatch("monitor", path)
    assert [row["alarm"] for row in run.rows] == [""] * 7 + ["false"] * 3 + ["true"]
    assert [bool(row["trend"]) for row in run.rows] == [False] * 7 + [True] * 4
    assert {row["usual"] for row in run.rows} == {""}
    assert "no season to compare with yet" in prose(fluwatch("monitor", path, "--format", "table"))
    table = api.monitor(path).table
    assert table[table.alarm].value.tolist() == [45]
    assert "Alarms begin with" in prose(fluwatch("monitor", written([3, 5, 4]), "--format", "table"))


def test_a_wave_that_could_not_be_seen_to_begin_is_given_no_start(fluwatch):
    path = written(np.round(np.geomspace(5, 400, 19)))
    assert "The wave was already under way on" in prose(fluwatch("monitor", path, "--format", "table"))


def test_a_jump_that_is_no_trend_yet_says_so(fluwatch):
    calm = np.round(np.random.default_rng(0).gamma(10, 3, 200))
    words = prose(fluwatch("monitor", written([*calm, 80]), "--format", "table"))
    assert "is stable. The value is unusually high" in words
    assert "One high value does not make a trend yet." in words


def some_shape(seed):
    """Any length, level, season, dispersion and unit, with outbreaks, silences and gaps."""
    rng = np.random.default_rng(seed)
    week = np.arange(rng.choice([8, 20, 56, 70, 130, 330]))
    mean = 10 ** rng.uniform(-1.5, 3) * np.exp(rng.choice([0, 1, 3]) * np.cos(week / 8.3 + rng.uniform(0, 6)))
    for factor in rng.choice([0, 0.2, 5, 30], 3):
        first = rng.integers(len(week))
        mean[first : first + rng.choice([1, 6, 60])] *= factor
    shape = rng.choice([1, 10, 1e6])
    values = rng.poisson(mean * rng.gamma(shape, 1 / shape, len(week))).astype(float)
    if seed % 7 == 0:
        values[:] = values[0]
    values[1:-7][rng.random(len(week) - 8) < rng.choice([0, 0.3])] = np.nan
    unit = ("count", "percent", "plain")[seed % 3]
    return (np.round(np.minimum(values / 7, 100), 2) if unit == "percent" else values), unit


@pytest.mark.parametrize("seed", range(42))
def test_any_series_has_a_verdict_that_its_sentences_and_later_weeks_leave_standing(fluwatch, seed):
    values, unit = some_shape(seed)
    path, options = written(values, "x"), ("--unit", unit, "--start", "2022-01-01")
    rows = fluwatch("monitor", path, *options).rows
    cut = rows[len(rows) * 3 // 4]["date"]
    earlier = fluwatch("monitor", path, *options, "--until", cut).rows
    assert earlier == rows[: len(earlier)]

    with monitor(
        Request(path, options={"input.unit": unit}, workers=Workers(1)), MonitorOptions(start="2022-01-01")
    ) as report:
        (assessment,) = report.results
    for before, row, period in zip([rows[0], *rows], rows, assessment.weeks.periods.tolist(), strict=False):
        if not row["value"] or not (verdict := assessment.at(period)).is_judged:
            continue
        words, in_alarm = " ".join(about_one(verdict, period)), row["alarm"] == "true"
        value, usual = float(row["value"]), float(row["usual"] or "nan")
        assert ("unusually high" in words or "well above" in words) == in_alarm
        assert not (in_alarm and (value <= usual or value == 0))
        assert (
            not row["threshold"] or row["threshold"] == "100" or in_alarm == (value > float(row["threshold"]))
        )
        assert ("no season" in words) == (row["alarm"] != "" and not row["usual"])
        assert [trend for trend in ("increasing", "stable", "decreasing") if trend in words] == [
            row["trend"]
        ] * bool(row["trend"])
        assert not (value == 0 and row["trend"] == "increasing")
        assert ("The wave" in words) == (row["wave"] == "true")
        assert ("count as a wave" in words) == (
            row["wave"] == "false" and row["activity"] in ("medium", "high", "very high")
        )
        if before["alarm"] == "true" and value > float(before["value"]) and value > 2 * usual + 1:
            assert in_alarm


def test_a_stored_model_leaves_no_alarm_empty_in_a_short_file(fluwatch):
    values = waves([9, 9, 9], [0, 0, 0])
    whole, start = written(values, "percent"), LAST - dt.timedelta(weeks=2)
    Path("model.json").write_text(
        fluwatch("phase1", whole, "--until", start - dt.timedelta(7), "--format", "json").out
    )
    short = written([*values[-5:-3], np.nan, *values[-2:]], "percent", name="short.csv")
    rows = fluwatch("monitor", short, "--model", "model.json").rows
    assert [(row["date"], row["value"], row["alarm"]) for row in rows[:1]] == [(str(start), "", "false")]
