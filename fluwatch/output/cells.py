"""Whole columns as the text of CSV or JSON.

The `csv` and `json` modules go cell by cell, and take several times as long over half a million rows.
"""

import json
import math
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

_FORMULA = re.compile(r"(?![-+]?\d+\Z)\s*[=+\-@]|[\t\r]")
_NEEDS_QUOTES = re.compile(r'[,"\n]')
_KEPT = 8192
"""Series that share their values stand near each other, and then share their text."""


class _Words(dict[Any, str]):
    """The text of each cell. A look-up takes half as long as a call through `lru_cache`."""

    def __init__(self, spell: Callable[[Any], str]) -> None:
        self._spell = spell

    def __missing__(self, cell: Any) -> str:
        if len(self) >= _KEPT:
            self.clear()
        self[cell] = text = self._spell(cell)
        return text


class Spelling(ABC):
    """Remembers what it has lately written."""

    missing: str
    number_format: str

    def __init__(self) -> None:
        self._word = _Words(self.cell).__getitem__
        self._whole_number = _Words(str).__getitem__
        self._numbers = lru_cache(_KEPT)(self._joined_numbers)

    def column(self, cells: Any) -> Sequence[str]:
        """`cells` is a list or an array, and not empty."""
        if isinstance(cells, np.ndarray):
            if cells.dtype == np.float64:
                return self._numbers(cells.tobytes()).split(" ")
            if cells.dtype == np.bool_:
                return list(map(self._word, cells.tolist()))
            cells = cells.tolist()
        # As keys, True, 1 and 1.0 are one and the same.
        kinds = set(map(type, cells))
        if kinds <= {str, bool, type(None)}:
            return list(map(self._word, cells))
        if kinds == {float}:
            return self.column(np.array(cells))
        return list(map(self._whole_number if kinds == {int} else self.cell, cells))

    def cell(self, cell: Any) -> str:
        if isinstance(cell, np.generic):
            cell = cell.item()
        if isinstance(cell, float):
            return self.number_format % self.signed(cell) if math.isfinite(cell) else self.missing
        if isinstance(cell, bool):
            return "true" if cell else "false"
        if isinstance(cell, str):
            return self.text(cell)
        return self.missing if cell is None else str(cell)

    def signed(self, numbers: Any) -> Any:
        return numbers

    @abstractmethod
    def text(self, cell: str) -> str: ...

    def _joined_numbers(self, packed: bytes) -> str:
        numbers = np.frombuffer(packed)
        numbers = np.where(np.isfinite(numbers), self.signed(numbers), np.nan)
        template = " ".join([self.number_format] * len(numbers))
        return (template % tuple(numbers.tolist())).replace("nan", self.missing)


class CsvSpelling(Spelling):
    missing, number_format = "", "%.12g"

    def signed(self, numbers: Any) -> Any:
        """No minus before a zero."""
        return numbers + 0.0

    def text(self, cell: str) -> str:
        # A spreadsheet would run the cell as a formula; the apostrophe keeps it text.
        return quoted_for_csv(("'" + cell if _FORMULA.match(cell) else cell).replace("\r", "\n"))


class JsonSpelling(Spelling):
    missing, number_format = "null", "%r"

    def text(self, cell: str) -> str:
        return json.dumps(cell, ensure_ascii=False)


def quoted_for_csv(text: str) -> str:
    return '"{}"'.format(text.replace('"', '""')) if _NEEDS_QUOTES.search(text) else text
