from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fluwatch.calendar import Calendar
from fluwatch.quality.screening import screen, screen_history
from fluwatch.series import Scale, Series
from tests.quality.planting import CONFIG, PEAK, TROUGH, WEEKS, aside, date, seasonal, times, warning
from tests.support import ORIGIN, changed, paper, real_series

WILD = st.sampled_from([0.0, 0.01, 0.1, 10.0, 20.0])


def counts(values):
    return Series("s", ORIGIN, np.array(values, dtype=float), scale=Scale.of_unit("count"))


@given(st.integers(0, WEEKS - 4), WILD, st.integers(1, 3), st.integers(0, 99))
def test_up_to_three_wild_values_anywhere_are_set_aside_and_named(first, factor, count, seed):
    series = times(seasonal(seed), first, factor, count)
    assert aside(series) == list(range(first, first + count))
    assert all(date(week) in warning(series) for week in range(first, first + count))


@pytest.mark.parametrize("factors", [[0, 10], [10, 0], [10, 0.1, 10], [0.1, 1, 10], [0, 1, 1, 0]])
def test_wild_values_of_different_kinds_side_by_side(factors):
    assert aside(times(seasonal(), 100, factors)) == [
        100 + at for at, each in enumerate(factors) if each != 1
    ]


@pytest.mark.parametrize("value", [0, 99.9])
def test_a_repeated_code_is_one_fault_however_long(value):
    series = changed(seasonal(), slice(100, 120), value)
    assert aside(series) == list(range(100, 120))
    assert f"{value}% from {date(100)} to {date(119)}." in warning(series)


def test_a_low_value_goes_at_once_and_a_high_one_only_when_the_series_is_back():
    low, high = times(seasonal(), 100, [0.1]), times(seasonal(), 100, [10, 10])
    assert [aside(low, week) for week in (99, 100)] == [[], [100]]
    assert [aside(high, week) for week in (100, 101, 102)] == [[], [], [100, 101]]


def test_a_high_newest_week_is_named_and_kept():
    series = changed(seasonal(), -1, 45.0)
    assert aside(series) == []
    assert warning(series) == (
        f"the value jumped to 45% on {date(WEEKS - 1)}. It is taken as real, but check it at the source."
    )


def test_a_noisy_series_needs_the_next_week_to_bear_out_a_doubt():
    series = times(times(seasonal(noise=0), 0, [1.18, 0.85] * 50), 100, [0.09])
    assert [aside(series, week) for week in (100, 101)] == [[], [100]]


@pytest.mark.parametrize(
    "factors",
    [
        [2.2],
        [0.45, 0.6],
        [4] * 3,
        [4] * 10,
        [8] * 6,
        [2, 3, 4, 5, 6],
        [3, 9, 18, 9, 3],
        [2, 5, 12, 20, 20, 8, 2.6],
    ],
    ids=str,
)
@pytest.mark.parametrize("first", [TROUGH, PEAK])
def test_holidays_and_outbreaks_of_any_shape_are_no_fault(first, factors):
    screening = screen(times(seasonal(), first, factors), CONFIG)
    assert (screening.changes, screening.notes()) == ([], [])


def test_wild_values_beside_gaps():
    blank = changed(seasonal(), [99, 101, *range(130, 150)], np.nan)
    assert aside(times(blank, 100, [10])) == [100]
    assert aside(times(blank, 150, [0.1])) == aside(times(blank, 150, [10])) == [150]
    assert aside(times(blank, 150, 0.2)) == []


def test_a_zero_is_no_fault_in_a_week_with_few_patients():
    series, sizes = changed(seasonal(), 100, 0), np.full(WEEKS, 20_000.0)
    assert aside(replace(series, denominators=sizes)) == [100]
    assert aside(replace(series, denominators=np.where(series.values, sizes, 30))) == []


