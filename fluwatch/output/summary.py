"""Sentences and small tables for a person, and their form as plain text."""

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

from fluwatch.output.table import Table, display

Summary = list[str | Table]
"""The first sentence is the headline, and an empty one parts paragraphs."""

WIDTH = 80
_GAP = "  "
_SHORTEST_NAME = 10
_NUMBER = re.compile(r"[-+<]?[\d.,]+(e-?\d+)?%?[*?]?|")


@dataclass(frozen=True)
class Shown:
    """A table as a person reads it."""

    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[bool]

    @classmethod
    def of_table(cls, table: Table) -> "Shown":
        rows = [[display(cell) for cell in row] for row in table.rows]
        numeric = [
            name != "series" and all(_NUMBER.fullmatch(row[at]) for row in rows)
            for at, name in enumerate(table.columns)
        ]
        return cls([name.replace("_", " ") for name in table.columns], rows, numeric)


def as_text(summary: Summary, bold: bool = False) -> str:
    lines: list[str] = []
    for position, block in enumerate(summary):
        if not isinstance(block, str):
            lines += [*([""] if lines[-1:] != [""] else []), *_table_lines(Shown.of_table(block)), ""]
            continue
        if not block:
            lines += [""] if lines[-1:] != [""] else []
        wrapped = textwrap.wrap(display(block), WIDTH, break_long_words=False, break_on_hyphens=False)
        lines += [f"\x1b[1m{line}\x1b[0m" for line in wrapped] if bold and not position else wrapped
    return "\n".join(lines).rstrip() + "\n"


def _table_lines(table: Shown) -> list[str]:
    """Not rich's table, which would cut a long name in pieces. Here it gets a line of its own, as in df."""
    from rich.cells import cell_len

    cells = [table.columns, *table.rows]
    widths = [max(cell_len(row[at]) for row in cells) for at in range(len(table.columns))]
    room = WIDTH - 1 - sum(width + len(_GAP) for width in widths[1:])
    if table.columns and not table.numeric[0] and room >= _SHORTEST_NAME:
        widths[0] = max(cell_len(row[0]) for row in cells if cell_len(row[0]) <= room)

    def aligned(row: Sequence[str]) -> list[str]:
        if row and cell_len(row[0]) > widths[0]:
            return [f" {row[0]}", *aligned(["", *row[1:]])]
        padded = [
            " " * (width - cell_len(cell)) + cell if numeric else cell + " " * (width - cell_len(cell))
            for cell, width, numeric in zip(row, widths, table.numeric, strict=True)
        ]
        return [f" {_GAP.join(padded)}".rstrip()]

    rule = " " + "─" * (sum(widths) + len(_GAP) * (len(widths) - 1))
    return [*aligned(table.columns), rule, *(line for row in table.rows for line in aligned(row))]
