"""No later week or version, of any series or of a file to learn from, changes a forecast."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.prior import examples_until
from fluwatch.calendar import Calendar
from fluwatch.forecasting.pooled.prior import prior_by
from fluwatch.quality.history import Histories
from fluwatch.series import Scale
from tests.forecasting.panels import QUICK, backtests, forecasts, published, quantiles, waves
from tests.support import ORIGIN, changed

CUT = ORIGIN + 116 - (ORIGIN + 116) % 13
"""The pooled model is trained at this very week."""


def spoilt(panel, last):
    noise = np.random.default_rng(9)
    return [changed(each, each.periods > last, noise.uniform(0, 0.3, each.end - last)) for each in panel]


def test_later_weeks_of_any_series_or_related_file_change_nothing():
    panel, other_file = waves(4, CUT - ORIGIN + 8), waves(6, 130, seed=1)
    newcomer = waves(1, 6, start=CUT + 1)[0]
    first = backtests(panel, CUT - 2, learn_from=[other_file])
    other_panel = [*spoilt(panel, CUT), replace(newcomer, name="new")]
    second = backtests(other_panel, CUT - 2, learn_from=[spoilt(other_file, CUT)])
    for one, other in zip(first, second[:4], strict=True):
        assert np.array_equal(one.quantiles[:3], other.quantiles[:3])
        assert not np.allclose(one.quantiles[3], other.quantiles[3])
    # The other file's weeks up to the origin are used.
    earlier = backtests(panel, CUT - 2, learn_from=[spoilt(other_file, CUT - 1)])
    assert np.array_equal(first[0].quantiles[:2], earlier[0].quantiles[:2])
    assert not np.array_equal(first[0].quantiles[2], earlier[0].quantiles[2])


def test_a_related_files_week_that_ends_a_day_after_the_origin_is_not_used():
    panel, mondays = waves(2, CUT - ORIGIN + 1), Calendar(first_weekday=1)
    other_file = [replace(each, calendar=mondays) for each in waves(6, 130, seed=1)]
    assert mondays.date(CUT) == panel[0].calendar.date(CUT) + dt.timedelta(1)
    assert np.array_equal(
        *(quantiles(panel, learn_from=[each]) for each in (other_file, spoilt(other_file, CUT - 1)))
    )


def test_a_late_series_is_forecast_without_the_later_weeks_of_the_others():
    late, *others = waves(3, 130)
    whole = quantiles([late.until(CUT), *others], only=[0])
    assert np.array_equal(whole, quantiles([each.until(CUT) for each in (late, *others)], only=[0]))


def test_later_versions_change_nothing_and_the_truth_is_the_latest():
    def revised(series):
        versions = series.versions
        values = np.where(versions.days > series.calendar.date(CUT).toordinal() + 4, 2, 1) * versions.values
        return replace(series, values=values[1::2], versions=replace(versions, values=values))

    panel, other_file = (
        list(map(published, each)) for each in (waves(3, CUT - ORIGIN + 3), waves(6, 130, seed=1))
    )
    first = backtests(panel, CUT - 1, learn_from=[other_file])
    second = backtests(list(map(revised, panel)), CUT - 1, learn_from=[list(map(revised, other_file))])
    for one, other in zip(first, second, strict=True):
        assert np.array_equal(one.quantiles[:2], other.quantiles[:2])
        assert np.array_equal(one.baseline[:2], other.baseline[:2])
        assert not np.allclose(one.quantiles[2], other.quantiles[2])
        assert other.truth[0, :3] == pytest.approx(2 * one.series.values[-3:])
    day = panel[0].calendar.date(CUT - 1).toordinal() + 4
    assert first[0].quantiles[0] == pytest.approx(
        quantiles([each.as_of(day) for each in panel], learn_from=[other_file])[0], rel=1e-6
    )


def test_a_week_that_was_filled_in_late_does_not_show_its_versions_to_the_next_origin():
    series = published(waves(1, CUT - ORIGIN + 4)[0])
    late = series.calendar.date(series.end).toordinal() + 99
    versions = replace(
        series.versions, days=np.where(series.versions.periods == CUT, late, series.versions.days)
    )
    versions.days[20 * 2 + 1] = late
    other = replace(versions, values=np.where(np.arange(len(versions.days)) == 41, 1.3, 1) * versions.values)
    one, two = (backtests([replace(series, versions=each)], CUT)[0] for each in (versions, other))
    assert not np.array_equal(one.quantiles[0], two.quantiles[0])
    assert np.array_equal(one.quantiles[1:], two.quantiles[1:])
    assert any("no early version of 1 origin" in note.text for note in one.notes)


def test_later_values_change_neither_what_is_doubted_nor_what_counts_as_zero():
    (series,) = waves(1, 140)
    series = changed(series, [130], 12 * series.values[130])
    assert np.isnan(Histories([series], QUICK, for_forecasts=True)[0].known(series.end).values[130])
    stays = changed(series, slice(131, None), series.values[130])
    counts = replace(
        series, values=2.0 * np.random.default_rng(0).poisson(1, 140), scale=Scale.of_unit("count")
    )
    for pair in ((series, stays), (counts, changed(counts, -1, 0.1))):
        one, other = (backtests([each], ORIGIN + 130)[0].quantiles[0] for each in pair)
        assert np.array_equal(one, other)


def test_an_origin_is_given_no_later_prior(monkeypatch):
    asked = []
    monkeypatch.setattr(
        "fluwatch.forecasting.pooled.training.prior_by", lambda day: asked.append(day) or prior_by(day)
    )
    (series,) = waves(1, 12)
    forecasts([replace(series, calendar=Calendar(date_is="start"))])
    assert asked == [series.calendar.date(series.end)]


def test_a_hubs_reference_week_hides_later_weeks_and_their_versions():
    series = published(waves(1, 130)[0])
    assert series.before(CUT).last_observed == series.before(CUT).versions.periods.max() == CUT - 1


def test_first_reports_are_shifted_and_doubted_but_settled_weeks_are_not():
    series = published(waves(1, 120)[0], first_share=0.8)
    fresh = series.as_of(series.calendar.date(series.end).toordinal() + 4)
    histories = Histories([fresh], QUICK, for_forecasts=True)
    assert histories[0].known(series.end).values[-2:] == pytest.approx(series.values[-2:], rel=0.08)
    assert histories[0].revision_sd(series.end) == pytest.approx(0.03, rel=0.3)
    (forecast,) = forecasts([fresh])
    assert forecast.history.values[-1] == fresh.values[-1]
    assert forecast.predictive.revision_sd == pytest.approx(0.6 * histories[0].revision_sd(series.end))
    settled = Histories([series], QUICK, for_forecasts=True)
    assert settled[0].known(series.end).values == pytest.approx(series.values, rel=1e-3)
    assert settled[0].revision_sd(series.end) < 1e-3


def test_a_prior_serves_only_from_its_cut_off_and_saw_nothing_after_it(monkeypatch):
    assert prior_by(dt.date(2009, 6, 29)) is None
    assert (
        prior_by(dt.date(2024, 6, 30)) is prior_by(dt.date(2025, 6, 27)) is not prior_by(dt.date(2025, 6, 28))
    )
    monkeypatch.setattr("benchmarks.prior.VIEWS", 6)
    panel = waves(3, 130)
    cutoff = panel[0].calendar.date(CUT + 1) - dt.timedelta(1)
    one, other = (
        examples_until(cutoff, [(1, each)], np.random.default_rng(0)) for each in (panel, spoilt(panel, CUT))
    )
    assert np.array_equal(one.inputs, other.inputs)
    assert np.array_equal(one.outcomes, other.outcomes, equal_nan=True)
