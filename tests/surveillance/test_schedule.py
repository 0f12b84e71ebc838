import datetime as dt
from dataclasses import astuple, replace
from pathlib import Path

import numpy as np
import pytest

from benchmarks.charts import Subject, monitor_all, monitor_series
from fluwatch.calendar import Calendar
from fluwatch.config.loading import load_config
from fluwatch.errors import FitError, InputError
from fluwatch.quality.screening import screen
from fluwatch.surveillance.regression.schedule import baseline_models
from tests.support import ORIGIN, changed, paper, shared_file, simulated, true_model, write_series

DEFAULT = load_config()
LIKELIHOOD = load_config(None, ["phase1.estimator=likelihood"])
REFIT = 313
"""A refit date, in weeks from ORIGIN."""


def rows(result):
    """All that is printed of each week, by period."""
    start, running = result.weeks.start, {}
    for episode in result.alarms.episodes:
        for count, week in enumerate(episode.weeks, episode.earlier_weeks + 1):
            running[week] = (start + episode.first, start + episode.onset, count)
    numbers = np.column_stack([*astuple(result.expectations), result.alarms.cusum, result.alarms.raised])
    return {start + week: (row.tobytes(), running.get(week)) for week, row in enumerate(numbers)}


def epidemic(series, first, weeks):
    span = slice(first, first + weeks)
    return changed(series, span, series.values[span] * np.geomspace(2.2, 8, weeks))


def test_refits_fall_on_the_same_days_for_everyone():
    result = monitor_series(simulated(340), DEFAULT, ORIGIN + 309)
    dates = [result.weeks.calendar.label(each.first) for each in result.baselines]
    assert dates == ["2015-07-11", "2016-01-09", "2016-07-09"]
    assert result.baselines[1].first == ORIGIN + REFIT


def test_the_usual_makes_no_jump_at_a_refit():
    """Each year has a level of its own, so that every refit changes much."""
    levels = np.repeat([1, 1.7, 0.8, 1.5, 0.9, 1.8, 1], 52)
    series = replace(steady(364), values=0.02 * levels * np.exp(np.random.default_rng(0).normal(0, 0.1, 364)))
    config = load_config(None, ["model.mean.harmonics=0", "model.mean.holidays={}"])
    usual = monitor_series(series, config, ORIGIN + 110).expectations.usual
    assert np.abs(np.diff(np.log(usual))).max() < np.ptp(np.log(usual)) / 12


@pytest.mark.parametrize("seed", range(3))
def test_a_week_depends_neither_on_the_start_nor_on_later_weeks(seed):
    rng = np.random.default_rng(seed)
    series = epidemic(simulated(345, seed), REFIT - 7, 13)
    series = changed(series, rng.integers(270, 340, 3), [np.nan, 1e-6, 0.5])
    spans = [
        (260, 344),
        (REFIT + 2, 344),
        (REFIT, REFIT + 3),
        *np.sort(rng.integers(262, 344, (5, 2))).tolist(),
    ]
    watches = [Subject(series.until(ORIGIN + last), ORIGIN + first) for first, last in spans]
    whole, *parts = monitor_all(watches, DEFAULT)
    assert any(each.first < 0 for part in parts for each in part.alarms.episodes)
    for part in parts:
        assert rows(part).items() <= rows(whole).items()


def test_reruns_with_no_option_print_the_same_rows(fluwatch, tmp_path):
    panel = [epidemic(simulated(370, seed, name=f"r{seed}"), REFIT - 4, 10) for seed in range(3)]
    path, label = write_series(tmp_path / "data.csv", *panel), panel[0].calendar.label
    printed = {}
    for last in (REFIT + 14, REFIT + 51, REFIT + 53):
        for row in fluwatch("monitor", path, "--joint", "--until", label(ORIGIN + last)).rows:
            assert printed.setdefault((row["series"], row["date"]), row) == row
    assert printed["(all)", label(ORIGIN + REFIT + 2)]["episode"] < label(ORIGIN + REFIT)


def test_twelve_weekly_reruns_on_real_states_change_no_cell(fluwatch):
    """They cross a refit date and the start of a wave."""
    lines = shared_file("data/ilinet_states.csv").read_text().splitlines()
    states = ("REGION TYPE", ",Alabama,", ",Georgia,", ",Idaho,", ",Maine,", ",Ohio,", ",Texas,")
    Path("six.csv").write_text("".join(f"{line}\n" for line in lines if any(each in line for each in states)))
    printed = {}
    for week in range(12):
        last = dt.date(2024, 11, 16) + dt.timedelta(weeks=week)
        for row in fluwatch("monitor", "six.csv", "--until", last).rows:
            assert printed.setdefault((row["series"], row["date"]), row) == row
    assert len(printed) == 6 * (52 + 11)
    assert {row["alarm"] for row in printed.values()} == {"true", "false"}


def test_only_the_baselines_that_are_needed_are_fitted_and_in_one_call():
    calls = []

    def fit(histories, config):
        calls.append([each.end + 1 - ORIGIN for each in histories])
        return baseline_models(histories, config)

    monitor_all([Subject(simulated(340, seed), ORIGIN + REFIT + 9) for seed in (0, 1)], DEFAULT, fit)
    # The first is handed over from, and none learns from its last six weeks.
    assert calls == [[REFIT - 32, REFIT - 6, REFIT + 20] * 2]


