"""What holds for the default baseline and for the robust regression alike."""

import datetime as dt
from dataclasses import astuple, replace
from pathlib import Path

import numpy as np
import pytest

from benchmarks.charts import Subject, monitor_all, monitor_series
from fluwatch.config.loading import load_config
from fluwatch.quality.screening import screen
from tests.support import ORIGIN, canada, changed, shared_file, simulated, true_model, write_series

REFIT = 313
"""A date on which regressions and the joint chart are refitted, in weeks from ORIGIN."""
both = pytest.mark.parametrize(
    "config", [load_config(), load_config(None, ["phase1.estimator=robust"])], ids=["median", "robust"]
)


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


@pytest.mark.parametrize("seed", range(3))
@both
def test_a_week_depends_neither_on_the_start_nor_on_later_weeks(config, seed):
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
    whole, *parts = monitor_all(watches, config)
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


@pytest.mark.parametrize("start", [-30, 10, 47, 52])
@both
def test_a_young_series_has_a_usual_from_its_first_week_with_a_year_behind_it(config, start):
    result = monitor_series(simulated(60), config, ORIGIN + start)
    weeks, made = result.weeks.periods - ORIGIN, result.expectations
    assert weeks.tolist() == list(range(max(start, 0), 60))
    assert (np.isfinite(made.usual) == (weeks >= 52)).all()
    assert (np.isfinite(made.threshold) == (weeks >= 7)).all()


@both
def test_a_series_that_ended_before_the_start_has_no_weeks(config):
    result = monitor_series(simulated(200), config, ORIGIN + 300)
    assert (len(result.weeks), len(result.threshold), result.in_alarm) == (0, 0, False)
    assert "no week to monitor" in result.notes[0].text


def steady(weeks):
    model = true_model(weeks, (1, 0), [0.5])
    return simulated(weeks, 0, replace(model, estimates=model.estimates + 2 * (np.arange(9) == 4)))


@both
def test_a_wild_high_value_alarms_and_is_forgotten_only_once_that_can_be_known(config):
    series = changed(steady(300), [289, 296], 0.6)
    whole, *parts = monitor_all(
        [Subject(series.until(ORIGIN + last), ORIGIN + 288) for last in (299, 290, 291, 292)], config
    )
    assert whole.alarms.raised[[1, 8]].all()
    assert all(rows(part).items() <= rows(whole).items() for part in parts)
    assert np.isfinite(whole.expectations.residual).all()
    blank = monitor_series(changed(series, 289, np.nan), config, ORIGIN + 294)
    assert rows(blank).items() <= rows(whole).items()


@both
def test_the_baseline_is_on_the_new_level_in_the_week_after_a_drop_is_known(config):
    series = steady(300)
    series = changed(series, slice(290, None), series.values[290:] / 5)
    (known,) = screen(series, config).level_changes
    result = monitor_series(series, config, known + 1)
    assert result.expectations.usual == pytest.approx(result.weeks.values, rel=0.5)


@both
def test_a_wild_low_value_does_not_end_an_episode(config):
    series = with_outbreak(simulated(290, 1), 282, np.linspace(2, 5, 8))
    result = monitor_series(changed(series, 287, series.values[287] / 1000), config, ORIGIN + 280)
    (episode,) = result.alarms.episodes
    assert episode.weeks[-3:] == (6, 8, 9)


@both
def test_canada_alarms_in_time(config):
    series = canada()
    dates = alarm_dates(monitor_series(series, config, series.calendar.at_or_after("2010-07-05")))
    assert "2012-11-01" < min(date for date in dates if date > "2012-07-01") <= "2012-12-16"


def alarm_dates(result):
    return list(map(result.weeks.calendar.label, result.weeks.periods[result.alarms.raised]))


def with_outbreak(series, first, factors=(1.5, 2.5, 4, 4, 2.5, 1.5)):
    weeks = slice(first, first + len(factors))
    return changed(series, weeks, series.values[weeks] * factors)
