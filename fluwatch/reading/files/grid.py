"""From rows of cells to a table: finds the header, and leaves out titles, comments and footnotes."""

import re
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import chain, islice, pairwise
from typing import Literal

import numpy as np

from fluwatch.errors import InputError, Note
from fluwatch.reading import limits
from fluwatch.reading.files.table import ColumnBuilder, RawTable, clean, key, words
from fluwatch.reading.numbers import is_missing, is_number
from fluwatch.reading.time import names as time_names
from fluwatch.reading.time.stamps import parse_stamp
from fluwatch.series import Flags, Integers
from fluwatch.wording import counted, quoted

Row = tuple[int, list[str]]
"""A line number and its cells."""
Kind = Literal["blank", "number", "time", "text"]

MAX_PREAMBLE_ROWS = 2000
_SAMPLE_ROWS = 60
_CHUNK_CELLS = 8000
# Neither the name "#1" nor a spreadsheet's "#N/A" opens a comment.
_COMMENT = re.compile(r"\s*(?://|#(?!\d{1,3}\s*$|[A-Z/0]+[!?]$|N/A$))")
_FOOTER_WORDS = {"total", "totals", "sum", "summe", "gesamt", "mean", "average", "median", "count", "rows"}
_FOOTER_WORDS |= {"records", "source", "quelle", "note", "notes", "page", "copyright", "updated", "exported"}


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> Kind:
    cell = clean(cell)
    if is_missing(cell):
        return "blank"
    if is_number(cell):
        return "number"
    return "time" if parse_stamp(cell) else "text"


def _holds_data(cells: Sequence[str]) -> bool:
    return not _is_comment(cells) and any(kind_of(cell) in ("number", "time") for cell in cells)


def _is_comment(cells: Sequence[str]) -> bool:
    return bool(cells and _COMMENT.match(cells[0]))


def _filled_width(cells: Sequence[str]) -> int:
    return max((at + 1 for at, cell in enumerate(cells) if cell.strip()), default=0)


def sample(source: str, rows: Iterator[Row]) -> list[Row]:
    """The first rows, far enough to show what the data looks like."""
    taken, data_rows = [], 0
    for row in islice(rows, MAX_PREAMBLE_ROWS):
        limits.check_columns(source, len(row[1]))
        taken.append(row)
        data_rows += _holds_data(row[1])
        if data_rows == _SAMPLE_ROWS:
            break
    return taken


@dataclass(frozen=True)
class Layout:
    header: int | None
    """The header's position in the sample."""
    kinds: tuple[Kind, ...]
    """What each column of the data mostly holds."""
    anchor: int
    """The column that tells data from other rows: the first of times, or else the first of numbers."""
    data_cells: int
    """How many numbers and times the sample shows."""


def find_layout(rows: Sequence[Row]) -> Layout | None:
    """None when no row holds data."""
    data = [cells for _, cells in rows if _holds_data(cells)]
    if not data:
        return None
    tallies: list[Counter[Kind]] = [Counter() for _ in range(max(map(len, data)))]
    for cells in data:
        for tally, cell in zip(tallies, cells, strict=False):
            tally[kind_of(cell)] += 1
    kinds = tuple(_usual_kind(tally) for tally in tallies)
    anchor = max(
        range(len(kinds)),
        key=lambda at: (tallies[at]["time"] > len(data) / 2, kinds[at] in ("number", "time"), -at),
    )
    is_data = [
        not _is_comment(cells) and len(cells) > anchor and kind_of(cells[anchor]) == kinds[anchor]
        for _, cells in rows
    ]
    # A line of the preamble can look like data, so the data begins where two rows in a row do.
    filled = [at for at, (_, cells) in enumerate(rows) if _filled_width(cells)]
    runs = (at for at, following in pairwise(filled) if is_data[at] and is_data[following])
    first_data = next(runs, is_data.index(True) if any(is_data) else 0)
    header = max(
        (at for at in filled if at < first_data and not is_data[at]),
        key=lambda at: (*_header_merit(rows[at][1], rows[first_data][1]), at),
        default=None,
    )
    if header is not None:
        # Of a header that repeats, the first counts.
        header = [cells for _, cells in rows].index(rows[header][1])
    return Layout(header, kinds, anchor, sum(tally["number"] + tally["time"] for tally in tallies))


