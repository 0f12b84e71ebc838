"""The filter is the exact posterior of its model, and its probabilities come true as often as they say."""

import numpy as np
import pytest

from benchmarks.waves import assess, calibration, simulated_rates
from fluwatch.epidemics import tracking
from fluwatch.epidemics.status import TRENDS
from fluwatch.series import Scale, Series
from tests.seasons.shapes import CONFIG, alone, exact, peak_week, sampled, winters


@pytest.mark.parametrize(("order", "trend"), [(1, "increasing"), (-1, "decreasing")])
def test_four_steps_that_double_or_halve_the_value_are_a_trend(order, trend):
    cases = np.array([30, 900, 20, 2500, 60, 4000, *[456, 750, 1901, 3414, 5362][::order]], float)
    assert TRENDS[alone(Series("cases", 100_000, cases, scale=Scale.of_unit("count"))).trend[-1]] == trend


def test_wild_growth_is_a_rise_however_noisy_it_looks():
    cases = np.array([1, 4, 5, 3, 20, 40, 358, 2470, 21_630, 99_438], float)
    status = alone(Series("cases", 100_000, cases, scale=Scale.of_unit("count")))
    assert [TRENDS[code] for code in status.trend[-3:]] == ["increasing"] * 3


def test_one_filter_equals_a_textbook_kalman_filter(monkeypatch):
    monkeypatch.setattr(tracking, "DRIFTS", (0.03,))
    monkeypatch.setattr(tracking, "NOISES", (0.1,))
    series = sampled(winters([0.2]), 300)
    rates = np.where(np.isin(np.arange(52), [20, 21, 30]), np.nan, series.values)
    found = tracking.track(
        rates[:, None], 0.25 / series.denominators[:, None], series.calendar.periods_per_year
    )

    step = np.array([[1, 0.8], [0, 0.8]])
    mean, covariance = np.zeros(2), np.diag([1.0, 0])
    for week, rate in enumerate(rates):
        typical = np.nanmean(rates[: week + 1])
        size = max(mean[0] ** 2, np.nan_to_num(rate) / 4) + typical / 5
        mean, covariance = step @ mean, step @ covariance @ step.T + 0.03**2 * size
        if np.isnan(rate):
            assert np.isnan(found.level[week])
            continue
        gain = covariance[0] / (covariance[0, 0] + 1 / 1200 + 0.1**2 * (size + typical) / 2)
        mean, covariance = mean + gain * (rate**0.5 - mean[0]), covariance - np.outer(gain, covariance[0])
        if week >= 7:
            expected = [mean[0], covariance[0, 0] ** 0.5, mean[1], covariance[1, 1] ** 0.5]
            assert [each[week, 0] for each in found] == pytest.approx(expected, rel=1e-7)


def test_filters_that_disagree_widen_the_slope(monkeypatch):
    series = sampled(winters([0.2] * 2), 300)

    def tracked(*drifts):
        monkeypatch.setattr(tracking, "DRIFTS", drifts)
        monkeypatch.setattr(tracking, "NOISES", (0.1,))
        return np.array(tracking.track(series.values[:, None], 0.25 / series.denominators[:, None], 52.18))[
            2:, 8:, 0
        ]

    (first, first_sd), (second, second_sd), (slope, sd) = tracked(0.02), tracked(0.04), tracked(0.02, 0.04)
    share = (slope - second) / (first - second)
    assert share.min() >= 0 and share[-1] < 0.1 < share.max() <= 1
    spread = share * (first_sd**2 + (first - slope) ** 2) + (1 - share) * (
        second_sd**2 + (second - slope) ** 2
    )
    assert sd**2 == pytest.approx(spread)


def test_a_series_that_has_become_noisy_is_no_longer_taken_at_its_word():
    flat = np.full(700, 0.03)
    values = np.where(np.arange(700) < 600, sampled(flat, 10**6).values, sampled(flat, 2000).values)
    assert np.mean(alone(exact(values)).trend[-40:] == TRENDS.index("stable")) > 0.97


@pytest.mark.parametrize(("size", "known"), [(50, True), (500, True), (500, False), (20_000, False)])
def test_p_increasing_is_calibrated(size, known):
    rates = simulated_rates(20, 260, np.random.default_rng(7))
    bins = calibration(rates, size, known, np.random.default_rng(8))
    assert (
        np.average([abs(said - rose) for _, said, rose in bins], weights=[count for count, *_ in bins]) < 0.06
    )


def test_the_trend_follows_a_wave_and_its_probability():
    situation = alone(sampled(winters([0.2] * 3), 5000))
    peak = peak_week(2)
    assert {TRENDS[code] for code in situation.trend[peak - 8 : peak - 2]} == {"increasing"}
    assert {TRENDS[code] for code in situation.trend[peak + 3 : peak + 9]} == {"decreasing"}
    p = situation.p_increasing
    assert situation.trend.tolist() == np.select([np.isnan(p), p >= 0.9, p <= 0.1], [-1, 2, 0], 1).tolist()
    assert np.isnan(p).sum() == 7


@pytest.mark.parametrize("known", [True, False])
def test_noise_in_a_small_place_is_stable(known):
    panel = [sampled(np.full(200, 0.03), 60, seed, str(seed), known) for seed in range(10)]
    assert np.mean([each.trend[26:] == TRENDS.index("stable") for each in assess(panel, CONFIG)]) > 0.97
