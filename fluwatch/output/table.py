"""Tables of plain values, held by column."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from itertools import compress, repeat
from typing import Any, NamedTuple

import numpy as np

from fluwatch.calendar import Calendar
from fluwatch.output.cells import CsvSpelling, JsonSpelling, Spelling, quoted_for_csv

Row = tuple[Any, ...]

_JSON = JsonSpelling()
"""A document holds a table for each series, and they share what it remembers."""


class _Block(NamedTuple):
    """Consecutive rows, often one series'. A column is a list or an array, or one value for all rows."""

    length: int
    columns: Sequence[Any]

    def lists(self) -> Iterator[list[Any]]:
        for each in self.columns:
            if isinstance(each, np.ndarray):
                yield each.tolist()
            else:
                yield each if isinstance(each, list) else [each] * self.length

    def spelt(self, spelling: Spelling) -> Iterator[tuple[str, ...]]:
        columns = [
            spelling.column(each) if _is_column(each) else repeat(spelling.cell(each), self.length)
            for each in self.columns
        ]
        return zip(*columns, strict=True)

    def where(self, keep: np.ndarray[Any, Any]) -> "_Block":
        def kept(each: Any) -> Any:
            if isinstance(each, list):
                return list(compress(each, flags))
            return each[keep] if isinstance(each, np.ndarray) else each

        flags = keep.tolist()
        return _Block(sum(flags), list(map(kept, self.columns)))


def _is_column(cells: Any) -> bool:
    return isinstance(cells, list | np.ndarray)


class Table:
    """Cells are text, numbers, booleans, or None or NaN where missing. Columns are shared, never copied."""

    def __init__(self, columns: Sequence[str], rows: Sequence[Row]) -> None:
        self.columns = columns
        self._blocks = [_Block(len(rows), list(map(list, zip(*rows, strict=True))))] if rows else []

    @classmethod
    def _of_blocks(cls, columns: Sequence[str], blocks: Iterable[_Block]) -> "Table":
        table = cls(columns, [])
        table._blocks = [each for each in blocks if each.length]
        return table

    @classmethod
    def of_columns(cls, columns: Mapping[str, Any]) -> "Table":
        """A column is a list or an array, or one value for all rows."""
        (length,) = {len(each) for each in columns.values() if _is_column(each)} or {1}
        return cls._of_blocks(list(columns), [_Block(length, list(columns.values()))])

    @classmethod
    def of_records(cls, records: Sequence[Mapping[str, Any]]) -> "Table":
        return cls(list(records[0]) if records else [], [tuple(record.values()) for record in records])

    @classmethod
    def joined(cls, tables: Iterable["Table"]) -> "Table":
        parts = list(tables)
        return cls._of_blocks(parts[0].columns, (block for table in parts for block in table._blocks))

    @cached_property
    def rows(self) -> list[Row]:
        return [row for block in self._blocks for row in zip(*block.lists(), strict=True)]

    def where(self, keep: Iterable[Any]) -> "Table":
        flags = np.array(keep if isinstance(keep, np.ndarray) else list(keep), dtype=bool)
        blocks, first = [], 0
        for block in self._blocks:
            blocks.append(block.where(flags[first : (first := first + block.length)]))
        if first != len(flags):
            raise ValueError(f"{len(flags)} flags for {first} rows")
        return self._of_blocks(self.columns, blocks)

    def only(self, *columns: str) -> "Table":
        positions = [self.columns.index(name) for name in columns]
        blocks = (_Block(each.length, [each.columns[at] for at in positions]) for each in self._blocks)
        return self._of_blocks(columns, blocks)

    def without(self, *columns: str) -> "Table":
        return self.only(*(name for name in self.columns if name not in columns))

    def records(self) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]

    def json_records(self) -> Iterator[str]:
        """Each row as a JSON object."""
        template = _json_template(tuple(self.columns))
        return (template % row for block in self._blocks for row in block.spelt(_JSON))

    def to_csv(self) -> str:
        spelling, lines = CsvSpelling(), [",".join(map(quoted_for_csv, self.columns))]
        # A lone empty cell is quoted, or its row would pass for a blank line.
        joined = ",".join if len(self.columns) > 1 else lambda row: row[0] or '""'
        lines += ["\n".join(map(joined, block.spelt(spelling))) for block in self._blocks]
        return "\n".join([*lines, ""])


@lru_cache(64)
def _json_template(columns: tuple[str, ...]) -> str:
    return "{" + ", ".join(_JSON.text(name).replace("%", "%%") + ": %s" for name in columns) + "}"


def dated(name: str, calendar: Calendar, periods: Iterable[int], columns: Mapping[str, Any]) -> Table:
    """`series`, `date`, the columns and, for a file that counts in week numbers, `week`."""
    periods = tuple(periods.tolist() if isinstance(periods, np.ndarray) else map(int, periods))
    dates, weeks = period_labels(calendar, periods)
    return Table.of_columns({"series": name, "date": dates, **columns, **weeks})


@lru_cache(64)
def period_labels(calendar: Calendar, periods: tuple[int, ...]) -> tuple[list[str], dict[str, list[str]]]:
    """The column `date` and any column `week`, which most series of a file share."""
    return list(map(calendar.label, periods)), week_column(calendar, periods)


def interval_columns(levels: Sequence[float]) -> dict[str, float]:
    """The names of the median and of the ends of each interval in percent, with their quantiles' levels."""
    columns = {"median": 0.5}
    for level in levels:
        columns |= {f"lower_{level:g}": 0.5 - level / 200, f"upper_{level:g}": 0.5 + level / 200}
    return columns


def week_column(calendar: Calendar, periods: Iterable[int]) -> dict[str, list[str]]:
    return {"week": list(map(calendar.week_label, periods))} if calendar.week_system else {}


def display(cell: Any) -> str:
    """A cell as a person reads it."""
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, float):
        if not math.isfinite(cell):
            return ""
        if 100 <= abs(cell) < 1e12:
            return f"{cell:,.0f}"
        return f"{cell:#.3g}" if abs(cell) >= 1e-4 else f"{cell:.2g}"
    return "" if cell is None else "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(cell))
