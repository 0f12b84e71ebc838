from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fluwatch.quality.screening import screen
from tests.quality.planting import CONFIG, PEAK, WEEKS, aside, date, seasonal, times, warning
from tests.support import ORIGIN, paper

SMOOTH = seasonal(noise=0.002)


def level_changes(series):
    return [period - ORIGIN for period in screen(series, CONFIG).level_changes]


def relative(series, week, original=SMOOTH):
    return screen(series, CONFIG).cleaned(ORIGIN + week).values[: week + 1] / original.values[: week + 1]


def with_sizes(series, first, last):
    sizes = np.full(WEEKS, 100_000.0)
    sizes[first : last + 1] = 40_000
    return replace(series, denominators=sizes)


@given(st.integers(13, WEEKS - 4), st.integers(0, 99))
def test_a_cut_to_a_fifth_in_any_season_is_followed_from_its_fourth_week(first, seed):
    original = seasonal(seed)
    series = times(original, first, 0.2)
    assert aside(series, first + 2) == [first, first + 1, first + 2]
    assert level_changes(series) == [first + 3]
    np.testing.assert_allclose(relative(series, WEEKS - 1, original), 0.2, rtol=0.35)
    assert f"on {date(first)} the values dropped" in warning(series)


def test_the_earlier_weeks_are_brought_down_by_the_size_of_the_drop():
    series = times(SMOOTH, PEAK, 0.2)
    np.testing.assert_allclose(relative(series, PEAK + 5), 0.2, rtol=0.02)
    assert "about 20% of their level" in warning(series)
    assert "keeps the old level" in warning(series, paper())


@pytest.mark.parametrize("rise", [[4] * 7, [1.5, 2.5] + [4] * 7 + [2]], ids=["sudden", "gradual"])
def test_an_outbreak_on_the_new_level_is_left_as_it_is(rise):
    series = times(times(SMOOTH, 100, 0.2), 120, rise)
    assert (level_changes(series), aside(series)) == ([103], [])


def test_the_site_is_taken_to_be_back_after_eight_weeks_on_the_old_level():
    series = times(SMOOTH, 100, 0.2, weeks=30)
    assert level_changes(series) == [103, 137]
    np.testing.assert_allclose(relative(series, 137), 1, rtol=0.06)
    assert f"from {date(100)} to {date(129)} the values were about 21%" in warning(series)


def test_denominators_tell_a_return_from_an_outbreak():
    series = times(SMOOTH, 100, 0.2, weeks=30)
    assert level_changes(with_sizes(series, 100, 129)) == [103, 130]
    assert level_changes(with_sizes(times(series, 142, 0.2), 100, WEEKS)) == [103]


def test_a_drop_is_taken_back_when_the_series_creeps_back_to_its_usual_level():
    recovery = [0.2] * 10 + np.geomspace(0.2, 1, 9).tolist()
    series = times(SMOOTH, 100, recovery)
    assert level_changes(series) == [103, 123]
    assert screen(series, CONFIG).notes() == []
    assert level_changes(times(series, 128, [0.8, 0.6, 0.4, 0.3] + [0.2] * 68)) == [103, 123, 140]


def test_a_drop_is_taken_back_when_half_a_year_is_nearer_the_old_level():
    assert level_changes(times(SMOOTH, 100, [0.2] * 10 + [0.3, 0.4] + [0.55] * 88)) == [103, 127]


def test_two_drops_multiply():
    np.testing.assert_allclose(relative(times(times(SMOOTH, 80, 0.2), 140, 0.25), 160), 0.05, rtol=0.1)


@pytest.mark.parametrize(
    "factors",
    [
        [0.25, 0.35, 0.6, 0.9],
        [0.8, 0.5, 0.15, 0.08, 0.04, 0.02, 0.02] + [0.02] * 9,
        [1.5, 2, 3, 4, 4, 4, 4, 4],
    ],
    ids=["holiday dip", "collapse", "outbreak that ends at once"],
)
def test_other_falls_are_no_new_level(factors):
    assert level_changes(times(SMOOTH, PEAK, factors).until(ORIGIN + PEAK + 15)) == []


def test_a_drop_in_a_strong_season_is_followed_once_the_series_is_low_for_the_time_of_year():
    strong = np.geomspace(1, 4, 8).tolist() + [4] * 8 + np.geomspace(4, 1, 8).tolist()
    series = times(times(SMOOTH, PEAK - 12, strong), PEAK, 0.2)
    assert level_changes(series) == [PEAK + 7]


@pytest.mark.parametrize(
    ("first", "factors"),
    [(PEAK - 1, [2.5, 0.5, 0.5, 0.5, 0.5]), (PEAK, [0.25, 0.45, 0.58, 0.6])],
    ids=["after one high week", "half way back"],
)
def test_a_step_between_unsteady_weeks_is_no_new_level(first, factors):
    assert level_changes(times(SMOOTH, first, factors).until(ORIGIN + PEAK + 3)) == []


def test_a_level_that_one_earlier_year_had_is_no_drop():
    mild = np.geomspace(1, 0.2, 8).tolist() + [0.2] * 30 + np.geomspace(0.2, 1, 8).tolist()
    assert level_changes(times(times(SMOOTH, PEAK - 75, mild), PEAK, 0.2)) == []


def test_the_sudden_end_of_an_outbreak_is_no_drop_because_a_later_season_is_mild():
    outbreak = [1.5, 2, 3] + [4] * 6 + [1] * 20 + [0.8, 0.6] + [0.5] * 10
    assert level_changes(times(SMOOTH, 120, outbreak)) == []


def test_no_week_is_scaled_up_past_the_top_of_the_scale():
    series = times(replace(SMOOTH, values=20 * SMOOTH.values), 90, [0.2] * 12 + [0.3, 0.4, 0.3] + [0.2] * 10)
    assert aside(series) == [102, 103, 104]


def test_a_fall_to_a_third_is_a_drop_only_in_a_smooth_series():
    noisy = times(SMOOTH, 0, [1.1, 0.91] * 75)
    assert level_changes(times(SMOOTH, PEAK, 0.31)) == [PEAK + 3]
    assert level_changes(times(times(noisy, 0, [1.04, 0.96] * 75), PEAK, 0.31)) == []
