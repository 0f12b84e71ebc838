import numpy as np
import pytest

from fluwatch.calendar import Calendar
from fluwatch.series import Scale, Series
from fluwatch.surveillance.regression.odd_years import odd_year_notes, odd_years

JULY = Calendar().at_or_after("2012-07-14")


def winters(peaks, lows=None, shifts=None, start=JULY, unit="percent", weeks=None):
    """A wave in the middle of each year."""
    week = np.arange(round(52.18 * len(peaks)))
    year = (week / 52.18).astype(int).clip(max=len(peaks) - 1)
    away = week - 52.18 * year - 27 - np.array(shifts or [0] * len(peaks))[year]
    values = np.array(lows or [1] * len(peaks))[year] + np.array(peaks)[year] * np.exp(-((away / 6) ** 2))
    values = values * np.exp(np.random.default_rng(0).normal(0, 0.05, len(week)))
    return Series("s", start, values[:weeks], scale=Scale.of_unit(unit))


def said(series):
    notes = odd_year_notes(odd_years(series), series.calendar)
    return notes[0].text.removeprefix("left out of the baseline: ").partition(";")[0] if notes else ""


@pytest.mark.parametrize(
    ("peaks", "left_out"),
    [
        ([20, 28, 16, 25, 22], ""),
        ([20, 28, 0, 25, 22], "2014/15 (far below the other years)"),
        (
            [20, 28, 22, 0, 13, 12 + 9],
            "2015/16 (far below the other years) and 2016/17 (not yet back to normal)",
        ),
        ([20, 28, 22, 25, 0, 0], "2016/17, 2017/18 (far below the other years)"),
        ([5, 6, 40, 5, 7], "2014/15 (far above the other years)"),
        ([20, 28, 22, 25, 21, 0, 0, 0], "the years before 2017/18 (the level has changed since)"),
        ([1, 40, 6, 0.5, 15, 3], ""),
        ([20, 0], ""),
    ],
    ids=[
        "ordinary",
        "silent",
        "weak after silent",
        "still silent",
        "pandemic",
        "gone",
        "all differ",
        "two years",
    ],
)
def test_odd_years_are_named(peaks, left_out):
    assert said(winters(peaks)) == left_out


def test_an_early_or_a_late_wave_is_no_odd_year():
    assert said(winters([20] * 5, shifts=[0, -12, 0, 11, 0])) == ""


def test_a_year_whose_wave_is_yet_to_come_is_not_silent():
    assert said(winters([20] * 5, shifts=[0, 0, 0, 0, 10], weeks=4 * 52 + 26)) == ""


def test_a_southern_winter_is_named_by_its_year():
    assert said(winters([20, 28, 0, 25, 22], start=JULY + 26)) == "2015 (far below the other years)"


def test_a_new_level_that_keeps_the_seasons_is_followed():
    peaks, lows = [20, 24, 22, 20, 5, 5.5], [1, 1, 1, 1, 0.25, 0.25]
    assert said(winters(peaks[:-1], lows[:-1])) == ""
    assert said(winters(peaks, lows)) == "the years before 2016/17 (the level has changed since)"


def test_a_year_without_cases_of_a_rare_disease_is_not_silent():
    values = np.zeros(260)
    values[[20, 22, 30, 75, 80, 83, 180, 184, 186, 230, 236, 240]] = 1
    assert said(Series("s", JULY, values, scale=Scale.of_unit("count"))) == ""
