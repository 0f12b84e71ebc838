"""Workbooks, archives with several files, and SurvStat's export."""

import datetime as dt
import struct
import sys

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from fluwatch.reading.files.capped import run_capped
from tests.reading.tables import by_name, notes, only, points, values, weekly, weeks
from tests.reading.workbooks import Merged, edited, ods, sheet, xls, xlsx, zipped

every_format = pytest.mark.parametrize("book", [xlsx, xls, ods])
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="other systems enforce no cap")
PLAIN = sheet("percent", [9.5, 11.5, 12.5], dt.date(2025, 1, 18))
POINTS = {"2025-01-18": 9.5, "2025-01-25": 11.5, "2025-02-01": 12.5}


@every_format
def test_a_table_is_found_wherever_it_stands(read, refusal, book):
    assert points(only(read(book(Data=PLAIN)))) == POINTS
    moved = [[], [], *([None, None, *row] for row in sheet("percent", [1, (0.02, "0%"), "high"]))]
    assert 'row 8, column "percent": "high"' in refusal(book(Data=moved))


@every_format
@pytest.mark.parametrize("number_format", ["0.0%", "0%", "0.00%;[Red]-0.00%"])
def test_cells_shown_as_percent_are_percent(read, book, number_format):
    shares = [0.011, 0.02345, 0, 1, 1e-7]
    dataset = read(book(Data=sheet("ili", [(each, number_format) for each in shares])))
    assert (values(dataset), dataset.settings.unit) == ([1.1, 2.345, 0, 100, 1e-5], "percent")


@pytest.mark.parametrize("book", [xlsx, xls])
def test_a_percent_sign_in_quotes_scales_nothing(read, book):
    assert values(read(book(Data=sheet("percent", [(1.5, '0.0"%"'), (2, r"0\%"), 3])))) == [1.5, 2, 3]


@every_format
def test_codes_keep_the_zeros_that_they_show(read, book):
    rows = [[day, code, 1.5] for day in weeks(3) for code in ((6, "00"), (6037, "00000"), 7)]
    dataset = read(book(Data=[["date", "fips", "percent"], *rows]), by=("fips",))
    assert set(by_name(dataset)) == {"06", "06037", "7"}


@every_format
def test_the_sheet_is_chosen_if_only_one_has_data(read, refusal, offers, book):
    assert points(only(read(book(About=[["Version", 2]], Data=PLAIN)))) == POINTS
    two = book(ILI=PLAIN, ARI=sheet("percent", [4, 5, 6]))
    assert offers(two) == [{"sheet": "ILI"}, {"sheet": "ARI"}]
    assert values(read(two, sheet="ari ")) == [4, 5, 6]
    assert '"ILI", "ARI"' in refusal(two, sheet="SARI")


def test_hidden_sheets_merged_cells_and_dates_from_1904(read):
    def change(book):
        book.epoch, book["Old"].sheet_state = CALENDAR_MAC_1904, "hidden"
        book["Data"].merge_cells("A1:B1")
        book["Data"]["A4"] = dt.datetime(2025, 1, 18, 23, 59)

    assert points(only(read(xlsx(change, Old=PLAIN, Data=PLAIN)))) == POINTS


def two_regions():
    days = weeks(3)
    return [
        [Merged("Weekly cases", width=3)],
        ["region", "date", "cases"],
        *([Merged("North", 3) if day == days[0] else None, day, 1 + at] for at, day in enumerate(days)),
        *([Merged("South", 3) if day == days[0] else None, day, 4 + at] for at, day in enumerate(days)),
        [Merged("Source: a ministry", width=3)],
    ]


def counts(dataset):
    return {name: each.values.tolist() for name, each in by_name(dataset).items()}


@every_format
def test_a_merged_name_holds_for_all_its_rows(read, book):
    content = book(About=[[Merged("Read me", 2)]], Data=[[], *([None, *row] for row in two_regions())])
    assert counts(read(content)) == {"North": [1, 2, 3], "South": [4, 5, 6]}
    assert values(read(content, where=("region=North",))) == [1, 2, 3]
    assert not notes(read(content), warning=True)


def test_opendocument_ranges_below_repeated_rows_and_covered_cells(read):
    content = ods(Data=[[], *([None, None, *row] for row in two_regions())])
    covered = b'<table:covered-table-cell table:number-columns-repeated="3"/>'
    content = edited(content, b"<table:table-cell/>" * 3, covered)
    content = edited(
        content, b'"Data"><table:table-row>', b'"Data"><table:table-row table:number-rows-repeated="4">'
    )
    assert counts(read(content)) == {"North": [1, 2, 3], "South": [4, 5, 6]}


