"""The same data in any form gives the same series, and no damage gives a traceback."""

import contextlib
import csv
import datetime as dt
import gzip
import io
import json
import random

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from fluwatch.errors import InputError
from tests.reading.tables import by_name, points, table, weekly, weeks

NAMES = ["01", "NA", "Île-de-France", 'North, "upper"', "a;b|c"]
RATES = st.integers(0, 9_999_999).map(lambda hundredths: hundredths / 100)
SPELLINGS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y%m%d", "%b %d, %Y", "%G-W%V", "%G%V"]


@settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    data=st.dictionaries(
        st.sampled_from(NAMES), st.lists(st.none() | RATES, min_size=15, max_size=30), min_size=1, max_size=3
    ),
    first_week=st.integers(0, 1500),
    spelling=st.sampled_from(SPELLINGS),
    delimiter=st.sampled_from(",;\t|"),
    marks=st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), (" ", ",")]),
    missing=st.sampled_from(["", "X", "NA", "-", ".", "*"]),
    header=st.sampled_from([str, str.upper, " {} ".format]),
    preamble=st.sampled_from(["", "Rates, weekly; 2024\n\n", "# a comment\n", '"Note: a, b"\n']),
    footnote=st.sampled_from(["", "\n", "\nSource: ministry, 2024\n"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "latin-1", "cp1252"]),
    pack=st.sampled_from([bytes, gzip.compress]),
    seed=st.integers(0, 1000),
)
def test_every_form_gives_the_same_series(
    read,
    data,
    first_week,
    spelling,
    delimiter,
    marks,
    missing,
    header,
    preamble,
    footnote,
    line_end,
    quoting,
    encoding,
    pack,
    seed,
):
    sundays = weeks(31, dt.date(2000, 1, 2) + dt.timedelta(weeks=first_week))
    expected = {name: dict(zip(sundays, [1.5, *rates], strict=False)) for name, rates in data.items()}
    local = str.maketrans(dict(zip(",.", marks, strict=True)))
    rows = [
        [name, day.strftime(spelling), missing if rate is None else f"{rate:,.2f}".translate(local)]
        for name, rates in expected.items()
        for day, rate in rates.items()
    ]
    shuffler = random.Random(seed)
    shuffler.shuffle(rows)
    order = shuffler.sample(range(3), 3)
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n", quoting=quoting)
    writer.writerows(
        [row[at] for at in order] for row in [list(map(header, ["region", "week", "rate"])), *rows]
    )
    content = (preamble + text.getvalue() + footnote).replace("\n", line_end).encode(encoding)

    dataset = read(pack(content), by=("region",), unit="per100k", calendar="iso")

    assert not dataset.failures
    assert {name: points(series) for name, series in by_name(dataset).items()} == {
        name: {str(day): rate for day, rate in rates.items()} for name, rates in expected.items()
    }


SEEDS = [
    weekly([1.5, 2.5, "", 0, 3.5] * 3),
    table(
        "REGION,YEAR,WEEK,%UNWEIGHTED ILI,TOTAL PATIENTS",
        "ABABAB",
        [2020] * 6,
        range(48, 54),
        *[range(6)] * 2,
    ),
    table("date;per100k", (f"{day:02d}.01.24" for day in range(1, 21)), ["1,5"] * 20, delimiter=";"),
    table("month,proportion", (f"2024-{month:02d}" for month in range(1, 13)), [0.5] * 12),
    table("date,value_0w,value_1w,value_2w", weeks(6), [9] * 6, [4] * 5 + [""], [1] * 4 + ["", ""]),
    table(
        "onset,reported,age,cases",
        [f"2024-01-{n * n % 29 + 1:02d}" for n in range(12)],
        weeks(12),
        range(12),
        [1] * 12,
    ),
    table("t,percent", range(9), range(9)),
    json.dumps(
        {"epidata": [{"region": "a", "epiweek": 202401 + n, "issue": n, "wili": n} for n in range(4)]}
    ),
]
OPTIONS = [
    *[{}] * 3,
    {"sum": True},
    {"absent": "zero"},
    {"line_list": True},
    {"line_list": True, "time": ("onset",), "issued": "reported", "as_of": "2024-01-20"},
    {"sum": True, "absent": "zero", "skip_bad": True, "since": "2024-01-14"},
]
SPLINTERS = [
    *(bytes([byte]) for byte in b',;\t"\n\r#%-.09W/[{\x00\xff '),
    b"9999",
    b"1e308",
    b"NA",
    "²٣".encode(),
]


@pytest.mark.parametrize("seed", range(len(SEEDS)))
def test_damaged_files_are_read_or_refused(read, seed):
    chance = random.Random(seed)
    for _ in range(100):
        content = bytearray(SEEDS[seed].encode())
        for _ in range(chance.randint(1, 5)):
            at = chance.randrange(len(content) + 1)
            content[at : at + chance.choice([0, 1, 1, 5, 40])] = chance.choice([b"", *SPLINTERS])
        with contextlib.suppress(InputError):
            for series in read(bytes(content), **chance.choice(OPTIONS)).series:
                shares = series.proportions[series.observed]
                assert series.observed[0]
                assert ((shares >= 0) & (shares <= 1)).all()
                assert series.calendar.label(series.end)
