"""A table of text cells, whatever format it came in."""

import re
import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import count

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from fluwatch.calendar import WeekEdge
from fluwatch.errors import InputError, Note
from fluwatch.series import Flags, Integers
from fluwatch.wording import did_you_mean, listed, quoted

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))


def clean(cell: str) -> str:
    """A cell without padding, invisible marks, or the ="01" by which spreadsheets keep a code."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).translate(_INVISIBLE).replace("\xa0", " ")
    cell = cell.strip()
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


@lru_cache(maxsize=4096)
def words(name: str) -> tuple[str, ...]:
    """The lower-case words of a header, without accents: "WeekEnding_date" has three."""
    plain = "".join(char for char in unicodedata.normalize("NFKD", name) if not unicodedata.combining(char))
    return tuple(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).casefold()))


def key(name: str) -> str:
    """What is left of a header when case, spacing and punctuation do not count."""
    return "".join(words(name))


class Column(Struct, frozen=True, eq=False):
    """Cells as codes into their distinct texts, so that each text is stored and parsed once."""

    name: str
    texts: Sequence[str]
    codes: NDArray[np.int32]

    @classmethod
    def of(cls, name: str, texts: Sequence[str], codes: NDArray[np.int32]) -> "Column":
        joined = "".join(texts)
        is_plain = joined.isascii() and '="' not in joined
        return cls(" ".join(clean(name).split()), texts, codes).rewritten(str.strip if is_plain else clean)

    def cell(self, row: int) -> str:
        return self.texts[self.codes[row]]

    def counts(self) -> Integers:
        return np.bincount(self.codes, minlength=len(self.texts))

    def counts_rows(self) -> bool:
        return len(self.texts) == len(self.codes) and all(map(str.isdigit, self.texts[:200]))

    def matches(self, test: Callable[[str], object]) -> Flags:
        """Whether each row's cell passes the test."""
        return np.fromiter(map(bool, map(test, self.texts)), bool, len(self.texts))[self.codes]

    def rewritten(self, rewrite: Callable[[str], str]) -> "Column":
        texts = list(map(rewrite, self.texts))
        if texts == self.texts:
            return self
        merged: dict[str, int] = {}
        recode = np.array([merged.setdefault(text, len(merged)) for text in texts], dtype=np.int32)
        return Column(self.name, list(merged), recode[self.codes])

    def take(self, rows: Flags | Integers) -> "Column":
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.texts)) > 0
        if used.all():
            return Column(self.name, self.texts, codes)
        recode = np.cumsum(used, dtype=np.int32) - 1
        return Column(self.name, [self.texts[code] for code in np.flatnonzero(used).tolist()], recode[codes])


def joint_codes(columns: Sequence[Column], codes: Integers | None = None) -> Integers:
    """A number for each row, the same where the rows agree in all these columns, and in `codes`."""
    joint = np.zeros(len(columns[0].codes), dtype=np.int64) if codes is None else codes
    for column in columns:
        if int(joint.max(initial=0)) * len(column.texts) > 2**60:
            joint = ranks(joint)
        joint = joint * len(column.texts) + column.codes
    return joint


def ranks(numbers: Integers) -> Integers:
    """0 for the smallest number, 1 for the next, and so on."""
    if numbers.size and numbers.min() >= 0 and numbers.max() < 8 * len(numbers):
        return (np.cumsum(np.bincount(numbers) > 0) - 1)[numbers]
    return np.unique(numbers, return_inverse=True)[1]


def distinct_rows(columns: Sequence[Column]) -> tuple[Integers, Integers]:
    """The first row of each combination of cells, and the number of each row's combination."""
    codes = ranks(joint_codes(columns))
    first_rows = np.full(int(codes.max()) + 1, len(codes))
    np.minimum.at(first_rows, codes, np.arange(len(codes)))
    return first_rows, codes


def determines(first: Sequence[Column], second: Sequence[Column]) -> bool:
    """Whether rows that agree in the first columns always agree in the second."""
    first_rows, codes = distinct_rows(first)
    return all((column.codes == column.codes[first_rows][codes]).all() for column in second)


class ColumnBuilder:
    def __init__(self) -> None:
        self._code_of: defaultdict[str, int] = defaultdict(count().__next__)
        self._codes = array("i")

    def extend(self, texts: Iterable[str], order: Integers | slice = slice(None)) -> "ColumnBuilder":
        """The cells are the texts in this order."""
        self._codes.frombytes(np.fromiter(map(self._code_of.__getitem__, texts), np.int32)[order].tobytes())
        return self

    def build(self, name: str) -> Column:
        return Column.of(name, list(self._code_of), np.array(self._codes, dtype=np.int32))


@dataclass(frozen=True, eq=False)
class RawTable:
    source: str
    columns: tuple[Column, ...]
    lines: Integers
    """Where each row stands in the file, from 1."""
    line_noun: str = "line"
    preamble: str = ""
    delimiter: str | None = None
    """None for formats that store numbers as numbers."""
    date_is: WeekEdge | None = None
    """Set by formats that store periods, and so know which end of one a date is."""
    counts_from_1904: bool = False
    """Whether a workbook numbers its days from 1904, and not from 1900."""
    unterminated_line: int | None = None
    """The last row's line when no line end follows it, so that its last cell may be cut short."""
    notes: tuple[Note, ...] = ()

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns if column.name]

    def find(self, name: str) -> Column | None:
        """The column of this name; an exact match wins over one in another case or punctuation."""
        wanted = " ".join(clean(name).split())
        spellings: tuple[Callable[[str], str], ...] = (str, str.casefold, key)
        for spelling in spellings:
            target = spelling(wanted)
            found = [column for column in self.columns if spelling(column.name) == target]
            if len(found) == 1 and (target or not wanted):
                return found[0]
            if found and target:
                raise InputError(
                    f"{self.source} has {len(found)} columns named {quoted(name)}.",
                    "give each column a name of its own.",
                )
        return None

    def column(self, name: str) -> Column:
        if (column := self.find(name)) is None:
            raise InputError(
                f"{self.source} has no column {quoted(name)}.",
                f"{did_you_mean(name, self.names)}The columns are {listed(self.names, 40)}.",
            )
        return column

    def take(self, rows: Flags) -> "RawTable":
        if rows.all():
            return self
        return replace(
            self, columns=tuple(column.take(rows) for column in self.columns), lines=self.lines[rows]
        )

    def place(self, row: int, column: Column | None = None) -> str:
        """How messages begin: ili.csv, line 214, column "wili"."""
        line = f"{self.source}, {self.line_noun} {self.lines[row]}"
        return f"{line}, column {quoted(column.name)}" if column and column.name else line
