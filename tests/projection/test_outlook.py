"""The command outlook, on invented epidemics whose course is known."""

import datetime as dt
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import fluwatch as package
from fluwatch.calendar import Calendar
from fluwatch.config.loading import load_config
from fluwatch.output.outlook_text import outlook_sentence
from fluwatch.projection import generator
from fluwatch.projection.outlook import Peaks, outlook_from
from fluwatch.projection.season import NO_SEASONS, NO_WAVES, NOT_WEEKLY, TOO_SHORT, season_so_far
from fluwatch.quality.history import Histories
from fluwatch.series import Scale
from tests.projection.epidemics import CALENDAR, PEAK, write_counts, yearly
from tests.support import ILI, changed

COLUMNS = (
    "series,season,origin,peak_so_far,p_peak_passed,peak_date,peak_date_lower,peak_date_upper,peak,peak_lower,"
    "peak_upper,p_medium,p_high,p_very_high,total,total_lower,total_upper,reason"
)


def so_far(series, origin, *settings):
    config = load_config(None, settings)
    return season_so_far(Histories([series], config)[0], origin, config)


def opening(series, origin, count=600):
    """A forecast that is right, give or take a tenth."""
    truth = series.between(origin + 1, origin + 4).values[:, None]
    return np.nan_to_num(truth) * np.random.default_rng(0).lognormal(0, 0.1, count)


def outlook(series, origin, *settings):
    return outlook_from(so_far(series, origin, *settings), series, opening(series, origin), 0)


def test_the_command_before_and_after_the_peak(fluwatch):
    series = yearly()
    data, top = write_counts(series), series.values[-52:].max()
    early = fluwatch("outlook", *data, "--until", CALENDAR.label(PEAK - 7), "--out", "o", "--plot", "o.svg")
    assert early.out.splitlines()[0] == COLUMNS
    (row,) = early.rows
    assert (row["season"], row["origin"]) == ("2024/25", CALENDAR.label(PEAK - 7))
    assert float(row["peak_so_far"]) == series.until(PEAK - 7).values[-20:].max()
    assert float(row["p_peak_passed"]) < 0.05
    assert row["peak_date_lower"] <= "2025-02-01" <= row["peak_date_upper"] < "2025-03-15"
    assert top / 2 < float(row["peak_lower"]) < top < float(row["peak_upper"]) < 3 * top
    assert float(row["total_lower"]) < series.values[-46:].sum() < float(row["total_upper"])
    weeks = np.genfromtxt("o/peak_weeks.csv", delimiter=",", names=True, dtype=None, encoding=None)
    assert weeks["p_peak"].sum() == pytest.approx(1)
    assert weeks["date"][np.searchsorted(weeks["p_peak"].cumsum(), 0.5)] == row["peak_date"]

    (late,) = fluwatch("outlook", *data, "--format", "json").json["series"]
    assert late["p_peak_passed"] > 0.97
    assert late["peak"] == late["peak_so_far"] == top
    assert late["sentence"].startswith("The season's peak has very likely passed")
    assert late["sentence"].endswith(f"at {top:,.0f}.")


def test_every_number_is_that_of_the_paths():
    series, origin = yearly(), PEAK - 5
    known, result = so_far(series, origin), outlook(series, origin)
    season = known.season
    paths = np.rint(known.paths(opening(series, origin), season.first, season.last, 0))
    seen = origin + 1 - season.first
    assert np.array_equal(paths[:seen, 7], series.between(season.first, origin).values)
    assert np.array_equal(paths[seen : seen + 4], np.rint(opening(series, origin)))
    assert result.p_peak_passed == pytest.approx(np.mean(paths.argmax(axis=0) < seen))
    assert result.peak == pytest.approx(np.quantile(paths.max(axis=0), [0.5, 0.1, 0.9], method="higher"))
    assert result.total == pytest.approx(np.quantile(paths.sum(axis=0), [0.5, 0.1, 0.9], method="higher"))
    assert result.p_activity == [np.mean(paths.max(axis=0) > each) for each in season.thresholds[1:]]
    assert 0 < result.p_activity[1] < 1
    assert result.coming[5] == pytest.approx(np.quantile(paths[seen + 5], [0.5, 0.1, 0.9], method="higher"))