def test_merged_cells_beside_a_stray_cell_far_away(read):
    rows = [[None, *row] for row in two_regions()]
    content = xlsx(lambda book: book["Data"].__setitem__("XFD1048576", "x"), Data=rows)
    assert counts(read(content)) == {"North": [1, 2, 3], "South": [4, 5, 6]}


@every_format
def test_merged_years_and_dates_hold_for_all_their_rows(read, book):
    rows = [
        ["year", "week", "cases"],
        [Merged(2023, 2), 51, 1],
        [None, 52, 2],
        [Merged(2024, 2), 1, 3],
        [None, 2, 4],
    ]
    found = points(only(read(book(Data=rows), calendar="iso")))
    assert found == {"2023-12-24": 1, "2023-12-31": 2, "2024-01-07": 3, "2024-01-14": 4}
    rows = [row for day in weeks(3) for row in ([Merged(day, 2), "North", day.day], [None, "South", 2])]
    assert counts(read(book(Data=[["date", "region", "cases"], *rows]))) == {
        "North": [6, 13, 20],
        "South": [2] * 3,
    }


@every_format
def test_a_count_merged_over_two_weeks_is_not_counted_twice(read, book):
    dataset = read(book(Data=sheet("cases", [5, Merged(2010, 2), None, 7])))
    assert values(dataset) == [5, 2010, None, 7]
    assert 'the numbers in "B5" are merged' in notes(dataset, warning=True)


def hiding_old(book, **sheets):
    if book is xls:
        return xls(hidden=["Old"], **sheets)
    if book is xlsx:
        return xlsx(lambda made: setattr(made["Old"], "sheet_state", "veryHidden"), **sheets)
    style = (
        b'<office:automatic-styles><style:style style:name="unseen" style:family="table">'
        b'<style:table-properties table:display="false"/></style:style></office:automatic-styles>'
    )
    content = edited(ods(**sheets), b"<office:body>", style + b"<office:body>")
    return edited(content, b'table:name="Old"', b'table:name="Old" table:style-name="unseen"')


@every_format
def test_a_hidden_sheet_is_read_only_when_it_is_named(read, refusal, offers, book):
    content = hiding_old(book, Old=PLAIN, Data=[["date", "percent"]])
    assert 'only in a hidden sheet: "Old"' in refusal(content)
    assert offers(content) == [{"sheet": "Old"}]
    assert points(only(read(content, sheet="Old"))) == POINTS


def from_1904(book, rows):
    if book is xls:
        return xls(from_1904=True, Data=rows)
    if book is xlsx:
        return xlsx(lambda made: setattr(made, "epoch", CALENDAR_MAC_1904), Data=rows)
    setting = b'<table:null-date table:date-value="1904-01-01"/>'
    setting = b"<table:calculation-settings>%s</table:calculation-settings>" % setting
    return edited(ods(Data=rows), b"<office:spreadsheet>", b"<office:spreadsheet>" + setting)


@every_format
def test_day_numbers_count_from_the_workbooks_own_first_day(read, book):
    rows = [["date", "as_of", "cases"], *([43835 + 7 * week, 43841 + 7 * week, week] for week in range(3))]
    assert next(iter(points(only(read(book(Data=rows)))))) == "2020-01-05"
    series = only(read(from_1904(book, rows), issued="as_of"))
    assert points(series) == {"2024-01-06": 0, "2024-01-13": 1, "2024-01-20": 2}
    assert series.versions.days[0] == dt.date(2024, 1, 12).toordinal()


def test_formulas_give_their_stored_value_or_a_warning(read):
    content = xlsx(Data=sheet("ili", [(0.01, "0%"), ("=1/50", "0%"), (0.03, "0%")]))
    assert values(read(content)) == [1, None, 3]
    assert 'formulas in "B5"' in notes(read(content), warning=True)
    computed = read(edited(content, b"</f><v />", b"</f><v>0.02</v>"))
    assert (values(computed), notes(computed, warning=True)) == ([1, 2, 3], "")


def test_an_error_in_a_cell_is_no_blank(read, refusal):
    assert '"#DIV/0!" is not a number' in refusal(xlsx(Data=sheet("percent", [1, "#DIV/0!", 3, 4])))
    assert values(read(xlsx(Data=sheet("percent", [1, "#N/A", 3])))) == [1, None, 3]


def test_an_error_in_an_opendocument_cell_is_no_blank(read, refusal):
    def failing(error):
        plain = f'office:value-type="string"><text:p>{error}'
        computed = f'table:formula="of:=1/0" office:string-value="" calcext:value-type="error" {plain}'
        return edited(ods(Data=sheet("percent", [1, error, 3, 4])), plain.encode(), computed.encode())

    assert '"#DIV/0!" is not a number' in refusal(failing("#DIV/0!"))
    assert values(read(failing("#N/A"))) == [1, None, 3, 4]


