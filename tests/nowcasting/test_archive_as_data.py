"""An archive given as the data gives back exactly what went in."""

from pathlib import Path

import numpy as np
import pytest

import fluwatch as library
from fluwatch.api.archive import as_data
from fluwatch.api.request import Request
from fluwatch.storage import archive_cells
from tests.reading.tables import table, weeks

ARCHIVE, DOWNLOAD = Path("archive.csv"), Path("download.csv")
DAYS = ["2025-01-02", "2025-01-09", "2025-01-16", "2025-01-23"]


def add(day, content, **options):
    DOWNLOAD.write_text(content)
    return library.read_series(DOWNLOAD, archive=ARCHIVE, downloaded=day, **options).table


def read(**options):
    return library.read_series(ARCHIVE, **options).table


def series_of(data, **options):
    return (
        Request(data, options={f"input.{key}": each for key, each in options.items()}).open().dataset.series
    )


@pytest.mark.parametrize("options", [{}, {"versions": "increments"}, {"sum": True}])
def test_small_counts_that_were_corrected_downward_are_totals(options):
    for day, count in zip(DAYS, (9, 5, 2, 1), strict=True):
        add(day, table("date,cases", weeks(3), [count] * 3))
    assert [read(as_of=day, **options).value.tolist() for day in DAYS] == [[n] * 3 for n in (9, 5, 2, 1)]
    assert series_of(ARCHIVE, **options)[0].versions.values.tolist() == [9, 5, 2, 1] * 3


def test_awkward_names_come_back_and_can_be_chosen(monkeypatch):
    monkeypatch.setattr(archive_cells, "_BLOCK_ROWS", 3)
    names = ["01", "1", "NA", "null", "a=b", "=1", "Total", "#2", '"x\ny"']
    places = [name for name in names for _ in range(2)]
    first = add(DAYS[0], table("place,date,cases", places, weeks(2) * len(names), range(18)), by="place")
    assert first.series.nunique() == len(names) and read().equals(first)
    for name in ("01", "NA", "a=b", "=1"):
        assert read(where=[f"series={name}"]).value.tolist() == first[first.series == name].value.tolist()


def test_a_sample_size_that_alone_appears_changes_or_goes_is_a_version():
    sizes = [["", 70], [50, 70], [60, 70], ["", 70]]
    tables = [
        add(day, table("date,percent,n", weeks(2), [4.5, 2.125], own), value="percent", denominator="n")
        for day, own in zip(DAYS, sizes, strict=True)
    ]
    assert all(read(as_of=day).equals(expected) for day, expected in zip(DAYS, tables, strict=True))


def test_each_series_keeps_its_unit_and_every_digit():
    units = {
        "cases": ({"unit": "count"}, [0, 1234567]),
        "share": ({"unit": "percent"}, [1.234, 0.1 + 0.2]),
        "load": ({"unit": "plain"}, [1e-7, 4e12]),
        "change": ({"bounds": (-5, 5)}, [-4.5, 0]),
    }
    scales = {}
    for name, (options, values) in units.items():
        add(DAYS[0], table(f"date,{name}", weeks(2), values), **options)
        scales[name] = series_of(DOWNLOAD, **options)[0].scale
    assert {each.name: (each.scale, each.values.tolist()) for each in series_of(ARCHIVE)} == {
        name: (scales[name], values) for name, (_, values) in units.items()
    }


def test_the_versions_follow_the_day_and_the_weeks_that_are_asked_for():
    for at, day in enumerate(DAYS):
        add(day, table("date,cases", weeks(4), np.arange(4) + 10 * at))
    (series,) = series_of(ARCHIVE, as_of=DAYS[1], since=str(weeks(4)[1]), until=str(weeks(4)[2]))
    assert (series.values.tolist(), series.versions.values.tolist()) == ([11, 12], [1, 11, 2, 12])


def test_a_day_before_a_series_or_the_archive_began_is_named(fluwatch):
    add(DAYS[1], table("date,early", weeks(2), [1, 2]))
    add(DAYS[2], table("date,late", weeks(2), [1, 2]))
    assert 'Left out "late"' in fluwatch("inspect", ARCHIVE, "--as-of", DAYS[1]).err
    assert f"first version is of {DAYS[1]}" in fluwatch("inspect", ARCHIVE, "--as-of", DAYS[0], code=2).err


def test_the_limit_for_sums_does_not_hold_for_the_series_as_stored(fluwatch, monkeypatch):
    add(DAYS[0], table("date,cases", weeks(3), [1, 2, 3]))
    monkeypatch.setattr(as_data, "MAX_COMBINED_ROWS", 2)
    assert "more than 2 rows" in fluwatch("inspect", ARCHIVE, "--sum", code=2).err
    assert len(fluwatch("inspect", ARCHIVE).rows) == 3