@pytest.mark.parametrize("start", [REFIT - 10, REFIT + 10])
def test_the_old_baseline_stays_where_a_fit_fails(start):
    def fit(histories, config):
        return [
            FitError("no.") if each.end + 1 == ORIGIN + REFIT else baseline_models([each], config)[0]
            for each in histories
        ]

    (result,) = monitor_all([Subject(simulated(340), ORIGIN + start)], LIKELIHOOD, fit)
    assert [each.first - ORIGIN for each in result.baselines] == [REFIT - 26, REFIT + 26]
    assert result.weeks.start == ORIGIN + start
    assert result.notes[0].text == "kept the old baseline on 2016-01-09: no."


def test_a_stored_model_that_ends_before_a_refit_date_gives_the_same_weeks():
    series = epidemic(simulated(345), REFIT + 3, 6)
    model = baseline_models([series.until(ORIGIN + REFIT - 1)], LIKELIHOOD)[0]
    stored, fitted = (monitor_series(series, LIKELIHOOD, ORIGIN + REFIT, each) for each in (model, None))
    assert rows(stored) == rows(fitted)


def test_a_stored_model_serves_its_full_time():
    result = monitor_series(simulated(340), DEFAULT, ORIGIN + 300, true_model(340))
    assert [each.first - ORIGIN for each in result.baselines] == [300, 326]


def test_a_stored_model_serves_on_where_the_file_lacks_its_years():
    model = true_model(340)
    result = monitor_series(simulated(340).between(ORIGIN + 300, ORIGIN + 339), DEFAULT, ORIGIN + 300, model)
    assert [each.model for each in result.baselines] == [model] * 2


def test_the_sum_is_warmed_up_on_the_weeks_before_a_baseline():
    innovations = np.append(np.zeros(98), [2.0, 1.2, 1.0])
    model = true_model(101, (0, 0), [])
    config = load_config(None, ["cusum.allow_for_estimation=false"])
    result = monitor_series(simulated(101, 0, model, innovations=innovations), config, ORIGIN + 100, model)
    assert result.alarms.cusum == pytest.approx([4.2 - 3 * 0.7])


@pytest.mark.parametrize("start", [-30, 10, 47, 52])
def test_a_young_series_has_a_usual_from_its_first_week_with_a_year_behind_it(start):
    result = monitor_series(simulated(60), DEFAULT, ORIGIN + start)
    weeks, made = result.weeks.periods - ORIGIN, result.expectations
    assert weeks.tolist() == list(range(max(start, 0), 60))
    assert (np.isfinite(made.usual) == (weeks >= 52)).all()
    assert (np.isfinite(made.threshold) == (weeks >= 7)).all()


def test_maximum_likelihood_tells_a_short_series_its_length_and_the_need():
    with pytest.raises(InputError, match=r"12 weeks, .* at least 52"):
        monitor_series(simulated(12), LIKELIHOOD, ORIGIN - 40)


def test_the_papers_chart_does_not_wait_for_a_young_series():
    with pytest.raises(InputError, match="too little history: 30 weeks"):
        monitor_series(simulated(90), paper(), ORIGIN + 30)


def test_a_series_that_ended_before_the_start_has_no_weeks():
    result = monitor_series(simulated(200), DEFAULT, ORIGIN + 300)
    assert (len(result.weeks), len(result.threshold), result.in_alarm) == (0, 0, False)
    assert "no week to monitor" in result.notes[0].text


def test_settings_in_weeks_are_converted_for_a_monthly_series():
    rng, first = np.random.default_rng(0), 12 * 2010
    values = 0.02 * np.exp(0.5 * np.cos(np.arange(96) * np.pi / 6) + 0.1 * rng.standard_normal(96))
    series = replace(simulated(1), start=first, values=values, calendar=Calendar("monthly"))
    result = monitor_series(series, DEFAULT, first + 86)
    chart = result.chart
    assert (chart.weeks_between_false_alarms, chart.longest_gap) == (78, 2)
    assert chart.periods_between_false_alarms == pytest.approx(78 * 7 / 30.437, rel=1e-4)
    assert [each.first % 12 + 1 for each in result.baselines] == [1, 7]


def steady(weeks):
    model = true_model(weeks, (1, 0), [0.5])
    return simulated(weeks, 0, replace(model, estimates=model.estimates + 2 * (np.arange(9) == 4)))


def test_a_wild_high_value_alarms_and_is_forgotten_only_once_that_can_be_known():
    series = changed(steady(300), [289, 296], 0.6)
    whole, *parts = monitor_all(
        [Subject(series.until(ORIGIN + last), ORIGIN + 288) for last in (299, 290, 291, 292)], DEFAULT
    )
    assert whole.alarms.raised[[1, 8]].all()
    assert all(rows(part).items() <= rows(whole).items() for part in parts)
    assert np.isfinite(whole.expectations.residual).all()
    blank = monitor_series(changed(series, 289, np.nan), DEFAULT, ORIGIN + 294)
    assert rows(blank).items() <= rows(whole).items()


def test_the_baseline_is_refitted_in_the_week_after_a_drop_is_known():
    series = steady(300)
    series = changed(series, slice(290, None), series.values[290:] / 5)
    (known,) = screen(series, DEFAULT).level_changes
    result = monitor_series(series, DEFAULT, known + 1)
    assert result.expectations.usual == pytest.approx(result.weeks.values, rel=0.5)