def test_a_zero_is_no_fault_where_values_are_a_few_steps_of_rounding():
    assert aside(replace(seasonal(), values=np.array([0.3] + [0.2] * 40 + [0, 0.2]))) == []


@pytest.mark.parametrize("mean", [0.3, 2, 6])
@pytest.mark.parametrize("unit", ["count", "per100k"])
def test_the_noise_of_a_small_place_is_seldom_named(mean, unit):
    rng = np.random.default_rng(0)
    means = mean * np.exp(1.5 * np.cos(np.arange(300) / 8.3))
    panel = [replace(counts(rng.poisson(means)), scale=Scale.of_unit(unit)) for _ in range(20)]
    assert sum(len(aside(series)) for series in panel) <= 0.002 * 20 * 300
    assert not any(screen(series, CONFIG).level_changes for series in panel)


def test_codes_are_found_among_zeros():
    series = counts(np.random.default_rng(0).poisson(0.7, WEEKS))
    assert aside(changed(changed(series, [99, 149], 0), [100, 150], 999)) == [100, 150]


def test_in_a_monthly_series_a_short_season_is_real_and_a_slip_is_not():
    year = [1, 1.3, 1.1, 1.6, 1.2, 1.5, 1, 1.4, 1.1, 1.5, 1.2, 1.4]
    series = replace(seasonal(), start=12 * 2015, values=np.tile(year, 5), calendar=Calendar("monthly"))
    assert aside(times(series, 40, [7, 7])) == aside(times(series, 14, [7])) == []
    assert aside(times(series, 40, [10])) == aside(times(series, 40, [0])) == [40]
    assert "months nearby: 0% on 2018-05-31." in warning(times(series, 40, [0]))


def test_the_pandemics_are_no_fault():
    for series in real_series("ilinet_hhs_regions.csv", since="2005-01-01", until="2021-06-30"):
        left_out = series.periods[screen(series, CONFIG).set_aside]
        assert not [each for each in left_out if series.calendar.label(each)[:4] in ("2009", "2020")]
        assert not screen(series, CONFIG).level_changes


def test_the_paper_preset_only_names():
    series = changed(seasonal(), 100, 0)
    screening = screen(series, paper())
    assert (screening.changes, screening.cleaned(series.end)) == ([], series)
    assert f"0% on {date(100)}. The model uses it all the same;" in warning(series, paper())


def test_one_warning_names_the_newest_six_and_stays_the_same_from_week_to_week():
    series = changed(seasonal(), list(range(20, 180, 20)), 99.0)
    named = "; ".join(f"99% on {date(week)}" for week in range(160, 40, -20))
    assert warning(series) == warning(series.until(series.end - 9))
    assert warning(series) == (
        f"values are far out of line with the weeks nearby: {named}; and 2 earlier. "
        "The model leaves them out; check them at the source."
    )
    assert screen(series, CONFIG).lasting_notes() == []


@pytest.mark.parametrize("values", [[], [np.nan], [0.0], [0.0] * 7 + [5.0] * 7, [100.0, 0.0] * 20])
def test_odd_series_pass(values):
    assert aside(replace(seasonal(), values=np.array(values))) == []


def test_faults_over_ten_years_old_are_only_a_note():
    series = changed(seasonal(weeks=600), [70, 85], 99.0)
    other = changed(seasonal(1, weeks=600), 30, 99.0)
    assert screen(series, CONFIG).notes()[1:] == screen(other, CONFIG).notes()  # So one line serves them all.
    notes = screen(series, CONFIG).notes(name_old=True)
    assert [(note.warning, date(70) in note.text, date(85) in note.text) for note in notes] == [
        (True, False, True),
        (False, True, False),
    ]
    assert date(70) in warning(series, paper())


def test_a_feed_that_still_sends_zeros_is_named_once_and_in_every_run():
    series = changed(seasonal(), slice(190, None), 0)
    assert [warning(series)] == [note.text for note in screen(series, CONFIG).lasting_notes()]
    assert aside(series) == list(range(190, WEEKS))


