"""Sources other than a plain text file, and the limits on all of them."""

import bz2
import gzip
import io
import lzma
import os
import sys
import tracemalloc

import numpy as np
import pandas as pd
import pytest

from fluwatch.config.input import InputConfig
from fluwatch.errors import InputError
from fluwatch.reading import limits
from fluwatch.reading.dataset import read_dataset
from fluwatch.reading.files import delimited, header
from tests.reading.tables import notes, only, points, table, values, weekly, weeks
from tests.reading.workbooks import ods, sheet, xls, xlsx, zipped

TEXT = weekly([1.1, "", 2.345]).encode()
POINTS = {"2024-01-06": 1.1, "2024-01-13": None, "2024-01-20": 2.345}
FRAME = pd.DataFrame({"date": pd.to_datetime(weeks(3)), "percent": [1.1, np.nan, 2.345]})


FORMS = {
    "gzip": lambda: gzip.compress(TEXT),
    "bzip2": lambda: bz2.compress(TEXT),
    "xz": lambda: lzma.compress(TEXT),
    "zip": lambda: zipped(ili=TEXT),
    "xlsx": lambda: xlsx(Data=sheet("percent", [1.1, None, 2.345])),
    "ods": lambda: ods(Data=sheet("percent", [1.1, None, 2.345])),
    "xls": lambda: xls(Data=sheet("percent", [1.1, None, 2.345])),
    "zipped xlsx": lambda: zipped(ili=FORMS["xlsx"]()),
    "parquet": lambda: FRAME.astype({"percent": "float32"}).set_index("date").to_parquet(),
    "json records": lambda: FRAME.to_json(orient="records", date_format="iso").encode("utf-16"),
    "json columns": lambda: FRAME.to_json(date_format="iso").encode(),
    "json split": lambda: FRAME.to_json(orient="split", date_format="iso").encode(),
    "json lines": lambda: FRAME.to_json(orient="records", lines=True, date_format="iso").encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_content_tells_the_format(read, refusal, form):
    content = FORMS[form]()
    assert points(only(read(content))) == POINTS
    assert "ili.csv" in refusal(content[: 1600 if form == "xls" else -12])


def test_standard_input_and_pipes(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(TEXT))))
    dataset = read_dataset("-", InputConfig())
    assert (dataset.source, points(only(dataset))) == ("standard input", POINTS)
    reading, writing = os.pipe()
    os.write(writing, TEXT)
    os.close(writing)
    assert points(only(read_dataset(f"/dev/fd/{reading}", InputConfig()))) == POINTS
    os.close(reading)


