from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fluwatch.calendar import Calendar
from fluwatch.nowcasting.nowcast import Nowcaster, nowcasts_of
from fluwatch.series import Scale, Series, Versions
from tests.nowcasting.publishing import START, day_of, published, triangle, waves

LEVELS = [0.025, 0.1, 0.5, 0.9, 0.975]


def only(reports, **options):
    return nowcasts_of([published(reports, **options)])[0]


@pytest.mark.parametrize("shares", [(0.55, 0.85), (1.3, 1.1)], ids=["rising", "falling"])
@pytest.mark.parametrize("unit", ["count", "per100k"])
def test_steady_revisions_are_undone_exactly(shares, unit):
    finals = waves()
    nowcast = only(triangle(finals, shares), unit=unit)
    assert nowcast.periods.tolist() == [START + 118, START + 119]
    assert nowcast.median == pytest.approx(finals[-2:], rel=0.002)
    assert nowcast.provisional.tolist() == [True, True]


@pytest.mark.parametrize(
    ("shares", "flags"), [((0.96,), [False]), ((0.94,), [True]), ((0.7, 0.98), [False, True])]
)
def test_weeks_that_are_still_revised_by_five_percent_are_provisional(shares, flags):
    assert only(triangle(waves(), shares)).provisional.tolist() == flags


def test_weeks_that_are_never_revised_have_settled():
    assert len(only(triangle(waves(), ()))) == 0


def test_it_takes_four_releases():
    nowcaster = Nowcaster([published(triangle(waves())), Series("none", START, waves())])
    assert nowcaster.on(day_of(0) - 1) == nowcaster.on(day_of(2)) == [None, None]
    assert [each is None for each in nowcaster.on(day_of(3))] == [False, True]


@pytest.mark.parametrize(("level", "chances"), [(5, (0.3, 0.4, 0.3)), (300, (0.6, 0.3, 0.1))])
def test_intervals_hold_the_final_counts_as_often_as_they_say(level, chances):
    rng = np.random.default_rng(1)
    finals = np.array([rng.poisson(waves(140, level, seed)) for seed in range(12)])
    panel = [published(rng.multinomial(each, chances).cumsum(axis=1).astype(float)) for each in finals]
    nowcaster, weeks = Nowcaster(panel), range(80, 140, 2)
    quantiles = np.array(
        [[each.quantiles(LEVELS)[-1] for each in nowcaster.on(day_of(week))] for week in weeks]
    )
    truth = finals[:, weeks].T
    assert 0.92 <= ((quantiles[..., 0] <= truth) & (truth <= quantiles[..., 4])).mean() <= 0.995
    assert 0.75 <= ((quantiles[..., 1] <= truth) & (truth <= quantiles[..., 3])).mean() <= 0.93
    medians = quantiles[..., 2]
    assert max((truth < medians).mean(), (truth > medians).mean()) < 0.55
    # The median of a small count lies under its mean.
    assert medians.sum() == pytest.approx(truth.sum(), rel=0.06)


def test_the_spread_is_that_of_the_past_errors():
    finals = waves(300, noise=0.5)
    nowcaster = Nowcaster([published(triangle(finals, (0.7,), noise=0.05))])
    assert np.mean(
        [nowcaster.on(day_of(week))[0].spread[-1] for week in range(100, 300, 10)]
    ) == pytest.approx(0.053, rel=0.15)


def test_a_smooth_course_beats_a_noisy_report():
    finals = waves(200, noise=0.01)
    reports, weeks = triangle(finals, (0.6,), noise=0.2), np.arange(120, 200, 2)
    nowcaster = Nowcaster([published(reports)])
    medians = np.array([nowcaster.on(day_of(week))[0].median[-1] for week in weeks])
    assert (
        np.abs(np.log(medians / finals[weeks])).mean()
        < 0.4 * np.abs(np.log(reports[weeks, 0] / 0.6 / finals[weeks])).mean()
    )


def test_an_outbreak_is_not_smoothed_away():
    finals = waves()
    finals[-1] *= 3
    assert only(triangle(finals, noise=0.06)).median[-1] == pytest.approx(finals[-1], rel=0.15)


def test_a_new_series_borrows_the_others_delays_and_an_odd_one_keeps_its_own():
    panel = [published(triangle(waves(seed=seed), noise=0.02, seed=seed)) for seed in range(8)]
    young = triangle(waves())
    young[:-1] = np.nan
    *_, new, odd = nowcasts_of([*panel, published(young), published(triangle(waves(), (0.3, 0.5), 0.02))])
    assert [new.median[-1], odd.median[-1]] == pytest.approx([waves()[-1]] * 2, rel=0.06)


