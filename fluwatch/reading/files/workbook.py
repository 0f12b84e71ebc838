"""Excel workbooks (.xlsx)."""

import datetime as dt
import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from typing import Any

from fluwatch.errors import InputError, Note
from fluwatch.reading import limits
from fluwatch.reading.files import grid, header
from fluwatch.reading.files.table import RawTable
from fluwatch.reading.questions import Question
from fluwatch.wording import listed, option, quoted


def read_workbook(data: bytes, source: str, sheet: str | None) -> RawTable:
    try:
        import openpyxl
    except ImportError:
        raise InputError(
            f"{source} is an Excel workbook, and reading one needs openpyxl.",
            "run pip install 'fluwatch[xlsx]', or save the sheet as CSV.",
        ) from None
    try:
        with warnings.catch_warnings():
            # They are about styles and extensions, which do not bear on the values.
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            chosen = _choose_sheet(book, source, sheet)
            empty: set[str] = set()
            table = grid.table_from_rows(source, _rows(chosen, source, empty))
            if empty:
                formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)[chosen.title]
                table = replace(table, notes=(*table.notes, *_uncomputed(formulas, empty, source)))
            return table
    except InputError:
        raise
    except Exception as error:
        # openpyxl lets through whatever its zip and XML parsers raise.
        raise InputError(
            f"{source} cannot be read as an Excel workbook.", "save it again, as .xlsx or CSV."
        ) from error


def _uncomputed(sheet: Any, empty: set[str], source: str) -> list[Note]:
    """A program that writes a workbook can leave its formulas for a spreadsheet to work out."""
    sheet.reset_dimensions()
    cells = (cell for row in sheet.iter_rows() for cell in row if cell.data_type == "f")
    found = [cell.coordinate for cell in cells if cell.coordinate in empty]
    text = (
        f"{source}: no value is stored for the formulas in {listed(found, 8)}, so they are read as blank. "
        "Open the workbook in a spreadsheet and save it."
    )
    return [Note(text, warning=True)] if found else []


def _choose_sheet(book: Any, source: str, wanted: str | None) -> Any:
    sheets = book.worksheets
    if wanted is not None:
        for sheet in sheets:
            if sheet.title.strip().casefold() == wanted.strip().casefold():
                return sheet
        titles = listed(sheet.title for sheet in sheets)
        raise InputError(f"{source} has no sheet {quoted(wanted)}.", f"its sheets are {titles}.")
    tables = [sheet for sheet in sheets if sheet.sheet_state == "visible" and _has_table(sheet, source)]
    if len(tables) > 1:
        raise Question(
            f"{source} has several sheets with data: {listed(sheet.title for sheet in tables)}.",
            f"choose one, as in {option('--set', f'input.sheet={tables[0].title}')}.",
            [{"sheet": sheet.title} for sheet in tables],
        )
    return (tables or sheets)[0]


def _has_table(sheet: Any, source: str) -> bool:
    layout = header.find_layout(header.sample(source, _rows(sheet, source, set())))
    # A cover sheet has a date or a version number, but no more.
    return layout is not None and layout.header is not None and layout.data_cells > 4


def _rows(sheet: Any, source: str, empty: set[str]) -> Iterator[header.Row]:
    """Adds to `empty` the cells that are stored without a value."""
    # Some programs record a wrong extent, which would cut the sheet short.
    sheet.reset_dimensions()
    for number, row in enumerate(sheet.iter_rows(), 1):
        limits.check_rows(source, number)
        empty.update(
            cell.coordinate
            for cell in row
            if cell.value is None and cell.data_type == "n" and hasattr(cell, "row")
        )
        cells = [_text(cell) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells


def _text(cell: Any) -> str:
    """The cell as its user sees it, but unrounded."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, dt.datetime):
        return value.date().isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        number_format = re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
        if "%" in number_format:
            return f"{Decimal(repr(value)).scaleb(2):f}%"
        if value == int(value) and abs(value) < 1e15:
            return str(int(value)).zfill(len(number_format) if set(number_format) == {"0"} else 0)
    return str(value)
