"""Workbooks: .xlsx, .xls and .ods."""

import datetime as dt
import io
import re
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import python_calamine as calamine

from fluwatch.errors import InputError, Note
from fluwatch.reading import limits
from fluwatch.reading.files import grid, header, looks, merged
from fluwatch.reading.files.capped import run_capped
from fluwatch.reading.files.source import ZIP_MARK
from fluwatch.reading.files.table import RawTable
from fluwatch.reading.questions import Question
from fluwatch.wording import listed, option, quoted

_CELL_BYTES = 32
"""What calamine takes for each cell between a sheet's corners, filled or not."""
_SPARE_BYTES, _SPARE_SECONDS = 768 * 2**20, 10
"""What reading may take, beyond what the size of the file explains."""
_DATEMODE, _END_OF_PART = 0x22, 0x0A
_PLACE = re.compile(rb""" r=["']([A-Z]*)(\d+)["']""")
_MERGED_RANGE = re.compile(rb"""(mergeCell\s+ref=["'])([A-Z]+)(\d+):([A-Z]+)(\d+)""")
_FROM_1904 = re.compile(rb"""\sdate1904=["'](?:1|true)|null-date\s[^<>]*date-value=["']1904""")


def read_workbook(data: bytes, source: str, sheet: str | None) -> RawTable:
    try:
        parts = zipfile.ZipFile(io.BytesIO(data)).infolist() if data.startswith(ZIP_MARK) else []
        size = sum(part.file_size for part in parts) or len(data)
        limits.check_size(source, size)
        caps = _SPARE_BYTES + 12 * size, _SPARE_SECONDS + size // 2**19
        return run_capped(lambda: _Book(data, source).table(sheet), *caps)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except MemoryError:
        raise _too_large(source) from None
    except calamine.PasswordError:
        raise InputError(f"{source} is locked with a password.", "save it without one.") from None
    except BaseException as error:
        # A panic of Rust code is no Exception.
        raise InputError(
            f"{source} cannot be read as a workbook: it is damaged, too large, or another kind of document.",
            "delete any cells far below or beside the table, and save it again as .xlsx or CSV.",
        ) from error


def _too_large(source: str) -> InputError:
    return InputError(
        f"{source} is damaged, or its cells span more than {limits.MAX_BYTES // 2**20} MB of data, the limit.",
        "delete any cells far below or beside the table, or save the sheet as CSV.",
    )


class _Book:
    def __init__(self, data: bytes, source: str) -> None:
        self._source, self._marked = source, []
        self._ods_ranges: dict[str, list[merged.Range]] = {}
        if data.startswith(ZIP_MARK):
            archive = zipfile.ZipFile(io.BytesIO(data))
            self._ods_ranges = merged.ods_ranges(_part(archive, "content.xml"))
            self._from_1904 = any(
                _FROM_1904.search(_part(archive, name)) for name in ("xl/workbook.xml", "content.xml")
            )
            data = _as_shown(archive)
        else:
            self._from_1904 = _xls_counts_from_1904(data)
            self._marked = list(looks.xls_marked(data))
        self._book = calamine.load_workbook(io.BytesIO(data))
        self._sheet = cache(self._book.get_sheet_by_name)

    def table(self, wanted: str | None) -> RawTable:
        uncomputed: list[str] = []
        name = self._choose(wanted)
        rows = self._rows(name, uncomputed, self._looks(name))
        spanning: list[tuple[int, int]] = []
        if ranges := self._sheet(name).merged_cell_ranges or self._ods_ranges.get(name):
            rows = merged.filled(self._source, rows, ranges, spanning)
        table = grid.table_from_rows(self._source, rows)
        warnings = []
        if uncomputed:
            warnings.append(
                f"no value is stored for the formulas in {listed(uncomputed, 8)}, so they are read as blank. "
                "Open the workbook in a spreadsheet and save it."
            )
        if spanning:
            places = listed((f"{_letters(at)}{number}" for number, at in spanning), 8)
            warnings.append(
                f"the numbers in {places} are merged over several cells, and are read for the first only. "
                "Unmerge them, and give each cell its own number."
            )
        notes = (Note(f"{self._source}: {text}", warning=True) for text in warnings)
        return replace(table, notes=(*table.notes, *notes), counts_from_1904=self._from_1904)

    def _choose(self, wanted: str | None) -> str:
        sheets = [each for each in self._book.sheets_metadata if each.typ == calamine.SheetTypeEnum.WorkSheet]
        names = [each.name for each in sheets]
        if wanted is not None:
            for name in names:
                if name.strip().casefold() == wanted.strip().casefold():
                    return name
            raise InputError(
                f"{self._source} has no sheet {quoted(wanted)}.", f"its sheets are {listed(names)}."
            )
        visible = [each.name for each in sheets if each.visible == calamine.SheetVisibleEnum.Visible]
        tables = list(filter(self._has_table, visible))
        if len(tables) > 1:
            raise Question(
                f"{self._source} has several sheets with data: {listed(tables)}.",
                f"choose one, as in {option('--sheet', tables[0])}.",
                [{"sheet": name} for name in tables],
            )
        if not tables and (
            hidden := [name for name in names if name not in visible and self._has_table(name)]
        ):
            raise Question(
                f"{self._source} has data only in a hidden sheet: {listed(hidden)}.",
                f"check that the export worked. To read what is hidden, pass {option('--sheet', hidden[0])}.",
                [{"sheet": name} for name in hidden],
            )
        return (tables or visible or names)[0]

    def _has_table(self, name: str) -> bool:
        layout = header.find_layout(header.sample(self._source, self._rows(name, [], {})))
        # A cover sheet has a date or a version number, but no more.
        return layout is not None and layout.header is not None and layout.data_cells > 4

    def _looks(self, name: str) -> dict[tuple[int, int], str]:
        return {
            (number, at): look
            for look, copy in self._marked
            for number, cells in self._filled(
                calamine.load_workbook(io.BytesIO(copy)).get_sheet_by_name(name)
            )
            for at, cell in enumerate(cells)
            if isinstance(cell, dt.timedelta)
        }

    def _filled(self, sheet: Any) -> Iterator[tuple[int, list[Any]]]:
        if sheet.end is None:
            return
        limits.check_cells(self._source, sheet.end[0], sheet.width)
        if _CELL_BYTES * (sheet.end[0] + 1) * sheet.width > limits.MAX_BYTES:
            raise _too_large(self._source)
        margin = [""] * sheet.start[1]
        for number, cells in enumerate(sheet.iter_rows(), 1):
            if any(cells) or cells.count("") < len(cells):
                yield number, margin + cells

    def _rows(
        self, name: str, uncomputed: list[str], look_at: dict[tuple[int, int], str]
    ) -> Iterator[header.Row]:
        for number, values in self._filled(self._sheet(name)):
            while values[-1] == "":
                values.pop()
            for at, value in enumerate(values if look_at else ()):
                if (number, at) in look_at and type(value) in (int, float):
                    values[at] = f"{look_at[number, at]}{looks.MARK}{value}"
            cells = list(map(looks.shown, values))
            while looks.MARK in cells:
                at = cells.index(looks.MARK)
                cells[at] = ""
                uncomputed.append(f"{_letters(at)}{number}")
            yield number, cells


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _part(archive: zipfile.ZipFile, wanted: str) -> bytes:
    """Empty if the workbook has no such part."""
    return next((archive.read(name) for name in archive.namelist() if name.lower() == wanted), b"")