def _usual_kind(tally: Counter[Kind]) -> Kind:
    filled: tuple[Kind, ...] = ("time", "number", "text")
    return max(filled, key=tally.__getitem__) if tally.total() > tally["blank"] else "blank"


def _header_merit(cells: Sequence[str], data: Sequence[str]) -> tuple[bool, bool, bool, int]:
    names = [cell for cell in cells if cell.strip()]
    several = len(names) >= min(2, _filled_width(data))
    return (
        several and any(map(time_names.is_time, names)),
        _filled_width(cells) <= len(data) and len(cells) >= _filled_width(data),
        several and not _is_comment(cells),
        sum(kind_of(name) == "text" for name in names),
    )


def table_from_rows(
    source: str,
    rows: Iterator[Row],
    delimiter: str | None = None,
    unterminated_line: int | None = None,
    read_rest: Callable[["Body"], None] = lambda _: None,
) -> RawTable:
    """`read_rest` adds what follows `rows`, once the header has shown how wide a row is."""
    head = sample(source, rows)
    layout = find_layout(head)
    if layout is None:
        first = next((" ".join(cells).strip() for _, cells in head if _filled_width(cells)), "")
        raise InputError(
            f"{source} has no rows of data; it begins with {quoted(first)}."
            if first
            else f"{source} is empty.",
            "fluwatch needs a header and a row for each week. Check that the download or export worked.",
        )
    noun = "row" if delimiter is None else "line"
    if layout.header is None:
        raise InputError(
            f"{source} has no header: its first {noun} is already data.",
            f"add a first {noun} that names the columns, such as date,value.",
        )
    names = head[layout.header][1]
    if _is_comment(names):
        names = [names[0].lstrip("#/ "), *names[1:]]
    # Spreadsheets leave out the empty cells at the end of a row, the header's too.
    if delimiter is None:
        names = names + [""] * (len(layout.kinds) - len(names))
    body = Body(source, len(names))
    body.read(chain(head[layout.header + 1 :], rows))
    read_rest(body)
    table = RawTable(
        source,
        tuple(builder.build(name) for builder, name in zip(body.builders, names, strict=True)),
        np.array(body.lines, dtype=np.int64),
        noun,
        preamble="\n".join(" ".join(cells) for _, cells in head[: layout.header]),
        delimiter=delimiter,
        unterminated_line=unterminated_line,
    )
    return _data_rows(table, layout, np.array(body.widths, dtype=np.int64))


