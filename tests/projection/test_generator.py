"""The script that trains the outlook's generator."""

import datetime as dt

import numpy as np
import pytest

from benchmarks import generator as script
from benchmarks import generator_training as training
from fluwatch.projection.generator import stored_record
from tests.projection.epidemics import CALENDAR, yearly
from tests.support import changed


def test_the_shipped_file_is_that_of_the_script():
    record = stored_record()
    assert record["inputs"] == script.input_names()
    assert record["last_days"] == list(map(str, script.LAST_DAYS))
    assert set(record["sha256"]) == {file for _, file, _ in script.SOURCES}


def test_examples_hold_no_week_after_the_last_day(monkeypatch):
    monkeypatch.setattr(script, "VIEWS", 25)
    series, day = yearly(years=7), dt.date(2023, 6, 30)
    wrecked = changed(series, series.periods > CALENDAR.at_or_before(str(day)), 7.0)
    first, second = (
        script.examples_until(day, [(1, [each])], np.random.default_rng(0)) for each in (series, wrecked)
    )
    assert all(np.array_equal(*pair, equal_nan=True) for pair in zip(first, second, strict=True))
    assert not np.array_equal(
        first.inputs[:9], script.examples_until(day, [], np.random.default_rng(0)).inputs[:9]
    )


def test_the_slopes_are_those_of_the_fair_scores():
    rng, count = np.random.default_rng(0), training.DRAWS
    draws, truth = rng.normal(size=count), 0.3

    def crps(draws):
        return np.abs(draws - truth).mean() - np.abs(draws[:, None] - draws).sum() / (2 * count * (count - 1))

    numeric = [(crps(draws + 1e-6 * step) - crps(draws)) / 1e-6 for step in np.eye(count)]
    assert training._crps_slopes(draws, truth) == pytest.approx(numeric, abs=1e-6)

    paths, outcome = rng.normal(size=(count, 1, 3)), np.array([[0.0, 2.0, 1.0]])
    batch = training.Examples(*[None] * 4, np.array([0.5]), np.array([2]), np.array([np.pi / 6**0.5]), None)

    def ranked(paths):
        odds = np.exp(np.hstack([np.full((count, 1), 0.5), paths[:, 0]]))
        errors = ((odds / odds.sum(axis=1, keepdims=True)).cumsum(axis=1) - [0, 0, 1, 1])[
            :, [0, 0, 0, 1, 2, 3]
        ]
        products = errors @ errors.T
        return (products.sum() - products.trace()) / (count * (count - 1))

    numeric = [
        (ranked(paths + 1e-6 * step.reshape(paths.shape)) - ranked(paths)) / 1e-6
        for step in np.eye(paths.size)
    ]
    assert training._peak_week_slopes(paths, outcome, batch).ravel() == pytest.approx(numeric, abs=1e-5)
