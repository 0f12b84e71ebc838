"""The archives of each release open, and are carried on."""

import csv
import json
import lzma
from pathlib import Path

import pytest

from tests.compatibility.stored import LAYOUTS, LENGTH, write_data
from tests.support import ROOT

FROZEN = json.loads(lzma.decompress((ROOT / "tests/frozen/archives-07209b5.json.xz").read_bytes()))
ARCHIVE = Path("archive.csv")


def points(run):
    return sorted((row["series"], row["date"], row["value"], row.get("denominator")) for row in run.rows)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_next_download_adds_its_new_week_and_both_come_back(fluwatch, layout):
    ARCHIVE.write_text(FROZEN[layout])
    before = fluwatch("inspect", *write_data(layout, LENGTH - 1))
    now = fluwatch("inspect", *write_data(layout, LENGTH), "--archive", ARCHIVE, "--downloaded", "2025-01-08")
    added = list(csv.reader(ARCHIVE.read_text().removeprefix(FROZEN[layout]).splitlines()))
    assert sorted(row[0] for row in added) == sorted({row["series"] for row in now.rows})
    assert points(fluwatch("inspect", ARCHIVE)) == points(now)
    assert points(fluwatch("inspect", ARCHIVE, "--as-of", "2025-01-01")) == points(before)
