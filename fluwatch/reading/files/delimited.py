"""Delimited text: finds the delimiter and splits the lines."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial, reduce
from itertools import chain, islice

import numpy as np

from fluwatch.errors import InputError
from fluwatch.reading import limits
from fluwatch.reading.files import grid, header
from fluwatch.reading.files.data_rows import cut_off
from fluwatch.reading.files.table import RawTable
from fluwatch.series import Integers
from fluwatch.wording import quoted

_DELIMITERS = (",", "\t", ";", "|")
_NAMED = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "bar": "|"}
# A character that text never holds. It follows the last line, where an open quote swallows it.
_END = "\uffff"
_UNSPLIT = "\x1f"
_BLOCK_BYTES = 2**20
_SHORT_CELL = 32
_FIRST_BYTES = np.array([2 ** (8 * count) - 1 for count in range(9)], dtype=np.uint64)


def read_delimited(text: bytes, source: str, delimiter: str | None) -> RawTable:
    """`text` is UTF-8."""
    limits.check_line_lengths(source, text)
    # DOS programs end a file with Ctrl-Z.
    text = text.removesuffix(b"\x1a")
    delimiter = _find_delimiter(text, source) if delimiter is None else _checked(delimiter)
    line_ends = text.count(b"\n") + text.count(b"\r") - text.count(b"\r\n")
    unterminated_line = None if text.endswith((b"\n", b"\r")) else line_ends + 1
    start = _start_of_bulk(text, delimiter)
    table = grid.table_from_rows(
        source,
        _rows(text[:start], source, delimiter),
        delimiter,
        unterminated_line,
        partial(_read_bulk, text, start, delimiter),
        unterminated_line or line_ends,
    )
    if len(table) and table.lines[-1] == unterminated_line and _last_cell_is_cut(table):
        raise cut_off(source, int(table.lines[-1]))
    return table


def _checked(delimiter: str) -> str:
    delimiter = _NAMED.get(delimiter, delimiter)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise InputError(
            f"input.delimiter: {quoted(delimiter)} cannot separate cells.",
            "give one character, or one of comma, semicolon, tab, bar and space.",
        )
    return delimiter


def _start_of_bulk(text: bytes, delimiter: str) -> int:
    """A line's start beyond any preamble and outside any quote; or the end, if there is no bulk to speak of."""
    start = sum(map(len, islice(io.BytesIO(text), 2 * header.MAX_PREAMBLE_ROWS)))
    is_plain = delimiter in _DELIMITERS and text.count(b'"', 0, start) % 2 == 0
    return start if is_plain and text.count(b"\r", 0, start) == text.count(b"\r\n", 0, start) else len(text)


def _read_bulk(text: bytes, start: int, delimiter: str, body: grid.Body) -> None:
    """Lines without quotes and of the header's width are split a block at a time, which is far faster."""
    line, width = text.count(b"\n", 0, start) + 1, body.width
    while end := text.rfind(b"\n", start, start + _BLOCK_BYTES) + 1:
        block = text[start:end].replace(b"\r\n", b"\n")
        codes = np.frombuffer(block, np.uint8)
        ends = np.flatnonzero((codes == ord(delimiter)) | (codes == ord("\n")))
        count = block.count(b"\n")
        is_even = len(ends) == count * width and (codes[ends[width - 1 :: width]] == ord("\n")).all()
        if not is_even or b'"' in block or b"\r" in block:
            break
        body.add(range(line, line + count), [width] * count)
        starts, block = np.r_[0, ends[:-1] + 1], block + bytes(_SHORT_CELL)
        for at, builder in enumerate(body.builders):
            builder.extend(*_distinct_cells(block, starts[at::width], ends[at::width]))
        start, line = end, line + count
    if start < len(text):
        body.read(_rows(text[start:], body.source, delimiter, line))


