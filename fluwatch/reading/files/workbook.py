"""Workbooks: .xlsx, .xls and .ods."""

import datetime as dt
import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import python_calamine as calamine

from fluwatch.errors import InputError, Note
from fluwatch.reading import limits
from fluwatch.reading.files import grid, header, looks
from fluwatch.reading.files.capped import run_capped
from fluwatch.reading.files.source import ZIP_MARK
from fluwatch.reading.files.table import RawTable
from fluwatch.reading.questions import Question
from fluwatch.wording import listed, option, quoted

_CELL_BYTES = 32
"""What calamine takes for each cell between a sheet's corners, filled or not."""
_SPARE_BYTES, _SPARE_SECONDS = 768 * 2**20, 10
"""What reading may take, beyond what the size of the file explains."""
_PLACE = re.compile(rb""" r=["']([A-Z]*)(\d+)["']""")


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
        if data.startswith(ZIP_MARK):
            data = _as_shown(zipfile.ZipFile(io.BytesIO(data)))
        else:
            self._marked = list(looks.xls_marked(data))
        self._book = calamine.load_workbook(io.BytesIO(data))
        self._sheet = cache(self._book.get_sheet_by_name)

    def table(self, wanted: str | None) -> RawTable:
        uncomputed: list[str] = []
        name = self._choose(wanted)
        table = grid.table_from_rows(self._source, self._rows(name, uncomputed, self._looks(name)))
        text = (
            f"{self._source}: no value is stored for the formulas in {listed(uncomputed, 8)}, so they are read "
            "as blank. Open the workbook in a spreadsheet and save it."
        )
        return replace(table, notes=(*table.notes, Note(text, warning=True))) if uncomputed else table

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
        return (tables or names)[0]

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


def _as_shown(archive: zipfile.ZipFile) -> bytes:
    styles = [name for name in archive.namelist() if name.lower() == "xl/styles.xml"]
    styled = looks.xlsx_looks(archive.read(styles[0])) if styles else {}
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
    columns = sorted(letters - {b""}, key=lambda each: (len(each), each))
    rows, moved, row = sorted(map(int, digits)), {}, 0
    for before, number in zip([0, *rows], rows, strict=False):
        moved[number] = row = row + min(number - before, header.MAX_PREAMBLE_ROWS)
    narrowed = {each: _letters(at).encode() for at, each in enumerate(columns)}
    if row == rows[-1] and all(len(each) == len(narrowed[each]) for each in columns):
        return sheet
    return _PLACE.sub(lambda at: b' r="%s%d"' % (narrowed.get(at[1], b""), moved[int(at[2])]), sheet)
