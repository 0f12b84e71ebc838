"""Which of the first rows is the header, and what each column under it holds."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import islice, pairwise
from typing import Literal

from msgspec import Struct

from fluwatch.reading import limits
from fluwatch.reading.files.table import clean
from fluwatch.reading.numbers import is_missing, is_number
from fluwatch.reading.time import names as time_names
from fluwatch.reading.time.stamps import parse_stamp

Row = tuple[int, list[str]]
"""A line number and its cells."""
Kind = Literal["blank", "number", "time", "text"]

MAX_PREAMBLE_ROWS = 2000
FEWEST_PERIODS = 6
"""So many times in a row make it the header of a wide table."""
_SAMPLE_ROWS = 60
# Neither the name "#1" nor a spreadsheet's "#N/A" opens a comment.
_COMMENT = re.compile(r"\s*(?://|#(?!\d{1,3}\s*$|[A-Z/0]+[!?]$|N/A$))")


@lru_cache(maxsize=4096)
def kind_of(cell: str) -> Kind:
    cell = clean(cell)
    if is_missing(cell):
        return "blank"
    if is_number(cell):
        return "number"
    return "time" if parse_stamp(cell) else "text"


def _holds_data(cells: Sequence[str]) -> bool:
    return not is_comment(cells) and any(kind_of(cell) in ("number", "time") for cell in cells)


def is_comment(cells: Sequence[str]) -> bool:
    return bool(cells and _COMMENT.match(cells[0]))


def filled_width(cells: Sequence[str]) -> int:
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


class Layout(Struct, frozen=True):
    header: int | None
    """The header's position in the sample."""
    kinds: tuple[Kind, ...]
    """What each column of the data mostly holds."""
    anchor: int
    """The column that tells data from other rows: the first of times, or else the first of numbers."""
    data_cells: int
    """How many numbers and times the sample shows."""
    periods: frozenset[int] = frozenset()
    """The columns that are named by a time."""


def find_layout(rows: Sequence[Row]) -> Layout | None:
    """None when no row holds data."""
    header, periods = _periods_across(rows)
    if header is None:
        data = [cells for _, cells in rows if _holds_data(cells)]
    else:
        # Whatever stands under a period is a value, be it blank or flagged.
        under = (cells for _, cells in rows[header + 1 :] if _reaches(cells, min(periods)))
        data = [["0" if at in periods else cell for at, cell in enumerate(cells)] for cells in under]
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
    if header is None:
        header = _header_above_data(rows, anchor, kinds[anchor])
    return Layout(header, kinds, anchor, sum(tally["number"] + tally["time"] for tally in tallies), periods)


def _reaches(cells: Sequence[str], column: int) -> bool:
    return not is_comment(cells) and filled_width(cells) > column


def _periods_across(rows: Sequence[Row]) -> tuple[int | None, frozenset[int]]:
    """The first row of many times, and their columns, if what stands under them is neither times nor names."""
    for header, (_, cells) in enumerate(rows):
        periods = [at for at, cell in enumerate(cells) if kind_of(cell) == "time"]
        if len(periods) < FEWEST_PERIODS:
            continue
        below = [row for _, row in rows[header + 1 :] if _reaches(row, periods[0]) and row != cells]
        under = [[row[at] for at in periods if at < len(row)] for row in below]
        has_times = any(kind_of(cell) == "time" for row in under for cell in row)
        has_names = any(cell[:1].isalpha() and not is_missing(cell) for row in under[:1] for cell in row)
        # With no row under it, it may be the only row of data, unless it is the very first.
        if (under or header == 0) and not has_times and not has_names:
            return header, frozenset(periods)
        break
    return None, frozenset()


def _header_above_data(rows: Sequence[Row], anchor: int, kind: Kind) -> int | None:
    is_data = [
        not is_comment(cells) and len(cells) > anchor and kind_of(cells[anchor]) == kind for _, cells in rows
    ]
    # A line of the preamble can look like data, so the data begins where two rows in a row do.
    filled = [at for at, (_, cells) in enumerate(rows) if filled_width(cells)]
    runs = (at for at, following in pairwise(filled) if is_data[at] and is_data[following])
    first_data = next(runs, is_data.index(True) if any(is_data) else 0)
    header = max(
        (at for at in filled if at < first_data and not is_data[at]),
        key=lambda at: (*_header_merit(rows[at][1], rows[first_data][1]), at),
        default=None,
    )
    # Of a header that repeats, the first counts.
    return None if header is None else [cells for _, cells in rows].index(rows[header][1])


def _usual_kind(tally: Counter[Kind]) -> Kind:
    filled: tuple[Kind, ...] = ("time", "number", "text")
    return max(filled, key=tally.__getitem__) if tally.total() > tally["blank"] else "blank"


def _header_merit(cells: Sequence[str], data: Sequence[str]) -> tuple[bool, bool, bool, int]:
    names = [cell for cell in cells if cell.strip()]
    several = len(names) >= min(2, filled_width(data))
    return (
        several and any(map(time_names.is_time, names)),
        filled_width(cells) <= len(data) and len(cells) >= filled_width(data),
        several and not is_comment(cells),
        sum(kind_of(name) == "text" for name in names),
    )
