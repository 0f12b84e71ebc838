"""Small workbooks of each format. A sheet is a list of rows; a cell is a value, or a value and its format."""

import datetime as dt
import io
import struct
import zipfile
from typing import NamedTuple

import openpyxl


def zipped(**members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def edited(content, old, new):
    archive = zipfile.ZipFile(io.BytesIO(content))
    parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in part for part in parts.values())
    return zipped(**{name: part.replace(old, new) for name, part in parts.items()})


class Merged(NamedTuple):
    """A cell that spans those below and beside it, which are None."""

    value: object
    height: int = 1
    width: int = 1


def _ranges(rows):
    for down, row in enumerate(rows):
        for across, cell in enumerate(row):
            if isinstance(cell, Merged):
                yield down, down + cell.height - 1, across, across + cell.width - 1


def _cells(rows):
    for down, row in enumerate(rows):
        for across, cell in enumerate(row):
            cell = cell.value if isinstance(cell, Merged) else cell
            if cell is not None:
                yield down, across, *(cell if isinstance(cell, tuple) else (cell, None))


def xlsx(change=lambda book: None, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for down, across, value, number_format in _cells(rows):
            cell = sheet.cell(down + 1, across + 1, value)
            cell.number_format = number_format or cell.number_format
        for top, bottom, left, right in _ranges(rows):
            sheet.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    change(book)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def ods(**sheets):
    def cell(item):
        if isinstance(item, Merged):
            spans = f'table:number-rows-spanned="{item.height}" table:number-columns-spanned="{item.width}"'
            return cell(item.value).replace(" ", f" {spans} ", 1)
        value, number_format = item if isinstance(item, tuple) else (item, "")
        if value is None:
            return "<table:table-cell/>"
        if isinstance(value, str):
            typed = '"string"'
        elif isinstance(value, dt.date):
            typed = f'"date" office:date-value="{value}"'
        else:
            typed = f'"{"percentage" if "%" in number_format else "float"}" office:value="{value}"'
        text = str(value).zfill(len(number_format))
        return f"<table:table-cell office:value-type={typed}><text:p>{text}</text:p></table:table-cell>"

    def table(title, rows):
        body = "".join(
            f"<table:table-row>{''.join(map(cell, row or [None]))}</table:table-row>" for row in rows
        )
        return f'<table:table table:name="{title}">{body}</table:table>'

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    tables = "".join(table(*each) for each in sheets.items())
    content = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    return zipped(
        mimetype="application/vnd.oasis.opendocument.spreadsheet",
        **{
            "content.xml": f"<office:document-content {spaces}>{content}</office:document-content>",
            "META-INF/manifest.xml": "<manifest/>",
        },
    )


def xls(from_1904=False, hidden=(), **sheets):
    """Records of BIFF8, in a compound file of one stream."""

    def record(kind, body=b""):
        return struct.pack("<HH", kind, len(body)) + body

    def text(value, length="H"):
        return struct.pack(f"<{length}B", len(value), 1) + value.encode("utf-16-le")

    def part(kind, records):
        return record(0x809, struct.pack("<HH12x", 0x600, kind)) + b"".join(records) + record(0x0A)

    def cell(down, across, value, number_format):
        if isinstance(value, dt.date):
            value, number_format = (value - dt.date(1899, 12, 30)).days, "yyyy-mm-dd"
        place = struct.pack("<3H", down, across, formats.setdefault(number_format or "General", len(formats)))
        if isinstance(value, str):
            return record(0x204, place + text(value))
        return record(0x203, place + struct.pack("<d", value))

    def body(rows):
        merges = [record(0xE5, struct.pack("<5H", 1, *each)) for each in _ranges(rows)]
        return part(16, [cell(*each) for each in _cells(rows)] + merges)

    def head(start):
        records = [record(0x22, struct.pack("<H", from_1904))]
        records += [record(0x41E, struct.pack("<H", 164 + at) + text(code)) for code, at in formats.items()]
        records += [record(0xE0, struct.pack("<HH16x", 0, 164 + at)) for at in formats.values()]
        for title, content in bodies.items():
            records.append(record(0x85, struct.pack("<IH", start, title in hidden) + text(title, "B")))
            start += len(content)
        return part(5, records)

    def entry(name, kind, child, start, size):
        return struct.pack(
            "<64sHBx3i36xiQ", name.encode("utf-16-le"), 2 * len(name) + 2, kind, -1, -1, child, start, size
        )

    formats = {}
    bodies = {title: body(rows) for title, rows in sheets.items()}
    stream = (head(len(head(0))) + b"".join(bodies.values())).ljust(8192, b"\0")
    assert len(stream) == 8192
    start = struct.pack(
        "<8s16x5H10x9i",
        bytes.fromhex("d0cf11e0a1b11ae1"),
        62,
        3,
        0xFFFE,
        9,
        6,
        1,
        1,
        0,
        4096,
        -2,
        0,
        -2,
        0,
        0,
    )
    sectors = struct.pack("<18i", -3, -2, *range(3, 18), -2)
    folder = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, len(stream))
    return start.ljust(512, b"\xff") + sectors.ljust(512, b"\xff") + folder.ljust(512, b"\0") + stream


def sheet(header, cells, first=dt.date(2024, 1, 6)):
    rows = ([first + dt.timedelta(weeks=week), cell] for week, cell in enumerate(cells))
    return [["A title"], [], ["date", header], *rows, ["A footnote"]]