def _distinct_cells(block: bytes, starts: Integers, ends: Integers) -> tuple[list[str], Integers]:
    """The texts in the order of the file, and which each cell has. Short cells are compared as numbers."""
    sizes, like = ends - starts, np.arange(len(starts))
    if len(sizes) > 200 and sizes.max() <= _SHORT_CELL:
        eights = np.ndarray(len(block) - 7, "<u8", block, strides=(1,))
        parts = [
            eights[starts + at] & _FIRST_BYTES[np.clip(sizes - at, 0, 8)] for at in range(0, sizes.max(), 8)
        ]
        hashes = reduce(
            lambda mixed, part: mixed * np.uint64(0x9E3779B97F4A7C15) + part, parts, sizes.astype(np.uint64)
        )
        groups, firsts = np.unique(hashes, return_inverse=True)[1], np.full(len(like), len(like))
        np.minimum.at(firsts, groups, like)
        is_same = np.logical_and.reduce([part == part[firsts[groups]] for part in (sizes, *parts)])
        like = np.where(is_same, firsts[groups], like)
    is_first = like == np.arange(len(like))
    # The cells are gathered with the delimiter or line end that follows each, to be decoded at once.
    spans = sizes[is_first] + 1
    places = np.repeat(ends[is_first] + 1 - np.cumsum(spans), spans) + np.arange(spans.sum())
    joined = np.frombuffer(block, np.uint8)[places].tobytes().decode()
    return joined[:-1].split(joined[-1]), (np.cumsum(is_first) - 1)[like]


def _rows(text: bytes, source: str, delimiter: str, first_line: int = 1) -> Iterator[header.Row]:
    lines: Iterator[str] = io.TextIOWrapper(io.BytesIO(text), "utf-8", newline="")
    if delimiter == " ":
        lines = (line.strip() + "\n" for line in lines)
    reader = csv.reader(chain(lines, [_END]), delimiter=delimiter, skipinitialspace=True)
    line = first_line
    try:
        for cells in reader:
            if reader.line_num + first_line - 1 > line and _swallowed_rows(cells, delimiter):
                raise _open_quote(source, line)
            if cells != [_END]:
                yield line, cells
            line = reader.line_num + first_line
    except csv.Error:
        raise InputError(
            f"{source}, line {line}: a cell runs on for more than {csv.field_size_limit():,} characters.",
            "look for a quote that is opened on this line and never closed.",
        ) from None


def _swallowed_rows(cells: list[str], delimiter: str) -> bool:
    """Whether a cell of several lines is the work of a stray quote, and not a remark."""
    return any(
        cell.endswith(_END)
        or any(
            delimiter in line and any(header.kind_of(part) == "time" for part in line.split(delimiter))
            for line in cell.splitlines()[1:]
        )
        or sum(line.count(delimiter) >= 2 and bool(re.search(r"\d", line)) for line in cell.splitlines()) > 3
        for cell in cells
    )


def _open_quote(source: str, line: int) -> InputError:
    return InputError(
        f"{source}, line {line}: a quote is opened and not closed.",
        "remove the stray quote or, if the file is cut off there, download it again.",
    )


def _find_delimiter(text: bytes, source: str) -> str:
    """The delimiter that splits the header too, and brings out the most numbers and dates."""
    start = text[: 2**20]
    merits = {mark: _merit(text, source, mark) for mark in _DELIMITERS if mark.encode() in start}
    best = max(merits, key=merits.__getitem__, default=",")
    if best in merits and merits[best][0]:
        return best
    if _merit(text, source, " ")[0]:
        return " "
    # Either the header is missing, or the file has one column, perhaps with decimal commas.
    return _UNSPLIT if _merit(text, source, _UNSPLIT)[1] else best


def _merit(text: bytes, source: str, delimiter: str) -> tuple[bool, int]:
    def readable_rows() -> Iterator[header.Row]:
        with suppress(InputError):
            yield from _rows(text, source, delimiter)

    rows = header.sample(source, readable_rows())
    layout = header.find_layout(rows)
    if layout is None:
        return False, 0
    splits_header = layout.header is not None and len(rows[layout.header][1]) > 1
    return splits_header and sum(len(cells) > 1 for _, cells in rows) > 1, layout.data_cells


def _last_cell_is_cut(table: RawTable) -> bool:
    """Whether the very last cell is the start of a name above it, or lacks decimals that all others have."""
    column = table.columns[-1]
    last, counts = column.cell(len(table) - 1), column.counts()
    if len(table) < 30 or counts[column.codes[-1]] > 1:
        return False
    if not last:
        # The latest value may well be blank, but not the only name.
        return any(header.kind_of(text) == "text" for text in column.texts[:1000])
    if not re.fullmatch(r"[0-9.,]+", last):
        return any(
            text.startswith(last) and rows > 2 for text, rows in zip(column.texts, counts, strict=True)
        )

    def decimals(text: str) -> int:
        found = re.search(r"[0-9][.,]([0-9]+) ?%?$", text)
        return len(found[1]) if found else 0

    usual = {decimals(text) for text in column.texts if text != last and header.kind_of(text) == "number"}
    return len(usual) == 1 and decimals(last) < usual.pop()
