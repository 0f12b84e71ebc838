import datetime as dt
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas
import pytest

from tests.forecasting.panels import published, waves
from tests.support import ILI, ORIGIN, shared_file, write_series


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


def test_a_baseline_is_warned_of_and_a_plain_fit_is_not(fluwatch):
    for command, warned in (("phase1", True), ("fit", False)):
        fluwatch(command, ILI, "-o", command)
        assert ("epidemics removed" in fluwatch("forecast", ILI, "--model", command, "-q").err) == warned
    assert "not both" in fluwatch("forecast", ILI, "--model", "fit", "--learn-from", ILI, code=2).err


def test_a_series_with_an_older_origin_is_named(fluwatch, tmp_path):
    early, late = waves(2, 20)
    run = fluwatch("forecast", write_series(tmp_path / "a.csv", early, late.until(late.end - 3)), "-q")
    assert f'"s1": its data end on {late.calendar.label(late.end - 3)}' in run.err
    assert "s0" not in run.err


def test_each_way_to_name_a_file_to_learn_from(fluwatch, tmp_path):
    write_series(tmp_path / "new.csv", *waves(1, 20, start=ORIGIN + 120))
    older, factors = waves(3, 110, seed=1), waves(3, 110, seed=2, period=9)
    products = [replace(a, values=a.values * b.values) for a, b in zip(older, factors, strict=True)]
    for name, panel in (("older", older), ("factors", factors[::-1]), ("products", products)):
        write_series(tmp_path / f"{name}.csv", *panel)
    table = pandas.read_csv("products.csv").drop(columns="unit")
    table.assign(value=table.value * 2**24).to_csv("no_unit.csv", index=False)
    table.assign(other=0.5).rename(columns={"value": "flu"}).to_csv("two.csv", index=False)
    Path("two.yaml").write_text("file: two.csv\nvalue: flu\nby: series\n")
    Path("times.yaml").write_text("file: older.csv\ntimes: {file: factors.csv}\n")

    def medians(*files):
        run = fluwatch("forecast", "new.csv", *(f"--learn-from={file}" for file in files))
        assert run.err.count("Learning from 3 series") == len(files)
        return [float(row["median"]) for row in run.rows]

    taught = medians("products.csv")
    assert taught != pytest.approx(medians(), rel=1e-3)
    for file in ("no_unit.csv", "two.yaml", "times.yaml"):
        assert medians(file) == pytest.approx(taught, rel=1e-4)
    Path("typo.yaml").write_text("file: two.csv\nvalu: flu\n")
    Path("months.csv").write_text("date,percent\n" + "".join(f"2010-{n:02d},{n}\n" for n in range(1, 13)))
    for file, cause in (
        ("two.csv", "YAML"),
        ("typo.yaml", "valu"),
        ("months.csv", "months"),
        ("no.csv", "no.csv"),
    ):
        assert cause in fluwatch("forecast", "new.csv", "--learn-from", file, code=2).err
    assert "pool" in fluwatch("forecast", "new.csv", "--learn-from", "older.csv", "-c", "paper", code=2).err


def test_a_backtest_replays_versions_only_when_asked(fluwatch):
    series = published(waves(1, 24)[0], first_share=0.5)
    versions = series.versions
    dates, days = map(series.calendar.label, versions.periods), map(dt.date.fromordinal, versions.days)
    pandas.DataFrame({"date": dates, "as_of": days, "percent": versions.values}).to_csv("v.csv", index=False)
    options = ["backtest", "v.csv", "--start", series.calendar.label(series.end - 1), "--horizon", 1]
    latest, replayed = fluwatch(*options), fluwatch(*options, "--issued", "as_of")
    assert "see revised values" in latest.err
    assert float(replayed.rows[0]["baseline_wis"]) > 2 * float(latest.rows[0]["baseline_wis"])
    assert list(replayed.rows[0])[-3:] == ["baseline_wis", "log_wis", "relative_log_wis"]
    shown = fluwatch(*options, "--format", "table").out
    ratios = [float(latest.rows[0][name]) for name in ("relative_wis", "relative_log_wis")]
    assert [float(cell) for cell in shown.splitlines()[4].split()[3:5]] == pytest.approx(ratios, rel=0.01)


def test_each_range_holds_its_share_of_the_samples(fluwatch):
    options = ["--horizon", 1, "--level", 80, "--samples", 20_000, "--format", "json"]
    (series,) = fluwatch("forecast", ILI, "-c", "paper", *options).json["series"]
    (week,), values = series["forecast"], np.ravel(series["samples"])
    shares = [(values < week[name]).mean() for name in ("lower_80", "median", "upper_80")]
    assert shares == pytest.approx([0.1, 0.5, 0.9], abs=0.01)
    assert week["mean"] == pytest.approx(values.mean(), rel=0.003)
