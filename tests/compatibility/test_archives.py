"""The archives of each release open, and are carried on."""

import csv
import json
import lzma
from pathlib import Path

import pytest

from tests.compatibility.archives import day, download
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


def test_a_filtered_series_keeps_the_history_that_is_under_its_columns_name(fluwatch):
    for weeks in range(40, 46):
        fluwatch("inspect", *download(weeks, "--where", "location=01"))
    expected = fluwatch("nowcast", *download(46, "--where", "location=01")).out
    ARCHIVE.write_text(FROZEN["one place"])
    assert "start afresh" in fluwatch("inspect", *download(46, "--where", "location=02")).err
    fluwatch("inspect", *download(46, "--where", "location=01", factor=0.0137), code=2)
    run = fluwatch("nowcast", *download(46, "--where", "location=01"))
    assert (run.out, "warning" in run.err) == (expected, False)
    assert {name for name, *_ in points(fluwatch("inspect", ARCHIVE))} == {"02", "cases"}


def without_rows_of(text, as_of):
    return "".join(line for line in text.splitlines(keepends=True) if f",{as_of}," not in line)


@pytest.mark.parametrize(
    ("history", "wrong"), [("rates last", 45), ("rates between", 43), ("rates first", 40)]
)
def test_rows_of_a_wrong_unit_are_left_out_and_the_advice_deletes_only_them(fluwatch, history, wrong):
    ARCHIVE.write_text(FROZEN[history])
    advice = f"delete the rows whose unit is plain and whose as_of is {day(wrong)}.\n"
    assert advice in fluwatch("inspect", ARCHIVE).err
    assert advice in fluwatch("inspect", *download(46, factor=0.0137), code=2).err
    run = fluwatch("nowcast", *download(46))
    assert advice in run.err and run.err.count("delete") == 1

    ARCHIVE.write_text(without_rows_of(ARCHIVE.read_text(), day(wrong)))
    mended = fluwatch("nowcast", *download(46))
    assert mended.out == run.out and "Nothing is new" in mended.err and "delete" not in mended.err
    for weeks in set(range(40, 47)) - {wrong}:
        then = fluwatch("inspect", download(weeks)[0])
        assert points(fluwatch("inspect", ARCHIVE, "--as-of", day(weeks))) == points(then)


def test_the_advice_names_the_series_if_others_have_good_rows_of_that_unit_and_day(fluwatch):
    good = [line for line in FROZEN["rates first"].splitlines(keepends=True) if f",{day(45)}," in line]
    wrong = [line for line in FROZEN["rates last"].splitlines(keepends=True) if f",{day(45)}," in line]
    rows = [line.replace("count", "plain") for line in good[:6]] + wrong[-45:]
    ARCHIVE.write_text(without_rows_of(FROZEN["rates last"], day(45)) + "".join(rows))
    assert 'delete the rows of "12" whose unit is plain' in fluwatch("inspect", ARCHIVE).err


def test_wrong_numbers_in_the_right_unit_are_traced_to_their_day(fluwatch):
    ARCHIVE.write_text(FROZEN["other counts last"])
    assert f"They fit those that it held before {day(45)}" in fluwatch("inspect", *download(46), code=2).err
    ARCHIVE.write_text(without_rows_of(ARCHIVE.read_text(), day(45)))
    assert "warning" not in fluwatch("inspect", *download(46)).err


def test_rows_from_before_the_unit_was_named_are_good(fluwatch):
    ARCHIVE.write_text(FROZEN["unit named later"])
    run = fluwatch("inspect", ARCHIVE, "--as-of", day(41))
    assert points(run) == points(fluwatch("inspect", download(41)[0])) and "warning" not in run.err
