"""Rows of plain values, and their CSV form."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fluwatch.calendar import Calendar

Row = tuple[Any, ...]

_FORMULA = re.compile(r"(?![-+]?\d+\Z)\s*[=+\-@]|[\t\r]")


@dataclass(frozen=True)
class Table:
    """Cells are text, numbers, booleans, or None or NaN where missing."""

    columns: Sequence[str]
    rows: Sequence[Row]

    @classmethod
    def of_columns(cls, columns: Mapping[str, Any]) -> "Table":
        """A column is a list or an array, or one value for all rows."""
        cells = [each.tolist() if isinstance(each, np.ndarray) else each for each in columns.values()]
        length = max((len(each) for each in cells if isinstance(each, list)), default=1)
        full = [each if isinstance(each, list) else [each] * length for each in cells]
        return cls(list(columns), list(zip(*full, strict=True)))

    @classmethod
    def of_records(cls, records: Sequence[Mapping[str, Any]]) -> "Table":
        return cls(list(records[0]) if records else [], [tuple(record.values()) for record in records])

    @classmethod
    def joined(cls, tables: Iterable["Table"]) -> "Table":
        parts = list(tables)
        return cls(parts[0].columns, [row for table in parts for row in table.rows])

    def where(self, keep: Iterable[Any]) -> "Table":
        return Table(self.columns, [row for row, kept in zip(self.rows, keep, strict=True) if kept])

    def only(self, *columns: str) -> "Table":
        positions = [self.columns.index(name) for name in columns]
        return Table(columns, [tuple(row[position] for position in positions) for row in self.rows])

    def without(self, *columns: str) -> "Table":
        return self.only(*(name for name in self.columns if name not in columns))

    def records(self) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]

    def to_csv(self) -> str:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(self.columns)
        writer.writerows([_csv_cell(cell) for cell in row] for row in self.rows)
        return text.getvalue()


def dated(name: str, calendar: Calendar, periods: Iterable[int], columns: Mapping[str, Any]) -> Table:
    """`series`, `date`, the columns and, for a file that counts in week numbers, `week`."""
    periods = list(map(int, periods))
    return Table.of_columns(
        {
            "series": name,
            "date": list(map(calendar.label, periods)),
            **columns,
            **week_column(calendar, periods),
        }
    )


def week_column(calendar: Calendar, periods: Iterable[int]) -> dict[str, list[str]]:
    return {"week": list(map(calendar.week_label, periods))} if calendar.week_system else {}


def _csv_cell(cell: Any) -> Any:
    if isinstance(cell, float):
        return f"{cell + 0.0:.12g}" if math.isfinite(cell) else ""
    if isinstance(cell, bool):
        return "true" if cell else "false"
    if isinstance(cell, str):
        # A spreadsheet would run the cell as a formula; the apostrophe keeps it text.
        return ("'" + cell if _FORMULA.match(cell) else cell).replace("\r", "\n")
    return cell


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
