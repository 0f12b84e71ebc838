"""The default alarm keeps its promises. test_method_page.py checks its arithmetic."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from benchmarks import surges
from benchmarks.charts import Subject, monitor_all, monitor_series
from fluwatch.config.loading import load_config
from fluwatch.series import Scale, Series
from fluwatch.surveillance.cusum import Chart
from fluwatch.surveillance.judging import Judgement
from fluwatch.surveillance.results import INTENSITIES
from tests.support import ILI, ORIGIN, changed, shared_file, simulated, true_model

DEFAULT = load_config()
YEAR = 52.1775


def counts(values):
    return Series("cases", ORIGIN, np.asarray(values, float), scale=Scale.of_unit("count"))


def seasonal(mean, weeks):
    return mean * np.exp(0.6 * np.cos(2 * np.pi * np.arange(weeks) / YEAR)) / 1.092


def last_year(series, config=DEFAULT):
    return monitor_series(series, config, series.end - 51)


def drawn(kind, weeks, seed):
    if isinstance(kind, float):
        return simulated(weeks, seed, true_model(weeks, (1, 0), [kind]))
    (mean, shape), rng = kind, np.random.default_rng(seed)
    return counts(rng.poisson(seasonal(mean, weeks) * rng.gamma(shape, 1 / shape, weeks)))


@pytest.mark.parametrize("kind", [0.5, 0.9, (3, 1e9), (50, 5)])
@pytest.mark.parametrize(("history", "least"), [(104, 0), (261, 0.6)])
def test_false_alarms_come_about_as_often_as_asked(kind, history, least):
    config = load_config(None, ["cusum.weeks_between_false_alarms=52"])
    subjects = [Subject(drawn(kind, history + 156, seed), ORIGIN + history) for seed in range(40)]
    episodes = sum(each.first >= 0 for run in monitor_all(subjects, config) for each in run.alarms.episodes)
    assert least <= episodes / (40 * 3) <= 1.3


@pytest.mark.parametrize("mean", [0.3, 5, 300])
def test_young_series_seldom_alarm_by_chance(mean):
    rng = np.random.default_rng(1)
    panel = [counts(rng.poisson(mean * rng.gamma(8, 1 / 8, 46))) for _ in range(60)]
    runs = monitor_all([Subject(each, ORIGIN) for each in panel], DEFAULT)
    assert sum(len(each.alarms.episodes) for each in runs) < 1.3 * 60 * 39 / 78


@pytest.mark.parametrize("factors", [(10, 10, 1), (0.02, 0.02, 0.5), (5, 0.02, 5)])
def test_three_odd_years_in_seven_hardly_sway_the_usual(factors):
    means = seasonal(400, 470)
    odd = means * np.repeat([1, 1, 1, 1, *factors, 1, 1, 1], 52)[:470]
    usual = last_year(counts(np.random.default_rng(0).poisson(odd))).expectations.usual
    # At its ends, the year's seven-week means reach into a fourth odd year.
    assert usual[4:-6] == pytest.approx(means[-48:-6], rel=0.12)


@pytest.mark.parametrize(("change", "is_followed"), [(0.85, True), (1.05, True), (1.5, False)])
def test_a_steady_trend_is_followed_unless_it_is_a_steep_rise(change, is_followed):
    means = seasonal(2000, 470) * change ** (np.arange(470) / YEAR)
    usual = last_year(counts(np.random.default_rng(0).poisson(means))).expectations.usual
    assert (np.abs(usual / means[-52:] - 1).max() < 0.1) == is_followed


def test_a_holiday_that_is_high_each_year_is_usual():
    series = drawn((2000, 1e9), 420, 0)
    days = [series.calendar.first_day(each) for each in series.periods.tolist()]
    is_holiday = np.array([day.month == 12 and 19 <= day.day <= 25 for day in days])
    series = changed(series, is_holiday, np.round(1.4 * series.values[is_holiday]))
    week = np.flatnonzero(is_holiday[-52:])[0]
    known, unknown = (
        last_year(series, each) for each in (DEFAULT, load_config(None, ["model.mean.holidays={}"]))
    )
    assert known.expectations.usual[week] == pytest.approx(known.weeks.values[week], rel=0.05)
    assert (known.alarms.raised[week], unknown.alarms.raised[week]) == (False, True)


@pytest.mark.parametrize("kind", [0.7, (2, 5), (300, 20)])
@pytest.mark.parametrize("week", [30, 60, 300, 303])
def test_the_least_value_above_the_threshold_alarms_and_the_threshold_does_not(kind, week):
    series = drawn(kind, 310, 2)
    series = changed(series, slice(301, 303), 4 * series.values[301:303]).until(ORIGIN + week)
    threshold = last_year(series).threshold[-1]
    values = (
        threshold * np.array([1 - 1e-7, 1 + 1e-7]) if isinstance(kind, float) else threshold + np.arange(2)
    )
    assert [last_year(changed(series, -1, value)).in_alarm for value in values] == [False, True]


def test_the_band_and_the_intensity_of_a_poisson_count():
    """Its past errors are all zero, so each week is Poisson; the band is that of the gamma with its moments."""
    config = load_config(None, ["cusum.allow_for_estimation=false", "quality.set_aside=false"])
    values = [100] * 300 + [99, 101, 120, 121, 142, 143]
    made = monitor_series(counts(values), config, ORIGIN + 300).expectations
    assert [made.usual_lower[0], made.usual_upper[0]] == pytest.approx(
        stats.gamma(100).ppf([0.025, 0.975]), rel=1e-3
    )
    mid_p = stats.poisson(100).sf(values[300:]) + stats.poisson(100).pmf(values[300:]) / 2
    assert made.score == pytest.approx(stats.norm.isf(mid_p), abs=1e-3)
    names = ["low", "moderate", "moderate", "high", "high", "very high"]
    assert [INTENSITIES[int(each)] for each in made.intensity] == names


def test_intensity_is_set_against_the_usual_peak():
    series = counts(np.round(seasonal(1000, 365)))
    summer = changed(series.until(ORIGIN + 339), -1, 0.9 * series.values.max())
    result = last_year(summer)
    assert (result.in_alarm, INTENSITIES[int(result.expectations.intensity[-1])]) == (True, "low")


def test_a_nowcasts_error_is_added_to_the_spread():
    series, chart = counts([100] * 299 + [130]), Chart.of_config(DEFAULT.cusum)
    sure, unsure = (
        Judgement(series, np.zeros(300, bool), np.where(np.arange(300) == 299, sd, 0), chart, DEFAULT)
        for sd in (0, 0.2)
    )
    # A Poisson count of 100 has a standard deviation of 10, and the nowcast one of 20.
    assert unsure.score[-1] == pytest.approx(sure.score[-1] / np.sqrt(5))
    assert unsure.residual[-1] == pytest.approx(sure.residual[-1] / np.sqrt(5))
    assert (sure.signals.by_level[-1], unsure.signals.by_level[-1]) == (True, False)


def test_covariates_are_used(fluwatch):
    rng = np.random.default_rng(0)
    heat = rng.normal(size=300)
    series = replace(simulated(1), values=0.02 * np.exp(0.4 * heat + 0.03 * rng.normal(size=300)))
    rows = zip(map(series.calendar.label, series.periods), series.values, heat, strict=True)
    Path("heat.csv").write_text("date,proportion,heat\n" + "".join("{},{},{}\n".format(*row) for row in rows))
    run = fluwatch("monitor", "heat.csv", "--value", "proportion", "--set", "model.mean.covariates=[heat]")
    assert [float(row["usual"]) for row in run.rows] == pytest.approx(
        0.02 * np.exp(0.4 * heat[-52:]), rel=0.1
    )
    assert "no effect" not in run.err


@pytest.mark.parametrize(
    "setting",
    [
        *("model.link=probit", "model.order=[1,1]", "model.mean.harmonics=1", "model.precision.harmonics=2"),
        *(
            "phase1.shrinkage=3",
            "phase1.years=3",
            "phase1.repeat_every=null",
            "phase1.leave_out_odd_years=false",
        ),
        *("selection.max_p=1", "cusum.dip_limit=2", "input.zeros=inflated"),
    ],
)
def test_a_key_without_effect_gets_a_note(fluwatch, setting):
    plain, run = fluwatch("monitor", ILI), fluwatch("monitor", ILI, "--set", setting)
    assert (run.out, "no effect" in plain.err) == (plain.out, False)
    assert f'"{setting.split("=")[0]}" has no effect on these alarms' in run.err


@pytest.mark.parametrize(
    "setting",
    [
        *("model.period=50", "model.mean.holidays={}", "cusum.k=0.3", "cusum.h=5", "cusum.level_share=0"),
        *("cusum.least_score=2.5", "cusum.allow_for_estimation=false", "cusum.after_alarm=reset"),
    ],
)
def test_the_other_keys_have_an_effect(fluwatch, setting):
    plain, run = fluwatch("monitor", ILI), fluwatch("monitor", ILI, "--set", setting)
    assert (run.out != plain.out, "no effect" in run.err) == (True, False)


def test_germanys_surges_outbreaks_and_deaths():
    shared_file("data/survstat_states.csv.gz")
    count, _, early, calm = surges.measures(surges.alarms_in(surges.names_in(chosen=True), DEFAULT))
    assert (count, early >= 0.85, calm <= 0.01) == (96, True, True)
    measles, *others = (cases for *_, cases in surges.published_outbreaks(DEFAULT))
    assert (measles <= 150, len(others), None in others) == (True, 10, False)
    assert surges.usual_deaths(DEFAULT)["Deutschland"] == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize(
    ("setting", "alarms"), [("weeks_between_false_alarms=5000", True), ("least_score=6", False)]
)
def test_a_huge_eighth_value_alarms_or_has_no_threshold(setting, alarms):
    config = load_config(None, [f"cusum.{setting}"])
    result = monitor_series(counts([100, 140, 80, 120, 60, 150, 90, 1e6]), config, ORIGIN)
    assert (result.in_alarm, np.isfinite(result.threshold[-1])) == (alarms, alarms)


def test_a_rate_that_has_only_been_zero_has_the_threshold_zero():
    made = last_year(replace(simulated(1), values=np.zeros(200))).expectations
    assert set(made.threshold) == set(made.expected) == set(made.usual_upper) == set(made.intensity) == {0}


def test_expected_stays_near_the_last_values_when_the_spread_widens():
    values = np.array([0] * 58 + [3, 3, 3, 9, 24, 48, 115, 199, 157, 96, 80, 61]) / 1e4
    expected = last_year(replace(simulated(1), values=values)).expectations.expected
    highest = np.maximum(values[-7:-1], values[-8:-2])
    assert max(expected[-6:] / highest) == pytest.approx(2)


def test_a_few_errors_tell_no_correlation():
    made = monitor_series(counts([28, 24, 21, 18, 18, 16, 22, 17, 14, 29]), DEFAULT, ORIGIN).expectations
    assert made.residual[-1] == made.score[-1] < 2


def test_a_value_that_is_set_aside_is_never_above_its_threshold():
    rise = [*np.geomspace(60, 2000, 14).round(), 2000, 2000, 200]
    result = last_year(counts([*np.random.default_rng(0).poisson(50, 300), *rise]))
    assert result.history.doubtful[-1]
    assert result.threshold[-2] < 200
    assert np.isnan(result.threshold[-1])
