from pathlib import Path

import numpy as np
import pytest

from tests.support import ILI, shared_file


def test_a_year_of_53_weeks(fluwatch):
    rows = fluwatch("forecast", shared_file("data/ilinet_national.csv"), "--until", "2020-12-19").rows
    assert [(row["week"], row["date"]) for row in rows[:3]] == [
        ("2020-W52", "2020-12-26"), ("2020-W53", "2021-01-02"), ("2021-W01", "2021-01-09")
    ]  # fmt: skip


def test_chances_samples_and_peaks_agree(fluwatch):
    options = ["forecast", ILI, "--exceed", 5.5, "--samples", 4000, "--seed", 3]
    (series,) = fluwatch(*options, "--format", "json").json["series"]
    paths = np.array(series["samples"])
    assert (paths > 5.5).mean(axis=0) == pytest.approx(
        [week["p_above_5.5"] for week in series["forecast"]], abs=0.03
    )
    assert series["peak"]["median"] == pytest.approx(np.median(paths.max(axis=1)))
    assert [float(row["value"]) for row in fluwatch(*options).rows] == pytest.approx(paths.T.ravel())
    peaks = [float(row["p_peak"]) for row in fluwatch(*options, "--table", "peaks").rows]
    assert peaks == pytest.approx(np.bincount(paths.argmax(axis=1), minlength=4) / 4000)


def test_the_summary_rounds_no_chance_to_a_certainty(fluwatch):
    printed = fluwatch("forecast", ILI, "--exceed", 1, "--exceed", 30, "--format", "table").out
    assert printed.count(">99%") == printed.count("<1%") == 4


def test_a_forecast_from_a_baseline_conditions_on_its_removed_weeks(fluwatch):
    removed = fluwatch("phase1", ILI, "-o", "out", "--format", "json").json["series"][0]["removed"]
    assert removed[-1] == "2025-02-22"
    assert float(fluwatch("forecast", ILI, "--model", "out").rows[0]["median"]) > 5


def test_a_backtest_compares_two_configs(fluwatch):
    options = ["backtest", ILI, "--start", "2024-10-01"]
    both, paper = (
        fluwatch(*options, "--compare", "paper", "-o", "out").rows,
        fluwatch(*options, "-c", "paper").rows,
    )
    assert [row["compared_wis"] for row in both] == [row["wis"] for row in paper]
    quantiles = Path("out/quantiles.csv").read_text().splitlines()
    assert (quantiles[0], len(quantiles)) == ("series,origin,horizon,date,quantile,value", 1 + 21 * 4 * 23)
    assert quantiles[5].startswith("ili_percent,2024-10-05,1,2024-10-12,0.15,")
