"""From rows of cells to a table."""

from array import array
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice

import numpy as np

from fluwatch.errors import InputError
from fluwatch.reading import limits
from fluwatch.reading.files import survstat
from fluwatch.reading.files.data_rows import cut_off, data_rows
from fluwatch.reading.files.header import Layout, Row, filled_width, find_layout, is_comment, sample
from fluwatch.reading.files.table import ColumnBuilder, RawTable
from fluwatch.wording import quoted

_CHUNK_CELLS = 8000


def table_from_rows(
    source: str,
    rows: Iterator[Row],
    delimiter: str | None = None,
    unterminated_line: int | None = None,
    read_rest: Callable[["Body"], None] = lambda _: None,
    line_count: int = 0,
) -> RawTable:
    """`read_rest` adds what follows `rows`, once the header has shown how wide a row is.

    With the source's `line_count`, a table that is too large is refused before its rows are read.
    """
    head = sample(source, rows)
    is_survstat = survstat.is_export(head)
    layout = Layout(1, (), 0, 0) if is_survstat else find_layout(head)
    if layout is None:
        first = next((" ".join(cells).strip() for _, cells in head if filled_width(cells)), "")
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
    if is_comment(names):
        names = [names[0].lstrip("#/ "), *names[1:]]
    # Spreadsheets leave out the empty cells at the end of a row, the header's too.
    if delimiter is None:
        names = names + [""] * (len(layout.kinds) - len(names))
    limits.check_wide(source, line_count - head[layout.header][0], names)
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
    if is_survstat:
        if body.lines[-1] == unterminated_line and body.widths[-1] < body.width:
            raise cut_off(source, body.lines[-1])
        return survstat.with_a_row_per_cell(table, head[0][1][:2])
    return data_rows(table, layout, np.array(body.widths, dtype=np.int64))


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
                widths = [max(filled_width(row), min(len(row), self.width)) for row in cells]
                cells = tuple(row[: self.width] + [""] * (self.width - len(row)) for row in cells)
            self.add(lines, widths)
            for builder, column in zip(self.builders, zip(*cells, strict=True), strict=True):
                builder.extend(column)

    def add(self, lines: Iterable[int], widths: list[int]) -> None:
        self.lines.extend(lines)
        self.widths.fromlist(widths)
        limits.check_cells(self.source, len(self.lines), self.width)
