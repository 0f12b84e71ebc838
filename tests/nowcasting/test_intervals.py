"""The intervals that nowcast and monitor print, on reports whose errors are known."""

from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm

from tests.nowcasting.publishing import CALENDAR, START, published, triangle, waves, write_versions

COUNT = ("--unit", "count")


def test_the_bounds_lie_as_far_from_the_median_as_the_first_reports_err(fluwatch):
    reports = triangle(waves(205, 100_000, noise=0.3), (0.6,), noise=0.05)
    data = write_versions(Path("d.csv"), published(reports))
    row = fluwatch("nowcast", data, *COUNT).rows[-1]
    median = float(row["median"])
    assert median == pytest.approx(reports[-1, 0] / 0.6, rel=0.03)
    for level in (80, 95):
        below, above = (np.log(float(row[f"{end}_{level}"]) / median) for end in ("lower", "upper"))
        assert above == pytest.approx(0.05 * norm.ppf(0.5 + level / 200), rel=0.25)
        assert below == pytest.approx(-above, rel=0.01)

    week = fluwatch("monitor", data, *COUNT).rows[-1]
    assert [week[name] for name in ("nowcast_lower", "nowcast", "nowcast_upper")] == [
        row[name] for name in ("lower_80", "median", "upper_80")
    ]
    said = " ".join(fluwatch("monitor", data, *COUNT, "--format=table").out.split())
    assert f"so far, likely about {float(f'{median:.2g}'):,.0f}," in said


def test_counts_that_have_only_ever_risen_are_not_expected_to_fall(fluwatch):
    finals = waves()
    shares = np.random.default_rng(0).choice([1, 1, 0.98, 0.6], len(finals))
    data = write_versions(Path("d.csv"), published(np.c_[finals * shares, finals]))
    row = fluwatch("nowcast", data, *COUNT).rows[-1]
    assert float(row["lower_95"]) == float(row["reported"]) < float(row["upper_95"])


def test_of_several_series_the_terminal_shows_each_ones_newest_week(fluwatch):
    finals = {"a": waves(level=100), "b": waves(level=200, seed=1)}
    data = write_versions(Path("d.csv"), *(published(triangle(own), name) for name, own in finals.items()))
    lines = [line.split() for line in fluwatch("nowcast", data, *COUNT, "--format=table").out.splitlines()]
    for name, own in finals.items():
        ((_, date, so_far, likely, *_),) = (line for line in lines if line[:1] == [name])
        assert (date, float(so_far)) == (CALENDAR.label(START + len(own) - 1), round(0.6 * own[-1]))
        assert float(likely) == pytest.approx(own[-1], abs=2)