class Body:
    """The rows under the header, coded a chunk at a time so that few cells are strings at once."""

    def __init__(self, source: str, width: int) -> None:
        self.source, self.width = source, width
        self.builders = [ColumnBuilder() for _ in range(width)]
        self.lines, self.widths = array("q"), array("i")

    def read(self, rows: Iterable[Row]) -> None:
        rows = iter(rows)
        while chunk := list(islice(rows, _CHUNK_CELLS // self.width + 20)):
            lines, cells = zip(*chunk, strict=True)
            widths = list(map(len, cells))
            if widths.count(self.width) < len(widths):
                widths = [max(_filled_width(row), min(len(row), self.width)) for row in cells]
                cells = tuple(row[: self.width] + [""] * (self.width - len(row)) for row in cells)
            self.add(lines, widths, zip(*cells, strict=True))

    def add(self, lines: Iterable[int], widths: list[int], columns: Iterable[Sequence[str]]) -> None:
        self.lines.extend(lines)
        self.widths.fromlist(widths)
        limits.check_cells(self.source, len(self.lines), self.width)
        for builder, column in zip(self.builders, columns, strict=True):
            builder.extend(column)


def _data_rows(table: RawTable, layout: Layout, widths: Integers) -> RawTable:
    anchor = table.columns[min(layout.anchor, len(table.columns) - 1)]
    keep = anchor.matches(lambda text: kind_of(text) == layout.kinds[layout.anchor])
    if layout.anchor > 0:
        keep &= ~table.columns[0].matches(lambda text: text.startswith("# "))
    filled = np.logical_or.reduce([column.matches(bool) for column in table.columns])
    last = int(np.flatnonzero(keep).max(initial=-1))
    if len(table.columns) == 1:
        # With no time column, an empty or NA line holds a period's place.
        keep |= anchor.matches(is_missing) & (np.arange(len(table)) < last)
    skipped = []
    for row in np.flatnonzero(filled & ~keep).tolist():
        cells = [column.cell(row) for column in table.columns]
        if _is_faulty_data(table, layout, cells, row > last):
            keep[row] = True
        elif not _is_comment(cells) and not _repeats_header(table, cells):
            skipped.append(row)
    while (rows := np.flatnonzero(keep)).size > 2 and _is_dated_footnote(table, layout, int(rows[-1])):
        keep[rows[-1]] = False
        skipped = sorted([*skipped, int(rows[-1])])
    notes = _check_widths(table, widths, keep) if table.delimiter else []
    if skipped:
        text = " ".join(column.cell(skipped[0]) for column in table.columns).strip()
        notes.append(
            Note(
                f"Skipped {counted(len(skipped), table.line_noun)} without data, "
                f"from {table.line_noun} {table.lines[skipped[0]]}: {quoted(text)}."
            )
        )
    table = table.take(keep)
    # A delimiter at the end of each line makes a column of nothing.
    columns = tuple(column for column in table.columns if column.name or any(column.texts))
    # R and pandas number the rows in a first column without a name, which would hide another such column.
    if [column.name for column in columns].count("") > 1 and not columns[0].name and columns[0].counts_rows():
        columns = columns[1:]
    return replace(table, columns=columns, notes=tuple(notes))


def _is_dated_footnote(table: RawTable, layout: Layout, row: int) -> bool:
    """Such as "Last updated,2024-05-01", or a total, which happen to fill the time column."""
    first, later = table.columns[0], table.columns[layout.anchor + 1 :]
    is_total = key(first.cell(row)) in ("total", "totals", "sum")
    if layout.anchor == 0 or not later or (any(column.cell(row) for column in later) and not is_total):
        return False
    return first.counts()[first.codes[row]] == 1 and len(first.texts) < len(table) / 2


def _repeats_header(table: RawTable, cells: Sequence[str]) -> bool:
    """Files joined end to end repeat their header."""
    return all(key(cell) == key(column.name) for cell, column in zip(cells, table.columns, strict=True))


def _is_faulty_data(table: RawTable, layout: Layout, cells: Sequence[str], is_trailing: bool) -> bool:
    """Whether a row without a time is still data, which must be reported and not dropped."""
    if _is_comment(cells) or _repeats_header(table, cells):
        return False
    if is_trailing and _FOOTER_WORDS.intersection(words(" ".join(cells[: layout.anchor + 1]))):
        return False
    if len(cells) == 1:
        return not is_trailing
    return any(
        kind in ("number", "time") and kind_of(cell) == kind
        for kind, cell in zip(layout.kinds, cells, strict=False)
    )


def _check_widths(table: RawTable, widths: Integers, keep: Flags) -> list[Note]:
    width = max((at + 1 for at, column in enumerate(table.columns) if column.name), default=0)
    if (long := np.flatnonzero(keep & (widths > len(table.columns)))).size:
        raise InputError(
            f"{table.place(long[0])}: the row has {widths[long[0]]} cells, "
            f"but the header has {len(table.columns)}.",
            f"put quotes around cells that contain {quoted(table.delimiter or '')}, and name every column.",
        )
    short = np.flatnonzero(keep & (widths < width))
    last = len(table) - 1
    if last >= 0 and table.lines[last] == table.unterminated_line and widths[last] < width:
        # Some programs drop the empty cells at the end of every row; then a short last row is no sign.
        is_cut = short.size == 1 if keep[last] else _begins_a_row(table, last, int(widths[last]), keep)
        if is_cut:
            raise cut_off(table.source, int(table.lines[last]))
    if not short.size:
        return []
    return [
        Note(
            f"{table.place(short[0])}: the row has fewer cells than the header "
            f"({counted(short.size, 'such row')}); the cells at its end are read as missing.",
            warning=True,
        )
    ]


def _begins_a_row(table: RawTable, row: int, width: int, keep: Flags) -> bool:
    """Whether a fragment starts as the rows above it do, unlike a footnote."""
    first = table.columns[0]
    fragment = first.cell(row)
    if width == 1 and fragment[:1].isdigit() and len(fragment) <= 10:
        return True
    return bool(fragment) and any(text.startswith(fragment) for text in first.take(keep).texts)


def cut_off(source: str, line: int) -> InputError:
    return InputError(
        f"{source}, line {line}: the file ends in the middle of a row, as a cut-off download does.",
        "download the file again. If the row is complete, end it with a line break.",
    )