@pytest.mark.parametrize("corner", ["XFD1048576", "XFD5", "B1048576"])
def test_a_stray_cell_far_away_costs_nothing(read, corner):
    content = xlsx(lambda book: book["Data"].__setitem__(corner, "x"), Data=PLAIN)
    assert points(only(read(content))) == POINTS


def test_the_empty_rest_of_an_opendocument_sheet_costs_nothing(read):
    rest = (
        b'<table:table-row table:number-rows-repeated="1048000">'
        b'<table:table-cell table:number-columns-repeated="16384"/></table:table-row></table:table>'
    )
    assert points(only(read(edited(ods(Data=PLAIN), b"</table:table>", rest)))) == POINTS


@on_linux
def test_a_small_file_that_describes_billions_of_cells_is_refused(refusal):
    tall = edited(
        ods(Data=PLAIN), b"<table:table-row>", b'<table:table-row table:number-rows-repeated="99999">'
    )
    vast = edited(tall, b"<table:table-cell ", b'<table:table-cell table:number-columns-repeated="999" ')
    assert "far below or beside" in refusal(vast) or "too large" in refusal(vast)
    far = xls(Data=PLAIN).replace(
        struct.pack("<4H", 0x204, 29, 6, 0), struct.pack("<4H", 0x204, 29, 65535, 65535)
    )
    assert "too large" in refusal(far)


@on_linux
def test_the_caps_end_the_work_and_not_the_program():
    assert run_capped(lambda: len(bytearray(2**20)), 2**26, 1) == 2**20
    for work in (lambda: len(bytearray(2**30)), lambda: sum(range(10**12))):
        with pytest.raises(MemoryError):
            run_capped(work, 2**26, 1)


def test_other_documents_are_no_workbooks(refusal):
    assert "cannot be read as a workbook" in refusal(zipped(**{"[Content_Types].xml": "<Types/>"}))
    assert "ili.csv" in refusal(xls(Data=PLAIN)[:2000])


@pytest.mark.parametrize("name", ["Data.csv", "export/weeks.xlsx"])
def test_the_one_data_file_of_an_archive_is_read(read, name):
    content = xlsx(Data=PLAIN) if name.endswith("xlsx") else weekly([9.5, 11.5, 12.5])
    others = {"Info.pdf": "%PDF", "README.txt": "About", "metadata.json": "{}", ".DS_Store": ""}
    dataset = read(zipped(**others, **{name: content}))
    assert (values(dataset), dataset.source) == ([9.5, 11.5, 12.5], f"ili.csv ({name})")


def survstat(*rows):
    return "".join("\t".join(f'"{cell}"' for cell in row) + "\r\n" for row in rows).encode("utf-16")


CROSSED = [
    ["", "2024-KW50", "2024-KW51", "2024-KW52", "2025-KW01", "Gesamt"],
    ["", "", "", "", "", ""],
    ["Krankheit A", "", 1, "", "", 1],
    ["Krankheit B", 37, 41, 32, "", 110],
]


@pytest.mark.parametrize(
    "content",
    [
        survstat(["Krankheit", "Meldejahr mit -woche"], *CROSSED),
        survstat(["Meldejahr mit -woche", "Krankheit"], *zip(*CROSSED, strict=True)),
        zipped(**{"Data.csv": survstat(["Krankheit", "Meldejahr mit -woche"], *CROSSED), "Info.pdf": "%PDF"}),
        xlsx(
            Data=[["Krankheit", "Meldejahr mit -woche"], *([cell or None for cell in row] for row in CROSSED)]
        ),
    ],
    ids=["across", "down", "zip", "xlsx"],
)
def test_survstat_blanks_are_zero_but_for_weeks_to_come(read, content):
    series = by_name(read(content))
    assert {name: each.scale.unit for name, each in series.items()} == {
        "Krankheit A": "count",
        "Krankheit B": "count",
    }
    assert points(series["Krankheit A"]) == {"2024-12-15": 0, "2024-12-22": 1, "2024-12-29": 0}
    assert points(series["Krankheit B"])["2024-12-29"] == 32


def test_survstat_by_year_and_week(read, refusal):
    content = survstat(
        ["Meldewoche", "Meldejahr"],
        ["", 2023, 2024],
        *(
            [f"{week:02d}", week % 2 * 3 if week < 53 else "", 5 if week == 2 else ""]
            for week in range(1, 54)
        ),
    )
    assert values(read(content)) == [3, 0] * 26 + [0, 5]
    assert "middle of a row" in refusal(content[:-10])