def test_peaks_skip_gaps_and_take_the_first_of_equals():
    peaks = Peaks.of(np.array([[np.nan] * 4, [5, 1, 2, 0], [5, 3, 1, 0], [1, 2, 9, 7]]))
    assert (peaks.heights.tolist(), peaks.chances.tolist()) == ([5, 3, 9, 7], [0, 0.25, 0.25, 0.5])
    assert peaks.weeks() == [2, 1, 3]
    assert Peaks(peaks.heights, np.array([0.04, 0, 0.08, 0.3, 0.46, 0, 0.1, 0.02])).weeks() == [4, 3, 4]


def test_a_season_may_be_larger_than_any_before():
    usual = yearly()
    record = usual.values[:-46].max()
    assert outlook(usual, PEAK - 14).peak[2] > record
    assert outlook(yearly(last_size=3), PEAK - 7).peak[0] > 1.5 * record


def test_a_small_early_wave_may_be_followed_by_a_higher_one():
    series = yearly(last_size=0)
    series = replace(
        series, values=series.values + np.rint(700 * np.exp(-(((series.periods - PEAK + 13) / 3) ** 2)))
    )
    result = outlook(series, PEAK - 10)
    assert result.coming[3][0] < result.peak_so_far / 4
    assert 0.1 < result.p_peak_passed < 0.9
    assert result.peak_periods[2] > PEAK - 4


@pytest.mark.parametrize("calendar", [CALENDAR, Calendar("index")])
def test_it_needs_no_calendar(calendar):
    southern = replace(yearly(peak=PEAK - 26), calendar=calendar)
    middle, early, late = outlook(southern, PEAK - 26 - 12).peak_periods
    assert early <= PEAK - 26 <= late
    assert abs(middle - PEAK + 26) <= 2


def test_given_weeks_bound_the_season():
    result = outlook(yearly(), PEAK - 22, "seasons.weeks=40:20")
    assert (result.season.label, len(result.peak_chances), result.p_peak_passed) == ("2024/25", 33, 0)
    assert result.peak_periods[1] <= PEAK <= result.peak_periods[2]


def test_a_summer_that_is_never_reported_is_not_in_the_total():
    series = yearly()
    is_summer = np.array([CALENDAR.date(period).month in (5, 6, 7, 8, 9) for period in series.periods])
    winters = series.without(is_summer)
    total = outlook(winters.between(winters.first_observed, PEAK + 20), PEAK + 8).total
    assert total[0] == pytest.approx(np.nansum(winters.values[-46:]), rel=0.01)


def test_without_seasons_or_history_it_says_so(fluwatch):
    series = yearly()
    twice = np.roll(series.values, 26) + series.values
    panel = series, replace(series, name="twice", values=twice), yearly(years=2, name="young")
    panel += replace(series, name="zero", values=0 * series.values), yearly(name="zz").between(PEAK - 7, PEAK)
    run = fluwatch("outlook", *write_counts(*panel), "--until", "2025-01-04")
    assert [row["reason"] for row in run.rows] == ["", NO_SEASONS, TOO_SHORT, NO_WAVES, TOO_SHORT]
    assert [bool(row["peak"]) for row in run.rows] == [True, False, False, False, False]
    assert all(row["peak_so_far"] for row in run.rows[:4])
    assert fluwatch("outlook", *write_counts(panel[-1])).rows[0]["reason"] == TOO_SHORT
    assert f'series "twice": no outlook, because {NO_SEASONS}' in run.err
    assert so_far(replace(series, calendar=Calendar("monthly"), start=24000), 24100).reason == NOT_WEEKLY


@pytest.mark.parametrize("years_back", [[], [0], [1, 2, 3, 4]])
def test_waves_out_of_season_bring_a_caution(years_back):
    series, size = yearly(), 500 if years_back[1:] else 2000
    waves = sum(np.exp(-(((series.periods - PEAK + 21 + 52 * back) / 3) ** 2)) for back in years_back)
    result = outlook(replace(series, values=series.values + np.rint(size * waves)), PEAK - 8)
    assert not result.reason
    assert ("Be wary" in outlook_sentence(result)) == bool(years_back)


@pytest.mark.parametrize("seed", range(6))
def test_noise_and_zeros_get_no_outlook(seed):
    series = yearly(years=3 + seed)
    noise = np.random.default_rng(seed).poisson(30 * seed, len(series)).astype(float)
    assert outlook(replace(series, values=noise), PEAK).reason


