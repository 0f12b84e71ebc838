"""Delimited text: its layout, encoding and numbers."""

import pytest

from tests.reading.tables import by_name, notes, only, table, values, weekly, weeks

PLAIN = weekly([1.5, 2.25, 3.0])
HEADER, BODY = PLAIN.split("\n", 1)


@pytest.mark.parametrize(
    "content",
    [
        f"Weekly ILI, by week\nExported,2024-05-01\nRows,3\n\n{PLAIN}",
        f"Title,\n,\n{PLAIN},\nSource: a ministry,\n",
        f"sep=,\n{PLAIN}",
        f"# made with numpy\n# {PLAIN}",
        f"[Provisional]\n{PLAIN}",
        f"{HEADER}\nyyyy-mm-dd,%\n{BODY}",
        f"{PLAIN}Total,6.75\n* provisional, see notes, page 2",
        PLAIN.replace("\n2024-01-13", f"\n# revised\n\n{HEADER}\n2024-01-13"),
        PLAIN.replace("\n", ",\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace("\n", "\r\r\n"),
        PLAIN.replace(",", "   "),
        PLAIN.replace(HEADER, '"date","ILI\n(percent)"'),
        PLAIN.encode("utf-16-le"),
        PLAIN.encode("utf-32"),
        PLAIN.rstrip(),
        PLAIN + "\x1a",
        table(",date,percent", range(3), weeks(3), [1.5, 2.25, 3]),
        "percent\n1,5\n2,25\n3\n",
    ],
)
def test_layouts(read, content):
    assert values(read(content)) == [1.5, 2.25, 3.0]


@pytest.mark.parametrize(
    "closing",
    [
        "I alt;1;1,5\nAntal personer;900;4,1\n",
        "Henkilöitä;900;4,1\nYhteensä;1500;1,5\n",
        "Razem;1.500;\n",
    ],
)
def test_closing_totals_are_known_by_their_name_or_their_sum(read, closing):
    content = (
        table("date;cases;percent", weeks(5), range(100, 501, 100), ["1,5"] * 5, delimiter=";") + closing
    )
    dataset = read(content, value=("cases",), since="2024-01-27")
    assert (values(dataset), notes(dataset, warning=True)) == ([400, 500], "")
    assert "without data, from line 7" in notes(dataset)


@pytest.mark.parametrize(
    ("closing", "cause"),
    [
        ("pending,7\n", '"pending" is not a date'),
        ("2024-O2-03,7\nTotal,17\n", '"2024-O2-03" is not a date'),
        (",7\nTotal,17\n", "the date is missing"),
    ],
)
def test_a_last_row_with_a_bad_date_is_no_total(refusal, closing, cause):
    assert cause in refusal(weekly([1, 2, 3, 4], "date,cases") + closing)


def test_a_footnote_with_a_date_is_not_a_series(read):
    content = table("region,date,percent", ["#1"] * 6, weeks(6), [1.5] * 6) + "Updated,2024-05-01,\n"
    dataset = read(content, by=("region",))
    assert only(dataset).name == "#1"
    assert "Skipped 1 line without data, from line 8" in notes(dataset)


@pytest.mark.parametrize(
    ("cells", "delimiter", "expected"),
    [
        (["1,5", "1.234,5", "1.234"], ";", [1.5, 1234.5, 1234]),
        (['"1,234.5"', '"1,234"', "2e1"], ",", [1234.5, 1234, 20]),
        (['"1,234"', "987"], ",", [1234, 987]),
        (["1 234,5", "1\u202f000", "1,5E-1"], "\t", [1234.5, 1000, 0.15]),
        (["1'234.5", "+.5", "\uff11\uff0e\uff15"], "|", [1234.5, 0.5, 1.5]),
        (["1.234", "2.345"], ",", [1.234, 2.345]),
        (["1", "X", "na", "-", ".", "*", "", "#N/A", "2"], ",", [1, *[None] * 7, 2]),
    ],
)
def test_numbers(read, cells, delimiter, expected):
    assert values(read(weekly(cells, f"date{delimiter}rate", delimiter), unit="per100k")) == expected


def test_three_decimals_or_thousands(read, refusal):
    content = weekly(["1,234", "2,345"], "date;rate", ";")
    assert 'line 2, column "rate": "1,234" may be 1234 or' in refusal(content, unit="per100k")
    assert values(read(content, unit="per100k", decimal=".")) == [1234, 2345]
    assert values(read(content, unit="percent")) == [1.234, 2.345]
    with_tabs = read(weekly(["1.234", "2.345"], "date\trate", "\t"), unit="per100k")
    assert (values(with_tabs), "input.decimal" in notes(with_tabs, warning=True)) == ([1.234, 2.345], True)
    told_by_neighbour = table("date;rate;age", weeks(2), ["1.234", "987"], ["3,5", "4"], delimiter=";")
    assert values(read(told_by_neighbour, value=("rate",), unit="per100k")) == [1234, 987]


def test_the_users_missing_marks(read):
    assert values(read(weekly([1.5, "<5", "-999.0", 2]), missing=("<5", "-999"))) == [1.5, None, None, 2]


@pytest.mark.parametrize("cell", ["about 3", "inf", "1e999", "1_000", "0x10", "1.2.3", "<5"])
def test_text_among_numbers_names_its_real_line(refusal, cell):
    content = f'"A title\nof two lines"\n\n{weekly([1.5, cell, 2.5])}'
    assert f'ili.csv, line 6, column "percent": "{cell}" is not a number.' in refusal(content)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "latin-1", "cp1252"])
