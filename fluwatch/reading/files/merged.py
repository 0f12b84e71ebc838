"""Merged cells, of which a workbook stores only the first."""

import io
import re
from collections.abc import Iterator, Sequence
from itertools import chain
from xml.etree import ElementTree

from fluwatch.reading.files import header
from fluwatch.reading.layout.vocabulary import merit, says
from fluwatch.reading.time import names as time_names

Range = tuple[tuple[int, int], tuple[int, int]]
"""The row and the column of its first cell and of its last, from 0."""

_YEAR_OR_WEEK = re.compile(r"(?:19|20)\d\d(?:[0-5]\d)?")
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def filled(
    source: str, rows: Iterator[header.Row], ranges: Sequence[Range], spanning: list[tuple[int, int]]
) -> Iterator[header.Row]:
    """The rows, with each name or time under the header repeated in all the rows that it spans.

    An amount would count several times, so it stays where it is, and its row and column are added to `spanning`.
    """
    head = header.sample(source, rows)
    layout = header.find_layout(head)
    if layout is None or layout.header is None:
        yield from chain(head, rows)
        return
    yield from head[: layout.header + 1]
    names = dict(enumerate(head[layout.header][1]))
    ends = {(top + 1, left): (bottom + 1, right) for (top, left), (bottom, right) in ranges}
    running: dict[int, tuple[str, int]] = {}
    for number, cells in chain(head[layout.header + 1 :], rows):
        running = {at: (text, last) for at, (text, last) in running.items() if last >= number}
        cells = cells + [""] * (max(running, default=-1) + 1 - len(cells))
        for at, cell in enumerate(cells):
            if at in running:
                cells[at] = cell or running[at][0]
            elif end := ends.get((number, at)):
                last, right = end
                if not _is_amount(cell, names.get(at, "")):
                    running[at] = cell, last
                elif last > number or any(name for other, name in names.items() if at < other <= right):
                    spanning.append((number, at))
        yield number, cells


def _is_amount(cell: str, name: str) -> bool:
    """Any number but a time, a code or a population."""
    if header.kind_of(cell) != "number":
        return False
    if time_names.is_time(name) or says("code", name) or says("population", name):
        return False
    is_label = says("stratum", name) or _YEAR_OR_WEEK.fullmatch(cell)
    return not is_label or bool(merit(name)) or says("value", name)


def ods_ranges(content: bytes) -> dict[str, list[Range]]:
    """By sheet. calamine has them for the other formats."""
    found: dict[str, list[Range]] = {}
    if b"-spanned=" not in content:
        return found

    def count(element: ElementTree.Element, what: str) -> int:
        return int(element.get(f"{_TABLE}number-{what}", 1))

    ranges: list[Range] = []
    row = column = 0
    for _, element in ElementTree.iterparse(io.BytesIO(content)):
        tag = element.tag.removeprefix(_TABLE)
        if tag in ("table-cell", "covered-table-cell"):
            height, width = count(element, "rows-spanned"), count(element, "columns-spanned")
            if height > 1 or width > 1:
                ranges.append(((row, column), (row + height - 1, column + width - 1)))
            column += count(element, "columns-repeated")
        elif tag == "table-row":
            row, column = row + count(element, "rows-repeated"), 0
        elif tag == "table":
            found[element.get(f"{_TABLE}name", "")], ranges, row = ranges, [], 0
        element.clear()
    return found
