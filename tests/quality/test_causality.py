"""What is made of the weeks up to one week depends on those weeks alone."""

from dataclasses import replace

import numpy as np
import pytest

from fluwatch.config.loading import load_config
from fluwatch.quality.screening import screen
from fluwatch.series import Scale
from tests.support import simulated

CONFIG = load_config()
WEEKS = 130


def battered(seed):
    """A series with every kind of fault, close enough together to run into each other."""
    rng = np.random.default_rng(seed)
    series = simulated(WEEKS, seed)
    values, sizes = series.values.copy(), np.full(WEEKS, 50_000.0)
    for first in rng.integers(-2, WEEKS, 9).clip(0):
        weeks = slice(first, first + rng.choice([1, 1, 2, 3, 4, 6, 12, 30, WEEKS]))
        factor = rng.choice([0, 0.1, 0.2, 0.2, 4, 10, np.nan] if weeks.stop < WEEKS else [0.2])
        values[weeks] = (values[weeks] * factor).clip(0, 0.999)
        sizes[weeks] *= 0.3 if factor == 0.2 else 1
    return replace(series, values=values, denominators=sizes if seed % 3 == 0 else None)


@pytest.mark.parametrize("seed", range(12))
def test_later_weeks_change_nothing(seed):
    series = battered(seed)
    whole = screen(series, CONFIG)
    assert whole.changes
    for period in series.periods.tolist():
        then = screen(series.until(period), CONFIG)
        np.testing.assert_array_equal(then.cleaned(period).values, whole.cleaned(period).until(period).values)
        assert then.changes == [each for each in whole.changes if each <= period]
        assert then.level_changes == [each for each in whole.level_changes if each <= period]


@pytest.mark.parametrize("seed", range(12))
def test_the_cleaning_changes_only_where_it_says_and_never_reaches_ahead(seed):
    series = battered(seed)
    screening = screen(series, CONFIG)
    assert set(screening.level_changes) <= set(screening.changes)
    before = series.values
    for week, period in enumerate(series.periods.tolist()):
        now = screening.cleaned(period).values
        np.testing.assert_array_equal(now[week + 1 :], series.values[week + 1 :])
        assert period in screening.changes or np.array_equal(now, before, equal_nan=True)
        before = now


@pytest.mark.parametrize("seed", range(6))
def test_the_unit_changes_nothing(seed):
    series = battered(seed)
    other = replace(series, values=series.values * 1e5, scale=Scale.of_unit("per100k"))
    np.testing.assert_allclose(
        screen(other, CONFIG).cleaned(series.end).values,
        screen(series, CONFIG).cleaned(series.end).values * 1e5,
    )
