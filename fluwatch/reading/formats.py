"""From a source to a table. The content tells the format; the file's name does not count."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from fluwatch.config.input import InputConfig
from fluwatch.errors import InputError, Note
from fluwatch.reading.decoding import to_utf8
from fluwatch.reading.delimited import read_delimited
from fluwatch.reading.frames import read_frame, read_parquet
from fluwatch.reading.records import is_json, read_json
from fluwatch.reading.source import ZIP_MARK, read_bytes, source_name
from fluwatch.reading.table import Table
from fluwatch.reading.workbook import read_workbook
from fluwatch.wording import quoted

_MARKUP = re.compile(rb"\s*<(?:!doctype|!--|\?xml|html|head|body|title|table|div|h1|meta|error)", re.I)
_NOT_READ = {
    b"\xd0\xcf\x11\xe0": ("an old (.xls) or encrypted Excel workbook", "save it as .xlsx or CSV."),
    b"%PDF": ("a PDF document", "download the data as CSV."),
    b"version https://git-lfs": ("a Git LFS pointer, not the data", "run git lfs pull."),
}


def read_table(source: Any, settings: InputConfig) -> Table:
    if isinstance(source, str | os.PathLike):
        table = _read_file(source if isinstance(source, str) else Path(source), settings)
    else:
        table = read_frame(source, f"the {type(source).__name__}")
    if not len(table) or not table.columns:
        raise InputError(f"{table.source} has no rows of data.", "check that the download or export worked.")
    return table


def _read_file(path: str | Path, settings: InputConfig) -> Table:
    name, data = source_name(path), read_bytes(path)
    if data.startswith(ZIP_MARK):
        return read_workbook(data, name, settings.sheet)
    if data.startswith(b"PAR1"):
        return read_parquet(data, name)
    for mark, (what, hint) in _NOT_READ.items():
        if data.startswith(mark):
            raise InputError(f"{name} is {what}.", hint)
    data, guessed_encoding = to_utf8(data, name, settings.encoding)
    if _MARKUP.match(data):
        title = re.search(rb"<title>([^<]+)", data[: 2**16], re.I)
        titled = f" titled {quoted(title[1].decode(errors='replace').strip())}" if title else ""
        raise InputError(
            f"{name} is a web page (HTML or XML){titled}, not a data file.",
            "the download probably failed, or the link leads to a page about the file.",
        )
    table = read_json(data, name) if is_json(data) else read_delimited(data, name, settings.delimiter)
    return _with_encoding_note(table, guessed_encoding) if guessed_encoding else table


def _with_encoding_note(table: Table, encoding: str) -> Table:
    """The guess matters only where it changes the table's own text."""
    texts = (text for column in table.columns for text in (column.name, *column.texts))
    example = next((text for text in texts if not text.isascii()), None)
    if example is None:
        return table
    text = f"Read the text as {encoding}; if {quoted(example)} is garbled, set input.encoding."
    return replace(table, notes=(*table.notes, Note(text, warning=encoding not in ("cp1252", "latin-1"))))
