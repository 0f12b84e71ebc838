"""Outages, late fills and restatements are no delays."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.revisions import with_outage, with_restatement
from fluwatch.nowcasting.downloads import merged
from fluwatch.nowcasting.nowcast import nowcasts_of
from tests.forecasting.panels import forecasts
from tests.nowcasting.publishing import START, day_of, published, triangle, waves, write_versions

WEEKS = 120
LAST = START + WEEKS - 1


def gathered(series, releases):
    """As an archive holds it that was begun so many releases ago."""
    versions, first = series.versions, day_of(len(series) - releases)
    old = versions.where(versions.days <= first).latest()
    old = replace(old, days=np.full(len(old.days), first))
    return replace(series, versions=merged(old, versions.where(versions.days > first)))


def places(count, releases, shares=(0.97,), unit="count", level=1000, seed=0):
    seeds = range(seed, seed + count)
    reports = (triangle(waves(WEEKS, level, each), shares, 0.01, each) for each in seeds)
    scaled = (each / 500 if unit == "percent" else each for each in reports)
    return [gathered(published(each, f"p{at}", unit), releases) for at, each in enumerate(scaled)]


def correction(panel):
    """Of each series' newest report."""
    return [each.median[-1] / each.reported[-1] for each in nowcasts_of(panel)]


def test_zeros_that_were_filled_in_raise_no_alarm(fluwatch, tmp_path):
    panel = places(3, 12, unit="percent")
    panel[2] = with_outage(panel[2], LAST - 7)
    data, final = write_versions(tmp_path / "visits.csv", *panel), waves(WEEKS, seed=2)[-1] / 500
    newest = fluwatch("monitor", data, "--unit", "percent", "--where", "series=p2").rows[-1]
    assert float(fluwatch("nowcast", data, "--unit", "percent").rows[-1]["median"]) == pytest.approx(
        final, 0.03
    )
    assert float(newest["nowcast"] or newest["value"]) == pytest.approx(final, 0.03)
    assert newest["alarm"] == "false"


@pytest.mark.parametrize("share", [0, 0.1, 0.6, np.nan])
@pytest.mark.parametrize(("count", "releases", "ago"), [(1, 12, 0), (3, 12, 2), (3, 60, 0), (1, 60, 5)])
def test_an_outage_that_was_mended_is_no_delay(share, count, releases, ago):
    panel = places(count, releases)
    panel[0] = with_outage(panel[0], LAST - ago - 7, share=share)
    assert correction(panel) == pytest.approx([1 / 0.97] * count, rel=0.04)


def test_zeros_that_are_filled_in_week_after_week_are_a_delay():
    finals = waves(WEEKS)
    (nowcast,) = nowcasts_of([published(triangle(finals, (0, 0.5)))])
    assert nowcast.median[-2:] == pytest.approx(finals[-2:], rel=0.15)


def test_a_whole_report_after_a_habit_of_zeros_is_not_multiplied():
    finals = waves(WEEKS)
    reports = triangle(finals, (1,))
    reports[:-1, 0] *= np.random.default_rng(0).random(WEEKS - 1) < 0.3
    series = published(reports)
    assert nowcasts_of([series])[0].completed(series).values[-1] == pytest.approx(finals[-1], rel=0.03)


@pytest.mark.parametrize("factor", [0.1, 0.7, 1.3, 10])
@pytest.mark.parametrize(
    ("releases", "ago", "weeks"), [(5, 0, WEEKS), (8, 2, WEEKS), (60, 1, WEEKS), (60, 14, WEEKS)]
)
def test_one_restatement_does_not_sway_the_correction(factor, releases, ago, weeks):
    panel = places(3, releases, (0.8,))
    restated = [with_restatement(each, day_of(WEEKS - 1 - ago), factor, LAST - weeks, LAST) for each in panel]
    assert correction(restated) == pytest.approx(correction(panel), rel=0.06)


def test_a_restatement_of_past_seasons_changes_nothing():
    (series,) = places(1, 60, (0.8,))
    restated = with_restatement(series, day_of(WEEKS - 3), 1.5, START, LAST - 20)
    assert correction([restated]) == pytest.approx(correction([series]), rel=0.01)


def test_a_mishap_widens_the_interval_less_as_the_releases_add_up():
    def spread(releases, factor):
        (series,) = places(1, releases, (0.8,))
        return nowcasts_of([with_restatement(series, day_of(WEEKS - 2), factor, START, LAST)])[0].spread[-1]

    assert spread(6, 2) > 1.2 * spread(60, 2) > 2 * spread(60, 1)


def test_thin_evidence_stays_nearer_the_report_and_has_a_wider_interval():
    finals = waves(WEEKS)
    thin, ample = (nowcasts_of([gathered(published(triangle(finals, (0.5,))), each)])[0] for each in (4, 60))
    # Of three examples, 1 / (1 + 3^2) of the log correction is held back.
    assert thin.median[-1] == pytest.approx(finals[-1] / 2**0.1, rel=0.002)
    assert ample.median[-1] == pytest.approx(finals[-1], rel=0.002)
    assert thin.quantiles([0.9])[-1] > finals[-1] and thin.spread[-1] > 20 * ample.spread[-1]


def test_few_releases_do_not_lead_far_above_the_record():
    reports = triangle(np.full(WEEKS, 1000.0), (0.1,))
    reports[-1, 0] = 1000
    (nowcast,) = nowcasts_of([gathered(published(reports), 5)])
    assert nowcast.median[-1] <= 2001


def with_mishaps(seed):
    """One to three, each in one series or in all."""
    rng = np.random.default_rng(seed)
    unit, level = [("percent", 1000), ("count", 3), ("count", 40), ("count", 1000)][rng.integers(4)]
    shares = [(), (0.97,), (1.1,), (0.6, 0.9), (0.4, 0.7, 0.9)][rng.integers(5)]
    releases = int(rng.choice([4, 5, 6, 8, 12, 20, 60]))
    panel = places(int(rng.integers(1, 4)), releases, shares, unit, level, seed)
    for _ in range(rng.integers(1, 4)):
        ago, weeks = int(rng.integers(min(releases - 1, 14))), int(rng.integers(1, 13))
        share, factor = rng.choice([0, 0.1, np.nan]), rng.choice([0.1, 0.5, 1.4, 2, 10])
        first, last = LAST - ago - rng.choice([3, 10, WEEKS]), LAST - ago * rng.integers(2)
        is_outage = rng.random() < 0.6
        for at in range(len(panel) if rng.random() < 0.3 else 1):
            if is_outage:
                panel[at] = with_outage(panel[at], LAST - ago - weeks, weeks, share)
            else:
                panel[at] = with_restatement(panel[at], day_of(WEEKS - 1 - ago), factor, first, last)
    return panel


def test_no_nowcast_is_over_three_times_both_the_report_and_the_record():
    for seed in range(100):
        panel = with_mishaps(seed)
        for series, nowcast in zip(panel, nowcasts_of(panel), strict=True):
            highest = np.nanmax(nowcast.median, initial=0) if nowcast else 0
            assert highest <= 3 * np.nanmax(series.values), seed


@pytest.mark.parametrize("seed", range(8))
def test_nor_is_a_forecast(seed):
    panel = with_mishaps(seed)
    for series, forecast in zip(panel, forecasts(panel), strict=True):
        assert forecast.predictive.quantiles([0.5]).max() <= 3 * np.nanmax(series.values)
