"""Hub files without a tasks.json."""

import itertools
from pathlib import Path

import numpy as np
import pytest

from tests.support import ILI, changed, shared_file, simulated, write_series


def test_late_data_move_the_steps_and_not_the_labels(fluwatch):
    late = changed(simulated(200, 1, name="02"), slice(198, None), np.nan)
    data = write_series(Path("d.csv"), simulated(200, name="01"), late)
    plain = fluwatch("forecast", data, "--horizon", 6).rows
    assert [row["origin"] for row in plain[::6]] == ["2013-11-02", "2013-10-19"]
    medians = {(row["series"], row["date"]): row["median"] for row in plain}
    hub = [
        row
        for row in fluwatch("forecast", data, "--format", "hub", "--target", "x").rows
        if row["output_type_id"] == "0.5"
    ]
    assert [(row["location"], row["horizon"]) for row in hub] == list(itertools.product(["01", "02"], "0123"))
    assert {(row["reference_date"], row["target"]) for row in hub} == {("2013-11-09", "x")}
    assert [float(row["value"]) for row in hub] == pytest.approx(
        [float(medians[row["location"], row["target_end_date"]]) for row in hub]
    )


def test_a_hub_file_holds_proportions_and_uses_no_week_from_the_reference_date_on(fluwatch):
    hub = ["forecast", ILI, "--format", "hub", "--reference-date", "2025-01-04"]
    run = fluwatch(*hub)
    assert run.out == fluwatch(*hub, "--until", "2024-12-28").out
    assert 0.02 < float(run.rows[11]["value"]) < 0.05
    assert "FluSight will refuse" in run.err


@pytest.mark.parametrize(
    "unit", [["--unit", "count"], ["--set", "input.bounds=[0,10000000]"], ["--unit", "per100k"]]
)
def test_admissions_are_never_written_as_emergency_visits(fluwatch, unit):
    data = shared_file("data/flusight_admissions_vintages.csv")
    run = fluwatch(
        "forecast", data, "--by", "location", "--where", "location=01", "--format", "hub", *unit, code=2
    )
    assert "is a share (proportion), but the series" in run.err
    assert run.out == ""