def test_delays_that_lengthen_at_a_peak_are_followed():
    finals = waves(157)
    reports = np.c_[finals * (0.7 - 0.15 * np.log(finals / 1000)), finals]
    assert only(reports).median[-1] == pytest.approx(finals[-1], rel=0.06)


def test_a_holidays_zero_is_no_report_and_the_week_before_has_not_aged():
    finals = waves()
    reports = triangle(finals, noise=0.02)
    reports[-1, 0], reports[-2, 1], reports[-3, 2] = 0, reports[-2, 0], reports[-3, 1]
    nowcast = only(reports)
    assert nowcast.reported[-1] == 0
    assert nowcast.median[-3:] == pytest.approx(finals[-3:], rel=0.12)
    assert nowcast.spread[-1] > 2 * nowcast.spread[-2]


def test_a_zero_among_small_counts_or_from_a_file_that_is_never_revised_is_a_zero():
    finals = np.random.default_rng(0).poisson(0.3, 120).astype(float)
    finals[-3:] = 0
    assert only(triangle(finals)).median[-1] == 0
    assert len(only(triangle(np.append(waves(), 0), ()))) == 0


def test_a_week_without_a_release_shifts_no_age():
    finals = waves()
    assert only(triangle(finals), skipped=(110, 118)).median == pytest.approx(finals[-2:], rel=0.002)


def test_one_corrected_mistake_is_not_expected_again():
    reports = triangle(waves(8), (1, 1, 1, 1, 1))
    for week in range(5):
        reports[week, : 5 - week] *= 16
    others = [published(triangle(waves(8, seed=seed), (1,))) for seed in range(5)]
    assert nowcasts_of([published(reports), *others])[0].median[-1] == pytest.approx(waves(8)[-1], rel=0.25)


def test_a_share_stays_under_its_top():
    finals = np.minimum(waves(105, 40), 100)
    assert only(triangle(finals, noise=0.1).clip(max=100), unit="percent").quantiles(LEVELS).max() == 100


def test_months_are_completed_as_weeks_are():
    calendar, finals = Calendar("monthly"), waves(40)
    periods = np.repeat(24240 + np.arange(40), 2)[:-1]
    days = [calendar.last_day(period + at % 2).toordinal() + 10 for at, period in enumerate(periods.tolist())]
    versions = Versions(periods, np.array(days), triangle(finals, (0.5,)).ravel()[:-1])
    series = Series("a", 24240, finals, calendar, Scale.of_unit("count"), versions=versions)
    assert nowcasts_of([series])[0].median == pytest.approx(finals[-1:], rel=0.002)


@pytest.mark.parametrize("day", [day_of(4), day_of(30) - 1, day_of(30), day_of(70) + 3, day_of(118)])
def test_no_version_is_used_before_its_day(day):
    reports = [triangle(waves(seed=seed), noise=0.1, seed=seed) for seed in range(3)]
    reports[2][:50] = np.nan
    panel = [published(each, unit="per100k") for each in reports]

    def spoilt(series):
        versions = series.versions
        return replace(
            series,
            values=series.values / 7,
            versions=replace(versions, values=np.where(versions.days > day, 1.5, versions.values)),
        )

    def quantiles(nowcasts):
        return [each and each.quantiles(LEVELS).tolist() for each in nowcasts]

    then = quantiles(nowcasts_of([each.as_of(day) for each in panel]))
    assert then[0]
    assert quantiles(nowcasts_of(panel, day)) == quantiles(nowcasts_of(list(map(spoilt, panel)), day)) == then


CELLS = st.sampled_from([0, 0, 1, 2, 7, 0.25, 1e-9, 500, 1e5, np.nan])


@given(
    st.lists(st.lists(st.tuples(CELLS, CELLS, CELLS), min_size=9, max_size=9), min_size=1, max_size=3),
    st.sampled_from(["count", "per100k"]),
)
@pytest.mark.filterwarnings("error")
def test_any_versions_give_ordered_quantiles_in_range(panel, unit):
    panel = [published(np.array([(1, 1, 1), *rows], float), unit=unit) for rows in panel]
    for nowcast in filter(None, nowcasts_of(panel)):
        quantiles = nowcast.quantiles(LEVELS)[~np.isnan(nowcast.reported)]
        assert (np.diff(quantiles, prepend=0, append=nowcast.scale.upper) >= 0).all()
