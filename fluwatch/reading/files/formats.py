"""From a source to a table. The content tells the format; the file's name does not count."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from fluwatch.config.input import InputConfig
from fluwatch.errors import InputError, Note
from fluwatch.reading.files.decoding import to_utf8
from fluwatch.reading.files.delimited import read_delimited
from fluwatch.reading.files.frames import Preview, read_frame, read_parquet
from fluwatch.reading.files.records import is_json, read_json
from fluwatch.reading.files.source import ZIP_MARK, read_bytes, source_name
from fluwatch.reading.files.table import RawTable
from fluwatch.wording import printable, quoted

_MARKUP = re.compile(rb"\s*<(?:!doctype|!--|\?xml|html|head|body|title|table|div|h1|meta|error)", re.I)
_XLS_MARK = b"\xd0\xcf\x11\xe0"
_NOT_READ = {
    b"%PDF": ("a PDF document", "download the data as CSV."),
    b"version https://git-lfs": ("a Git LFS pointer, not the data", "run git lfs pull."),
}


class Tables:
    """The table in a source, or a workbook's tables. The source is read once, as a pipe must be."""

    def __init__(self, source: Any, settings: InputConfig, preview: Preview = lambda _: None) -> None:
        """`preview` is shown the first rows of a huge table, and may refuse it before the rest is read."""
        self._content: RawTable | bytes
        if not isinstance(source, str | os.PathLike):
            self._name = f"the {type(source).__name__}"
            self._content = read_frame(source, self._name, preview)
            return
        path = source if isinstance(source, str) else Path(source)
        self._name = name = source_name(path)

        def preview_text(head: bytes) -> None:
            try:
                table = _read_text(head, name, settings)
            except InputError:
                return
            preview(table)

        data, member = read_bytes(path, preview_text)
        if member:
            self._name = name = f"{name} ({printable(member)})"
        if data.startswith((ZIP_MARK, _XLS_MARK)):
            self._content = data
        elif data.startswith(b"PAR1"):
            self._content = read_parquet(data, name, preview)
        else:
            self._content = _read_text(data, name, settings)

    def table(self, sheet: str | None = None) -> RawTable:
        table = self._content
        if isinstance(table, bytes):
            from fluwatch.reading.files.workbook import read_workbook

            table = read_workbook(table, self._name, sheet)
        if not len(table) or not table.columns:
            raise InputError(
                f"{table.source} has no rows of data.", "check that the download or export worked."
            )
        return table


def _read_text(data: bytes, name: str, settings: InputConfig) -> RawTable:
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


def _with_encoding_note(table: RawTable, encoding: str) -> RawTable:
    """The guess matters only where it changes the table's own text."""
    texts = (text for column in table.columns for text in (column.name, *column.texts))
    example = next((text for text in texts if not text.isascii()), None)
    if example is None:
        return table
    text = f"Read the text as {encoding}; if {quoted(example)} is garbled, set input.encoding."
    return replace(table, notes=(*table.notes, Note(text, warning=encoding not in ("cp1252", "latin-1"))))
