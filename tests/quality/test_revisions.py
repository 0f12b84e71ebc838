from dataclasses import replace

import numpy as np
import pytest

from fluwatch.quality.revisions import Revisions, provisional
from fluwatch.series import Versions
from tests.quality.planting import seasonal

FIRST_DAY = 734_000


def published(errors, weeks=60, noise=0.0, seed=0):
    """A series whose value of age a is exp(-errors[a]) times the final one, with noise in the first report."""
    rng, series, rows = np.random.default_rng(seed), seasonal(seed, weeks), []
    for week, final in enumerate(series.values):
        for age, error in enumerate([errors[0] + noise * rng.standard_normal(), *errors[1:], 0]):
            if week + age < weeks:
                rows.append((series.start + week, FIRST_DAY + 7 * (week + age), final * np.exp(-error)))
    periods, days, values = map(np.array, zip(*rows, strict=True))
    return replace(series, versions=Versions(periods, days, values)).as_of(days.max())


def test_a_steady_shortfall_is_the_shift_at_each_age():
    series = published([0.2])
    trust = Revisions([series]).on()
    np.testing.assert_allclose(trust.shift, [[0.2, 0, 0, 0, 0, 0]], atol=1e-9)
    np.testing.assert_allclose(trust.spread, 0, atol=1e-9)
    assert trust.newest.tolist() == [series.end]
    assert Revisions([published([0.2, 0.1])]).on().shift[0, :3] == pytest.approx([0.2, 0.1, 0], abs=0.01)


def test_revisions_without_a_direction_give_a_spread_and_hardly_a_shift():
    trust = Revisions([published([0], noise=0.1, seed=seed) for seed in range(30)]).on()
    assert trust.spread[:, 0].mean() == pytest.approx(0.11, abs=0.01)
    assert np.abs(trust.shift).mean(axis=0)[0] < 0.01
    assert not trust.spread[:, 1:].any()


def test_each_series_has_its_own_shift_and_a_new_one_borrows_the_others():
    panel = [published([0.3]), published([0.1]), published([0.9], weeks=1), seasonal()]
    trust = Revisions(panel).on()
    assert trust.shift[:, 0] == pytest.approx([0.3, 0.1, 0.2, 0], abs=0.005)
    assert Revisions([published([0], noise=0.1), panel[2]]).on().spread[1, 0] > 0.05


def test_the_latest_revisions_count_most_and_one_corrected_mistake_little():
    old, new = published([0.0]), published([0.2])
    is_new = new.versions.periods > new.end - 16
    values = np.where(is_new, new.versions.values, old.versions.values)
    assert Revisions([replace(new, versions=replace(new.versions, values=values))]).on().shift[0, 0] > 0.13
    values = new.versions.values.copy()
    values[-3] *= 100
    assert Revisions([replace(new, versions=replace(new.versions, values=values))]).on().shift[0, 0] > 0.1


def test_nothing_is_learnt_from_under_three_releases():
    revisions = Revisions([published([0.2], noise=0.02)])
    assert not revisions.on(FIRST_DAY + 20).shift.any()
    assert not revisions.on(FIRST_DAY + 20).spread.any()
    assert revisions.on(FIRST_DAY + 21).shift[0, 0] > 0.15


@pytest.mark.parametrize("days", [-1, 0, 30, 35, 200, 412])
def test_later_versions_change_nothing(days):
    panel = [published([0.2, 0.1, 0.05], noise=0.1, seed=seed) for seed in range(3)]
    then = Revisions([series.as_of(FIRST_DAY + days) for series in panel]).on()
    replayed = Revisions(panel).on(FIRST_DAY + days)
    for name in ("shift", "spread", "newest"):
        np.testing.assert_array_equal(getattr(then, name), getattr(replayed, name))


@pytest.mark.parametrize(("errors", "weeks"), [([0.04], []), ([0.06], [59]), ([0.3, 0.1, 0.02], [58, 59])])
def test_weeks_that_are_still_revised_by_five_percent_are_provisional(errors, weeks):
    flags = provisional([published(errors), seasonal()])
    assert [np.flatnonzero(each).tolist() for each in flags] == [weeks, []]
    assert not provisional([seasonal()])[0].any()