def _xls_counts_from_1904(data: bytes) -> bool:
    """Walks the first records of the workbook to DATEMODE, whose bytes may occur in any other record too."""
    start = re.search(rb"\x09\x08[\x08\x10]\x00\x00[\x05\x06]\x05\x00", data)
    at = start.start() if start else len(data)
    while at + 6 <= len(data):
        kind, size, flag = struct.unpack_from("<3H", data, at)
        if kind in (_DATEMODE, _END_OF_PART):
            return bool(kind == _DATEMODE and flag)
        at += 4 + size
    return False


def _as_shown(archive: zipfile.ZipFile) -> bytes:
    styles = _part(archive, "xl/styles.xml")
    styled = looks.xlsx_looks(styles) if styles else {}
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as rewritten:
        # Without its .bin parts an .xlsb, whose percent cells would pass for proportions, does not open.
        for name in (name for name in dict.fromkeys(archive.namelist()) if not name.endswith(".bin")):
            part = archive.read(name)
            if name == "content.xml":
                part = looks.ods_as_text(part)
            elif b"sheetData" in part:
                part = _drawn_together(looks.xlsx_as_text(part, styled))
            rewritten.writestr(name, part)
    return copy.getvalue()


def _drawn_together(sheet: bytes) -> bytes:
    """One stray cell far away would cost gigabytes, so vast runs of empty rows and columns are closed."""
    last = _PLACE.match(sheet, sheet.rfind(b" r="))
    if not last or (int(last[2]) < len(sheet) / 50 and not re.search(rb"r=.[A-Z][A-Z]", sheet)):
        return sheet
    letters, digits = set(), set()
    for place in _PLACE.finditer(sheet):
        letters.add(place[1])
        digits.add(place[2])
    for corners in _MERGED_RANGE.finditer(sheet):
        letters.update(corners.group(2, 4))
        digits.update(corners.group(3, 5))
    columns = sorted(letters - {b""}, key=lambda each: (len(each), each))
    rows, moved, row = sorted(map(int, digits)), {}, 0
    for before, number in zip([0, *rows], rows, strict=False):
        moved[number] = row = row + min(number - before, header.MAX_PREAMBLE_ROWS)
    narrowed = {each: _letters(at).encode() for at, each in enumerate(columns)}
    if row == rows[-1] and all(len(each) == len(narrowed[each]) for each in columns):
        return sheet

    def closed_up(column: bytes, number: bytes) -> bytes:
        return b"%s%d" % (narrowed.get(column, b""), moved[int(number)])

    sheet = _MERGED_RANGE.sub(
        lambda at: b"%s%s:%s" % (at[1], closed_up(at[2], at[3]), closed_up(at[4], at[5])), sheet
    )
    return _PLACE.sub(lambda at: b' r="%s"' % closed_up(at[1], at[2]), sheet)
