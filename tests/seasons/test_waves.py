"""A wave is declared early, once, and only where there is one."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.waves import assess, judge_wave, waves_of
from fluwatch.calendar import Calendar
from fluwatch.epidemics.peers import peer_heights
from fluwatch.epidemics.usual import usual_range
from fluwatch.epidemics.waves import Signs, declare_waves
from fluwatch.series import Scale
from tests.seasons.shapes import CONFIG, alone, bump, exact, peak_week, runs, sampled, span, winters
from tests.support import changed, real_series

HALF_HEIGHT = 5
"""Weeks before the peak."""


def assert_waves_at(situation, peaks, after=40, lead=1):
    found = [run for run in runs(situation) if run[1] > after]
    assert len(found) == len(peaks)
    for (first, last), peak in zip(found, peaks, strict=True):
        assert peak - 12 <= first <= peak - HALF_HEIGHT - lead
        assert peak + HALF_HEIGHT <= last <= peak + 11


@pytest.mark.parametrize("at", [25, 10, 38])
def test_each_wave_is_flagged_once_at_any_time_of_year(at):
    situation = alone(sampled(winters([0.2] * 5, at=at), 5000))
    assert_waves_at(situation, [peak_week(year, at) for year in range(1, 5)], after=at + 15, lead=2)


def test_two_waves_a_year_are_two_waves():
    rates = winters([0.2] * 4, at=12) + winters([0.15] * 4, low=0, at=38)
    peaks = [peak_week(year, at) for year in range(1, 4) for at in (12, 38)]
    assert_waves_at(alone(sampled(rates, 2000)), peaks, after=52)


@pytest.mark.parametrize("heights", [[0.1, 0.1, 0.7, 0.1, 0.1], [0.2, 0.2, 0, 0, 0.2, 0.2]])
def test_a_pandemic_or_empty_seasons_leave_later_waves_in_sight(heights):
    peaks = [peak_week(year) for year, height in enumerate(heights) if height and year]
    found = runs(alone(sampled(winters(heights), 3000)))[-len(peaks) :]
    assert all(
        peak - 15 <= first <= peak - HALF_HEIGHT for (first, _), peak in zip(found, peaks, strict=True)
    )


def test_excluded_weeks_set_no_scale():
    series = sampled(winters([0.8, 0.8, 0.05, 0.05]), 5000)
    assert runs(alone(series))[-1][1] < 104
    assert_waves_at(alone(series, f"input.exclude=[{span(0, 100)}]"), [peak_week(3)], after=150)


def test_winter_only_reporting():
    series = sampled(winters([0.2] * 5), 1000)
    summer = (np.arange(len(series)) % 52.18 < 8) | (np.arange(len(series)) % 52.18 > 41)
    situation = alone(series.without(summer))
    assert_waves_at(situation, [peak_week(year) for year in range(1, 5)])
    assert (situation.wave[summer] == -1).all()


@pytest.mark.parametrize(("gap", "waves"), [(3, 1), (53, 2)])
def test_a_wave_lives_through_a_short_gap_only(gap, waves):
    situation = alone(changed(sampled(winters([0.2] * 4), 1000), slice(127, 127 + gap), np.nan))
    assert 0 not in situation.wave[126 : 127 + gap + 2]
    starts = situation.wave_start[[126, 127 + gap + 2]]
    assert (situation.wave[[126, 127 + gap + 2]] == 1).all() and len(set(starts)) == waves


@pytest.mark.parametrize(("size", "known"), [(30, True), (200, True), (200, False), (20_000, False)])
def test_noise_is_no_wave(size, known):
    panel = [sampled(np.full(260, 0.01), size, seed, str(seed), known) for seed in range(20)]
    assert np.mean([each.wave[52:] == 1 for each in assess(panel, CONFIG)]) < 0.02


def test_the_same_share_starts_a_wave_only_if_the_sample_bears_it_out():
    history = sampled(winters([0.2] * 3), 5000)
    series = changed(history, slice(-2, None), [0.02, 0.08])
    small = replace(series, denominators=np.append(series.denominators[:-1], 10))
    assert [each.wave[-1] for each in assess([series, replace(small, name="small")], CONFIG)] == [1, 0]


def test_a_typo_starts_and_ends_no_wave():
    clean = sampled(winters([0.05] * 4, low=0.005), 20_000)
    low = alone(changed(clean, peak_week(2), clean.values[peak_week(2)] / 100))
    assert runs(low) == runs(alone(clean))
    assert low.activity[peak_week(2)] == low.trend[peak_week(2)] == -1
    high = alone(changed(clean, 105, 0.5))
    np.testing.assert_array_equal(high.wave, alone(clean).wave)
    np.testing.assert_allclose(high.thresholds, alone(clean).thresholds, rtol=1e-3)


def test_a_leap_that_goes_on_is_a_wave_in_its_second_week():
    series = changed(sampled(winters([0.1] * 3, low=0.002), 20_000), slice(-3, None), [0.03, 0.2, 0.3])
    assert alone(series).wave[-4:].tolist() == [0, 0, 1, 1]


def test_a_week_without_a_value_has_empty_cells():
    situation = alone(changed(sampled(winters([0.2] * 4), 1000), peak_week(3), np.nan))
    week = situation.series.start + peak_week(3)
    before, during = zip(*situation.columns(week - 1, week).values(), strict=True)
    assert all(before)
    np.testing.assert_equal(during, (None, None, None, np.nan, None, np.nan))


def test_the_unit_does_not_matter():
    series = sampled(winters([0.2] * 4), 1000, size_known=False)
    counts = alone(replace(series, values=series.values * 1000, scale=Scale.of_unit("plain")))
    shares = alone(series)
    for column in ("wave", "trend", "p_increasing", "activity"):
        np.testing.assert_array_equal(getattr(counts, column), getattr(shares, column))
    np.testing.assert_allclose(counts.thresholds, 1000 * shares.thresholds)


def test_months_have_waves_but_no_activity():
    rates = np.tile([1, 1, 1, 2, 8, 20, 14, 5, 2, 1, 1, 1], 6) / 100
    situation = alone(replace(sampled(rates, 5000), start=12 * 2010 + 7, calendar=Calendar("monthly")))
    assert [(first // 12, last % 12) for first, last in runs(situation)[-4:]] == [
        (year, 7) for year in range(2, 6)
    ]
    assert all(first % 12 in (3, 4) for first, _ in runs(situation)[-4:])
    assert (situation.activity == -1).all() and "weekly" in situation.seasons[-1].reason


def test_only_series_that_moved_alike_bring_a_wave_forward():
    past = winters([0.2, 0.2, 0.2, 0])
    own = sampled(past + bump(len(past), peak_week(3), 0.2), 2000)

    def start_beside(history):
        rates = history + bump(len(past), peak_week(3) - 5, 0.2)
        others = [sampled(rates, 2000, seed, f"other {seed}") for seed in range(1, 6)]
        return runs(assess([own, *others], CONFIG)[0])[-1][0]

    southern = winters([0.2, 0.2, 0.2, 0], at=0)
    assert start_beside(past) < start_beside(southern) == runs(alone(own))[-1][0]


@pytest.mark.parametrize(("weight", "least"), [(0, 15), (1, 7.5 / 0.85), (1e9, 0)])
def test_peers_at_half_height_lower_the_rise_that_is_needed(weight, least):
    rate = np.array([[0, 0], [max(least - 0.1, 0), least + 0.1]])
    ones = np.ones(rate.shape)
    signs = Signs(rate, rate, rate, ones, 0 * ones, 100 * ones)
    assert declare_waves(signs, 0.5 * ones, weight * ones, 52)[1].tolist() == [0, 1]
    assert signs._replace(next_rate=900 * ones).next_height.max() == 1


def test_a_wave_elsewhere_starts_none_here():
    others = [sampled(winters([0.2] * 4), 2000, seed, str(seed)) for seed in range(1, 9)]
    assert (assess([sampled(winters([0.2, 0.2, 0.2, 0]), 2000), *others], CONFIG)[0].wave[160:] == 0).all()


def test_peers_are_weighted_by_correlation_and_copies_count_for_nothing():
    rng = np.random.default_rng(0)
    roots = rng.normal(size=(27, 1)) + 0.4 * rng.normal(size=(27, 4))
    roots[:, 3] = roots[:, 0]
    heights = np.tile([0.1, 0.2, 0.6, 0.9], (27, 1))
    means, totals = peer_heights(roots, heights, np.arange(4), 0, 52)
    weights = ((np.corrcoef(roots[:26].T)[0, 1:3] - 0.6) / 0.4) ** 2
    assert (means[26, 0], totals[26, 0]) == pytest.approx(
        (np.average([0.2, 0.6], weights=weights), weights.sum())
    )
    assert not totals[:26].any()


@pytest.mark.parametrize(
    ("peaks", "rise"),
    [([9, 11, 0, 0], 11), ([50, 9, 8, 7], 18), ([50, 9, 8, 7, 6], 9), ([1] * 4, 3), ([50], 50)],
)
def test_the_usual_rise(peaks, rise):
    rates = np.ones(52 * len(peaks) + 1)
    rates[20::52] += peaks
    low, found = usual_range(rates[:, None], 0, 52)
    assert (low[-1, 0], found[-1, 0]) == (1, rise)
    assert np.isnan(low[:13]).all()


@pytest.mark.parametrize(
    ("rates", "p_increasing", "flags"),
    [
        ([0, 14, 16, 20, 13, 11], [0.5, 0.9, 0.9, 0.9, 0.1, 0.1], "001110"),
        ([0, 29, 31, 11, 11], [0.5, 0.7, 0.7, 0.6, 0.4], "00110"),
        ([0, 200, 90, 51, 49, 63, 65], [0.5, 1, 0, 0, 0, 1, 1], "0111001"),
        ([0, 100, 5, 100, 5, 5], [0.5, 1, 0, 1, 0, 0], "011110"),
        ([0, 100, *[np.nan] * 12, 14], [0.5, 1, *[np.nan] * 12, 0.7], "011" + "-" * 11 + "1"),
        ([0, 100, *[np.nan] * 13, 14], [0.5, 1, *[np.nan] * 13, 0.7], "011" + "-" * 12 + "0"),
        ([0, 100, np.nan, np.nan, 100], [0.5, 1, np.nan, np.nan, 0.5], "011-1"),
    ],
)
def test_the_rule_as_the_docs_give_it(rates, p_increasing, flags):
    rate = np.array(rates, float)[:, None] + 7
    signs = Signs(
        rate, rate, rate, np.array(p_increasing)[:, None], np.full_like(rate, 7), np.full_like(rate, 100)
    )
    none = np.zeros(rate.shape)
    assert "".join("01-"[flag] for flag in declare_waves(signs, none, none, 52)[:, 0]) == flags


@pytest.mark.parametrize(
    ("flags", "expected"),
    [("00000011110", (1, 1, 0, 7, 2)), ("00000010100", (1, 0, 0, 7, 4)), ("10000000011", (0, 0, 2, 7, 2))],
)
def test_the_benchmarks_measure(flags, expected):
    values = np.array([1, 1, 1, 1, 1, 1, 4, 8, 12, 21, 2])
    assert judge_wave(values, np.array(list(flags)) == "1") == expected


def test_real_waves_are_caught_early_with_few_quiet_weeks():
    panel = real_series("nrevss_clinical_labs_states.csv", until="2025-07-31")
    waves = [
        judge_wave(each.series.values[weeks], each.wave[weeks] == 1)
        for each in assess(panel, CONFIG)
        for weeks in waves_of(each.series, "2018-08-04")
    ]
    caught, early, flagged, quiet, changes = np.mean(waves, axis=0)
    assert len(waves) > 200 and caught >= 0.97 and early >= 0.8 and flagged / quiet <= 0.01 and changes <= 2.5


@pytest.mark.parametrize(
    "values", [[0.1], [0.0] * 200, [1.0] * 200, [0.0] * 199 + [1.0], [0.1] + [np.nan] * 199]
)
def test_degenerate_series_give_empty_cells_and_no_error(values):
    situation = alone(exact(values))
    assert (situation.wave[:-1] < 1).all() and (situation.activity == -1).all()
