"""How much input is read. More is refused before memory is spent on it."""

import re
from collections import Counter
from collections.abc import Iterable

from fluwatch.errors import InputError

MAX_BYTES = 512 * 2**20
MAX_ROWS = 10_000_000
MAX_PERIODS = 20_000
HUGE_ROWS = 1_200_000
HEAD_ROWS = 3 * MAX_PERIODS
"""So many first rows of a huge table are looked at before the rest is read."""
MAX_COLUMNS = 100_000
MAX_LINE_BYTES = 4 * 2**20
MAX_TRIANGLE_REPORTS = 3_000_000
MAX_WIDE_VALUES = 5_000_000
MAX_WIDE_CELLS = 10_000_000
"""Blank or not, under the periods or delays of a header."""
MAX_LENGTHENED_CELLS = 60_000_000
"""Once the other cells of a wide table's row are repeated for each of its values."""

_FEWEST_WIDE_COLUMNS = 30
_SPLIT_IT = "keep only the rows and columns that you need, or split the file."


def check_size(source: str, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{source} holds more than {MAX_BYTES // 2**20} MB of data, the limit.", _SPLIT_IT)


def check_rows(source: str, rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{source} has more than {MAX_ROWS:,} rows, the limit.", _SPLIT_IT)


def check_columns(source: str, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(f"{source} has more than {MAX_COLUMNS:,} columns, the limit.", _SPLIT_IT)


def check_line_lengths(source: str, text: bytes) -> None:
    for start in range(0, len(text) - MAX_LINE_BYTES, MAX_LINE_BYTES // 2):
        if all(text.find(end, start, start + MAX_LINE_BYTES) < 0 for end in (b"\n", b"\r")):
            raise InputError(
                f"{source} has a line of more than {MAX_LINE_BYTES // 2**20} MB, the limit.",
                "check that it is a table with a line for each row.",
            )


def check_cells(source: str, rows: int, columns: int) -> None:
    """Sparse and dictionary-coded formats can describe far more cells than they have bytes."""
    check_rows(source, rows)
    check_columns(source, columns)
    check_size(source, 2 * rows * columns)


def check_wide(source: str, rows: int, names: Iterable[str]) -> None:
    """Before any cell is read. Columns whose names differ only in their numbers are periods or delays."""
    alike = Counter(re.sub(r"\d+", "0", name) for name in names)
    columns = max(alike.values(), default=0)
    if columns >= _FEWEST_WIDE_COLUMNS and rows * columns > MAX_WIDE_CELLS:
        raise _too_wide(source, f"{rows * columns:,} cells", MAX_WIDE_CELLS)


def check_lengthened(source: str, values: int, columns: int, is_triangle: bool) -> None:
    """Before a wide table is given a row, of so many columns, for each of its values."""
    most, noun = (MAX_TRIANGLE_REPORTS, "reports") if is_triangle else (MAX_WIDE_VALUES, "values")
    if values > most:
        raise _too_wide(source, f"{values:,} {noun}", most)
    if values * columns > MAX_LENGTHENED_CELLS:
        raise _too_wide(source, f"{values * columns:,} cells with a row for each value", MAX_LENGTHENED_CELLS)


def _too_wide(source: str, size: str, limit: int) -> InputError:
    return InputError(f"{source} is a wide table of {size}, and the limit is {limit:,}.", _SPLIT_IT)


class TooLongError(InputError):
    noun = "period"


def too_long(source: str, periods: int | None, noun: str) -> TooLongError:
    length = f"{periods:,} {noun}s, and" if periods else f"too many {noun}s:"
    error = TooLongError(
        f"{source}: the series has {length} the limit is {MAX_PERIODS:,}.", "narrow it with --since."
    )
    error.noun = noun
    return error


def check_gaps(source: str, gaps: int) -> None:
    if gaps > MAX_ROWS:
        raise InputError(
            f"{source} leaves more than {MAX_ROWS:,} periods without a row in its series, the limit.",
            "check the columns given to --by and --time, or narrow the span with --since.",
        )