def test_shares_have_no_total():
    row = package.outlook(ILI, until="2024-12-14").table.iloc[0]
    assert np.isnan(row.total) and row.peak > row.peak_so_far


@pytest.mark.parametrize(
    ("passed", "sentence"),
    [
        (
            0.2,
            "The season's peak is probably still to come (80% chance). Expect it around 1 Feb (80% range: 18 Jan to "
            "22 Feb), at about 120 per 100,000 (81 to 190). The chance of reaching high activity is 30%.",
        ),
        (
            0.5,
            "The season's peak may have passed (50% chance): the highest week so far is 11 Jan, at 77.7 per 100,000. "
            "It could still come as late as 22 Feb, and reach 190 per 100,000. "
            "The chance of reaching high activity is 30%.",
        ),
        (
            0.7,
            "The season's peak has probably passed (70% chance): "
            "the highest week so far is 11 Jan, at 77.7 per 100,000.",
        ),
    ],
)
def test_the_sentence(passed, sentence):
    known = yearly().until(PEAK - 3)
    known = replace(known, values=known.values.clip(max=77.7), scale=Scale.of_unit("per100k"))
    numbers = {
        "peak": (123, 81, 188),
        "p_activity": (0.9, 0.3, 0.1),
        "peak_periods": (PEAK, PEAK - 2, PEAK + 3),
    }
    highest = {"peak_so_far": 77.7, "peak_period_so_far": PEAK - 3}
    result = replace(outlook(yearly(), PEAK), known=known, p_peak_passed=passed, **numbers, **highest)
    assert outlook_sentence(result) == sentence
    if passed == 0.2:
        begun = replace(result, peak_periods=(PEAK, PEAK - 3, PEAK + 3))
        assert "Expect it by 22 Feb, at about 120 per 100,000 (80% range: 81 to 190)." in outlook_sentence(
            begun
        )


@pytest.mark.parametrize("ahead", [-40, -9, 0, 6])
def test_no_later_week_is_used(ahead):
    series, origin = yearly(seed=3), PEAK + ahead
    later = series.periods > origin
    wrecked = changed(series, later, np.random.default_rng(0).poisson(9000, later.sum()))
    results = [
        outlook_from(so_far(each, origin), each, opening(series, origin), 0)
        for each in (series, wrecked, series.until(origin))
    ]
    assert len({(*r.peak, *r.total, *r.peak_chances, *r.p_activity, r.peak_so_far) for r in results}) == 1


def test_later_weeks_and_later_versions_of_a_file_change_nothing(fluwatch):
    def published(series, days, share):
        return [
            f"{series.name},{CALENDAR.label(period)},{CALENDAR.date(period) + dt.timedelta(days)},{value * share:.0f}"
            for period, value in zip(series.periods, series.values, strict=True)
        ]

    panel = yearly(years=4), yearly(years=4, name="02", seed=1)
    rows = [row for each in panel for row in published(each, 4, 0.8) + published(each, 11, 1)]
    outputs = []
    for kept in (rows, [row for row in rows if row.split(",")[2] <= "2025-01-15"]):
        Path("v.csv").write_text("\n".join(["location,date,as_of,value", *kept]))
        reading = ["--by", "location", "--unit", "count", "--issued", "as_of", "--as-of", "2025-01-15"]
        outputs.append(fluwatch("outlook", "v.csv", *reading).rows)
    assert outputs[0] == outputs[1]
    assert float(outputs[0][0]["peak_so_far"]) == panel[0].until(PEAK - 4).values[-1]


def test_the_generator_has_seen_no_later_week(monkeypatch):
    asked = []
    monkeypatch.setattr("fluwatch.projection.paths.generator_by", lambda day: asked.append(day) or first)
    first = generator.generator_by(dt.date.min)
    outlook(yearly(), PEAK - 7)
    assert asked == [CALENDAR.last_day(PEAK - 7)]
    for day in map(dt.date.fromisoformat, generator.stored_record()["last_days"][1:]):
        assert day <= dt.date(2025, 6, 28)
        assert generator.generator_by(day - dt.timedelta(1)) is not generator.generator_by(day)


def test_a_peak_that_is_still_being_reported_is_named_with_its_estimate():
    result = outlook(yearly(), PEAK + 8)
    known = changed(result.known, -1, 98_765)
    sentence = outlook_sentence(replace(result, known=known))
    assert sentence.endswith("the highest week so far is 29 Mar, at an estimated 99,000.")