def test_values_are_compared_less_strictly_over_a_short_gap_and_not_over_a_long_one():
    noisy = times(seasonal(noise=0), 0, [1.14, 0.88] * 50)
    assert aside(times(noisy, 100, [0.05]), 100) == [100]
    assert aside(changed(times(noisy, 100, [0.05]), slice(96, 100), np.nan), 100) == []
    assert aside(changed(times(seasonal(noise=0), 100, [0.1]), slice(95, 100), np.nan), 100) == []


@pytest.mark.parametrize(
    "factors", [[0.3], [2.6, 0.5], [0.4, 0.09]], ids=["holiday", "after a bump", "steep fall"]
)
def test_these_falls_are_not_doubted_at_once(factors):
    assert aside(times(seasonal(noise=0.01), 100, factors), 99 + len(factors)) == []


def test_a_spell_of_noise_is_no_fault():
    assert aside(times(seasonal(), 100, [1.5, 0.7, 1.5, 0.7, 1.3, 1.1, 0.2])) == []


def test_a_zero_is_plainer_where_small_values_occur():
    noisy = changed(times(seasonal(noise=0), 0, [1.35, 0.74] * 50), 100, 0)
    assert aside(noisy, 100) == []
    assert aside(changed(noisy, 30, 0.05), 100)[-1:] == [100]


def test_a_few_cases_among_zeros_are_no_code():
    assert aside(counts([0, 1, 0] * 30 + [4, 0, 1])) == []


def test_low_values_that_creep_back_up_are_put_back():
    series = times(seasonal(noise=0), 100, [0.2, 0.45, 0.8])
    assert [aside(series, week) for week in (101, 102)] == [[100, 101], []]


def test_less_is_asked_of_the_first_zero_in_half_a_year():
    noisy = changed(times(seasonal(noise=0), 0, [1.22, 0.82] * 50), 100, 0)
    assert [100 in aside(changed(noisy, week, 0), 100) for week in (70, 80)] == [True, False]


def test_a_long_run_is_named_by_its_range():
    series = changed(seasonal(), slice(100, 105), [0, 0, 0, 0, 0.1])
    assert f"between 0% and 0.1% from {date(100)} to {date(104)}." in warning(series)


@pytest.mark.parametrize(
    ("level", "run", "stands"),
    [
        (1, [25, 29, 13], True),
        (1, [60, 41], True),
        (1, [999, 999], False),
        (1, [250], False),
        (90, [900, 950], False),
    ],
)
def test_several_different_high_counts_among_few_cases_are_an_outbreak(level, run, stands):
    series = counts([*np.random.default_rng(0).poisson(level, 70), level, *run, *[level - 1] * 6])
    assert aside(series)[: len(run)] == list(range(71, 71 + len(run))), (
        "a model that is fitted once leaves them out"
    )
    screening = screen_history(series, CONFIG)
    assert screening.set_aside.sum() == (0 if stands else len(run))
    assert bool(screening.notes()) != stands


def test_an_outbreak_that_ends_a_line_list_is_not_called_out_of_line(fluwatch, tmp_path):
    weekly = [*np.random.default_rng(0).poisson(1, 70), 1, 25, 29, 13]
    days = [Calendar().label(ORIGIN + week) for week, cases in enumerate(weekly) for _ in range(cases)]
    rows = [f"{case},{day}" for case, day in enumerate(days)]
    (tmp_path / "cases.csv").write_text("\n".join(["case_id,onset_date", *rows, ""]))
    run = fluwatch("monitor", "cases.csv", "--line-list", "--complete-through", Calendar().label(ORIGIN + 79))
    assert [row["alarm"] for row in run.rows[-9:-6]] == ["true"] * 3 and run.rows[-1]["alarm"] == "false"
    assert "out of line" not in run.err
