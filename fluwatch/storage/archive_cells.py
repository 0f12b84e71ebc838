"""The cells of an archive by column, read within its limits."""

import csv
import io
import math
import os
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import compress, count
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from fluwatch.errors import InputError
from fluwatch.storage.files import ARCHIVE_COLUMNS
from fluwatch.wording import quoted

MAX_BYTES = 512 * 2**20
MAX_ROWS = 8_000_000
MAX_SERIES = 50_000
MAX_WEEKS = 2_100_000
"""Of all series together."""
PLAIN_COLUMNS = ARCHIVE_COLUMNS[:4]
"""A file of versions from elsewhere can be carried on. It keeps its four columns."""
_NUMBER_COLUMNS = ("value", "sample_size")
_BLOCK_ROWS = 200_000


def check_limits(subject: str, size: int = 0, rows: int = 0, series: int = 0, weeks: int = 0) -> None:
    """`subject` opens the message, as in "the archive a.csv has"."""
    for amount, most, words in (
        (size, MAX_BYTES, f"{MAX_BYTES // 2**20} MB"),
        (rows, MAX_ROWS, f"{MAX_ROWS:,} rows"),
        (series, MAX_SERIES, f"{MAX_SERIES:,} series"),
        (weeks, MAX_WEEKS, f"{MAX_WEEKS:,} weeks in all its series"),
    ):
        if amount > most:
            raise InputError(
                f"{subject} more than {words}, the limit.",
                "split its rows by series into several archives, and give each its own run with --where. "
                "Or keep it, and begin another. Nothing was changed.",
            )


class Cells:
    """Each distinct text is parsed once, and an error names its line. The file must stay open."""

    def __init__(self, path: Path, file: BinaryIO) -> None:
        self.path, self._file = path, file
        self._subject = f"the archive {path} has"
        check_limits(self._subject, size=os.fstat(file.fileno()).st_size)
        self._header = self._read_header()
        self.is_plain = self._header == PLAIN_COLUMNS
        lines = self._count_lines()
        check_limits(self._subject, rows=lines)
        self._columns = {
            name: np.empty(lines, float if name in _NUMBER_COLUMNS else np.int32) for name in self._header
        }
        self._texts: dict[str, list[str]] = {}
        self.count = 0
        self._read_body()

    def _read_header(self) -> tuple[str, ...]:
        line = self._file.readline(1000)
        try:
            header = tuple(next(csv.reader([line.decode("utf-8-sig")]), ()))
        except (UnicodeError, csv.Error):
            header = ()
        if header in (ARCHIVE_COLUMNS, PLAIN_COLUMNS):
            return header
        if not (line + self._file.read(1000)).strip(b"\xef\xbb\xbf\0 \t\r\n"):
            raise self.emptied()
        is_newer = "archive_format" in header
        raise InputError(
            f"{self.path} is not an archive that this release can add to: "
            f"it is not a CSV in UTF-8 that begins {','.join(ARCHIVE_COLUMNS)}.",
            "upgrade fluwatch." if is_newer else "give --archive a file of its own. Nothing was changed.",
        )

    def _count_lines(self) -> int:
        """Those under the header."""
        start, lines, last = self._file.tell(), 0, b"\n"
        while block := self._file.read(2**20):
            lines, last = lines + block.count(b"\n"), block[-1:]
        self._file.seek(start)
        return lines + (last != b"\n")

    def _read_body(self) -> None:
        codes = {name: _numbering() for name in self._header}
        lines = (line.decode(errors="surrogatepass") for line in self._file)
        while len(block := self._read_block(lines, codes)):
            rows = slice(self.count, self.count + len(block))
            for name, own in zip(self._header, block.T, strict=True):
                if name in _NUMBER_COLUMNS:
                    # Nearly all may differ, so their texts are kept for one block only.
                    own = np.array([self.checked(name, text, _number) for text in codes[name]])[own]
                    codes[name] = _numbering()
                self._columns[name][rows] = own
            self.count = rows.stop
            check_limits(self._subject, series=len(codes["series"]))
        self._texts = {name: list(texts) for name, texts in codes.items()}

    def _read_block(self, lines: Iterator[str], codes: dict[str, defaultdict[str, int]]) -> Any:
        """NumPy's parser numbers the texts of each column, several times faster than the csv module splits them."""
        converters: Any = {at: each.__getitem__ for at, each in enumerate(codes.values())}
        try:
            with warnings.catch_warnings(action="ignore"):  # Of blank lines, and of the end.
                block = np.loadtxt(
                    lines, np.int32, None, ",", converters, quotechar='"', ndmin=2, max_rows=_BLOCK_ROWS
                )
            if len(block) and block.shape[1] != len(codes):
                raise ValueError
        except UnicodeError:
            raise self._damaged(lambda row: "\ufffd" in "".join(row), "it is not in UTF-8") from None
        except ValueError:
            raise self._damaged(lambda row: len(row) != len(codes), f"it needs {len(codes)} cells") from None
        return block

    def emptied(self) -> InputError:
        return InputError(
            f"the archive {self.path} is empty, so any versions that it held are gone.",
            "restore it from a backup, or delete it to start again. Nothing was changed.",
        )

    def _damaged(self, is_at_fault: Callable[[list[str]], bool], problem: str) -> InputError:
        self._file.seek(0)
        reader = csv.reader(io.TextIOWrapper(self._file, "utf-8-sig", "replace", newline=""))
        with suppress(csv.Error):
            next(reader)
            any(row and is_at_fault(row) for row in reader)
        return InputError(
            f"the archive {self.path} is damaged at line {reader.line_num}: {problem}.",
            "mend that line, or restore the file from a backup. Nothing was changed.",
        )

    def texts(self, name: str) -> list[str]:
        """The distinct cells of a column of text, which is blank if the file lacks it."""
        return self._texts.get(name, [""])

    def column(self, name: str) -> Any:
        """For each row, its number, or the position of its cell in `texts`."""
        if name in self._columns:
            return self._columns[name][: self.count]
        return np.broadcast_to(np.nan if name in _NUMBER_COLUMNS else 0, self.count)

    def parsed(self, name: str, parse: Callable[..., int], *more: Any, rows: Any = slice(None)) -> Any:
        codes, results = self.column(name)[rows], np.zeros(len(self.texts(name)), dtype=np.int64)
        is_used = np.bincount(codes, minlength=len(results)) > 0
        results[is_used] = [
            self.checked(name, text, parse, *more) for text in compress(self.texts(name), is_used)
        ]
        return results[codes]

    def checked(self, name: str, text: str, parse: Callable[..., Any], *more: Any) -> Any:
        try:
            return parse(text, *more)
        except (ValueError, OverflowError):
            at = self._header.index(name)
            raise self._damaged(lambda row: row[at] == text, f"its {name} cannot be {quoted(text)}") from None


def _numbering() -> defaultdict[str, int]:
    return defaultdict(count().__next__)


def _number(text: str) -> float:
    if math.isinf(number := float(text or "nan")):
        raise ValueError
    return number
