"""Which rows under the header are data: not comments, footnotes, totals or a row that was cut off."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fluwatch.errors import InputError, Note
from fluwatch.reading.files.header import Layout, is_comment, kind_of
from fluwatch.reading.files.table import Column, RawTable, key, words
from fluwatch.reading.layout.vocabulary import says
from fluwatch.reading.numbers import is_missing, parse_number
from fluwatch.series import Flags, Integers
from fluwatch.wording import counted, quoted

_FOOTER_WORDS = {"total", "totals", "sum", "summe", "gesamt", "mean", "average", "median", "count", "rows"}
_FOOTER_WORDS |= {"records", "source", "quelle", "note", "notes", "page", "copyright", "updated", "exported"}


def data_rows(table: RawTable, layout: Layout, widths: Integers) -> RawTable:
    anchor = table.columns[min(layout.anchor, len(table.columns) - 1)]
    keep = anchor.matches(lambda text: kind_of(text) == layout.kinds[layout.anchor])
    if layout.anchor in layout.periods:
        # A series may lack its first periods, and its numbers may be flagged.
        for column in (table.columns[at] for at in layout.periods):
            keep |= column.matches(lambda text: text[:1].isdigit()) & ~column.matches(column.name.__eq__)
    if layout.anchor > 0 and "# " in "".join(table.columns[0].texts):
        keep &= ~table.columns[0].matches(lambda text: text.startswith("# "))
    filled = keep.all() or np.logical_or.reduce([column.matches(bool) for column in table.columns])
    last = int(np.flatnonzero(keep).max(initial=-1))
    if len(table.columns) == 1:
        # With no time column, an empty or NA line holds a period's place.
        keep |= anchor.matches(is_missing) & (np.arange(len(table)) < last)
    skipped, closing = [], _closing_totals(table, layout, keep, last)
    for row in np.flatnonzero(filled & ~keep).tolist():
        cells = [column.cell(row) for column in table.columns]
        if row not in closing and _is_faulty_data(table, layout, cells, row > last):
            keep[row] = True
        elif not is_comment(cells) and not _repeats_header(table, cells):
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


def _closing_totals(table: RawTable, layout: Layout, data: Flags, last: int) -> set[int]:
    """The last rows, with words in place of a time, if one of them is a total by its name or by its sum."""
    anchor = table.columns[min(layout.anchor, len(table.columns) - 1)]
    # A mistyped time has digits, and a forgotten one is blank.
    rows = [row for row in range(last + 1, len(table)) if _is_words(anchor.cell(row))]
    if not rows:
        return set()
    is_named = any(_is_footer(anchor.cell(row)) or says("all", anchor.cell(row)) for row in rows)
    amounts = (column for column, kind in zip(table.columns, layout.kinds, strict=False) if kind == "number")
    return set(rows) if is_named or any(_holds_sum(column, data, rows) for column in amounts) else set()


def _is_words(cell: str) -> bool:
    return not is_missing(cell) and not any(map(str.isdigit, cell))


def _is_footer(label: str) -> bool:
    return not _FOOTER_WORDS.isdisjoint(words(label))


def _holds_sum(column: Column, data: Flags, rows: Sequence[int]) -> bool:
    """Whether one of `rows` holds the sum of the `data` rows, by either decimal mark."""
    for decimal in ".,":
        numbers = np.array([parse_number(text, decimal) or 0 for text in column.texts])[column.codes]
        if np.count_nonzero(numbers[data]) > 2 and np.isclose(numbers[rows], numbers[data].sum(), 1e-9).any():
            return True
    return False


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
    if is_comment(cells) or _repeats_header(table, cells):
        return False
    if is_trailing and _is_footer(" ".join(cells[: layout.anchor + 1])):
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