def test_names_survive_encodings(read, encoding):
    content = table("Région,date,percent", ["Île", "NA", "01", '="02"'], weeks(4), [1.5] * 4)
    assert list(by_name(read(content.encode(encoding), by=("région",)))) == [
        "01",
        "02",
        "NA",
        "Île",
    ]


def test_code_pages(read, refusal):
    content = table("region,date,percent", ["Łódź"] * 2, weeks(2), [1.5] * 2)
    assert "input.encoding" in notes(read(content.encode("cp1250"), by=("region",)))
    assert only(read(content.encode("cp1250"), by=("region",), encoding="cp1250")).name == "Łódź"
    assert "line 4: the text is not valid utf-8" in refusal(content.encode() + b"\xff\n")
    assert "not a known text encoding" in refusal(content, encoding="klingon")


LONG = table("region,date,percent,note", ["North"] * 40, weeks(40), [1.25] * 40, ['"as usual"'] * 40)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "ili.csv is empty"),
        ("\ufeff\n\n", "ili.csv is empty"),
        ("date,percent\n", "has no rows of data"),
        ("404: Not Found", 'it begins with "404: Not Found"'),
        ("<!DOCTYPE html><title>Access denied</title>", 'a web page (HTML or XML) titled "Access denied"'),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not a text file"),
        (BODY, "has no header"),
        (weekly(["1,5", "2,5"]), "line 2: the row has 3 cells, but the header has 2"),
        (PLAIN.replace("2.25", '"2.25'), "line 3: a quote is opened and not closed"),
        (LONG[:-4], "line 41: a quote is opened and not closed"),
        (LONG[:-13], "line 41: the file ends in the middle of a row"),
        (LONG[:-22], "line 41: the file ends in the middle of a row"),
        (LONG[:-30], "line 41: the file ends in the middle of a row"),
        (weekly([1.25] * 40)[:-2], "line 41: the file ends in the middle of a row"),
        (PLAIN[:-8], "line 4: the file ends in the middle of a row"),
        (table("date,percent,region", weeks(40), [1.5] * 40, ["North"] * 40)[:-3], "middle of a row"),
        (PLAIN.replace("2024-01-06", "soon"), 'line 2, column "date": "soon" is not a date'),
        (PLAIN.replace("2024-01-20", "soon"), 'line 4, column "date": "soon" is not a date'),
        (table("date,percent,region", weeks(40), [1.5] * 40, ["North"] * 40)[:-6], "middle of a row"),
        (PLAIN.replace("2024-01-20", ""), 'line 4, column "date": the date is missing'),
    ],
    ids=lambda text: str(text)[-25:],
)
def test_broken_files_are_refused_with_the_cause(refusal, content, cause):
    assert cause in refusal(content)


def test_what_may_be_a_cut_is_a_warning(read):
    assert 'no line break follows "3"' in notes(read(weekly([1.5, 2.25, 3.125])[:-5]), warning=True)
    assert "line 3: the row has fewer cells" in notes(read(PLAIN.replace(",2.25", "")), warning=True)


def test_messages_do_not_pass_on_control_characters(refusal):
    assert "\x1b" not in refusal(weekly([1.5, "\x1b[31mred", 2.5]))