def test_paths_that_are_not_files(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        read_dataset(tmp_path / "absent.csv", InputConfig())
    with pytest.raises(InputError, match="is a folder"):
        read_dataset(tmp_path, InputConfig())


def test_an_archive_of_several_files_lists_them(refusal):
    assert '2 files: "ILINet", "Labs"' in refusal(zipped(ILINet=TEXT, Labs=TEXT))


def test_a_missing_extra_is_named(refusal, monkeypatch):
    content = FORMS["parquet"]()
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert "fluwatch[parquet]" in refusal(content)


@pytest.mark.parametrize(
    "data",
    [
        FRAME,
        FRAME.iloc[[2, 0]],
        FRAME.convert_dtypes(),
        FRAME.set_index("date")["percent"],
        FRAME.set_index("date").tz_localize("Asia/Tokyo"),
        FRAME.set_index("date").to_period("W-SAT"),
        pd.Series([1.1, None, 2.345], weeks(3)),
    ],
)
def test_pandas_objects(data):
    assert points(only(read_dataset(data, InputConfig(unit="percent")))) == POINTS


def test_pandas_indexes():
    def read(index, **settings):
        return only(read_dataset(pd.Series([0.1, 0.2], index), InputConfig(**settings)))

    assert read(pd.period_range("2024-01-01", periods=2, freq="W-SUN")).calendar.date_is == "end"
    assert list(points(read(pd.period_range("2024-01", periods=2, freq="M")))) == ["2024-01-01", "2024-02-01"]
    assert list(points(read(None))) == ["0", "1"]
    levels = pd.MultiIndex.from_product([["01"], weeks(2)], names=["region", "week"])
    assert read(levels, by=("region",)).name == "01"


@pytest.mark.parametrize(
    "form", ["gzip", "zip", "xlsx", "ods", "xls", "zipped xlsx", "parquet", "json records"]
)
def test_the_limits_hold_in_every_format(refusal, monkeypatch, form):
    content = FORMS[form]()
    with monkeypatch.context() as patch:
        patch.setattr(limits, "MAX_ROWS", 2)
        assert "more than 2 rows, the limit" in refusal(content)
    monkeypatch.setattr(limits, "MAX_BYTES", 50)
    assert "MB of data, the limit" in refusal(content)


@pytest.mark.parametrize(
    ("block", "copies", "cause"), [(b"1", 513, "more than 512 MB"), (b"\n", 11, "more than 10,000,000 rows")]
)
def test_too_much_is_refused_before_it_is_in_memory(refusal, block, copies, cause):
    content = gzip.compress(block * 2**20) * copies
    tracemalloc.start()
    try:
        assert cause in refusal(content)
        assert tracemalloc.get_traced_memory()[1] < 20 * 2**20
    finally:
        tracemalloc.stop()


def test_endless_lines_and_gaps_are_refused(refusal, monkeypatch):
    assert "a line of more than 4 MB" in refusal(b"1," * 3 * 2**20)
    monkeypatch.setattr(limits, "MAX_ROWS", 1000)
    content = table("id,t,percent", [1, 1, 1, 2, 2], [1, 2, 900, 1, 900], [1.5] * 5)
    assert "periods without a row" in refusal(content, by=("id",))


@pytest.mark.parametrize("form", ["text", "gzip", "parquet"])
def test_an_endless_series_is_refused_from_its_first_rows(refusal, monkeypatch, form):
    for name, limit in (("MAX_PERIODS", 20), ("HEAD_ROWS", 60), ("HUGE_ROWS", 100)):
        monkeypatch.setattr(limits, name, limit)
    frame = pd.DataFrame({"t": range(200), "percent": 1.5})
    text = frame.to_csv(index=False).encode() + b'"never reached'
    content = {"text": text, "gzip": gzip.compress(text), "parquet": frame.to_parquet()}[form]
    assert "too many periods: the limit is 20" in refusal(content)


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize("odd", ['"x, y"', "x\n", "x"])
def test_a_long_file_is_split_alike_in_blocks_and_in_lines(read, monkeypatch, line_end, odd):
    monkeypatch.setattr(header, "MAX_PREAMBLE_ROWS", 40)
    monkeypatch.setattr(delimited, "_BLOCK_BYTES", 200)
    remarks, cells = ["é"] * 400, [*range(300), "high", *range(301, 400)]
    remarks[350] = odd
    content = table("t,per100k,remark", range(400), cells, remarks).replace("\n", line_end)
    dataset = read(content, skip_bad=True)
    assert values(dataset) == [*range(300), None, *range(301, 400)]
    assert "line 302," in notes(dataset, warning=True)
    late = read(content.replace("399,399", "399,-1"), skip_bad=True)
    assert f"line {401 + odd.count(chr(10))}," in notes(late, warning=True)


def test_cells_that_differ_in_any_byte_stay_apart_in_blocks():
    rng = np.random.default_rng(0)
    alike = [
        "",
        "é",
        "1",
        "10",
        *("x" * size + end for size in (7, 8, 15, 16, 23, 31) for end in ("", "a", "b")),
    ]
    columns = [range(6000), rng.choice(alike, 6000), rng.choice([*alike, "y" * 40], 6000), [""] * 6000]
    found = delimited.read_delimited(table("t,short,long,blank", *columns).encode(), "d.csv", None)
    for column, cells in zip(found.columns, columns, strict=True):
        assert [column.cell(row) for row in range(len(found))] == list(map(str, cells))
