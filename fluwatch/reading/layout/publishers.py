"""Known layouts: the entries of publishers.yaml, and which of them a table has."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import msgspec
import numpy as np
from msgspec import Struct

from fluwatch.calendar import Frequency, WeekEdge, WeekSystem
from fluwatch.config.input import InputConfig, Unit
from fluwatch.errors import Note
from fluwatch.reading.files.table import Column, ColumnBuilder, RawTable, key
from fluwatch.reading.layout.vocabulary import load
from fluwatch.reading.numbers import is_missing, read_numbers
from fluwatch.series import Floats
from fluwatch.wording import listed


class RowUnit(Struct, frozen=True, forbid_unknown_fields=True):
    where: Mapping[str, str]
    """A pattern that the cells of these rows contain, by column."""
    unit: Unit
    remark: str = ""


class Rewrite(Struct, frozen=True, forbid_unknown_fields=True):
    """Cells that mean something other than they say. `column`, `cell` and `where` are patterns for a whole text."""

    column: str
    cell: str
    to: str
    where: Mapping[str, str] = {}
    sums: Mapping[str, tuple[str, ...]] = {}
    """Only in rows where each of these columns is the sum of those listed for it."""

    def covers(self, column: Column) -> bool:
        return bool(re.fullmatch(self.column, column.name, re.IGNORECASE))

    def __call__(self, text: str) -> str:
        return found.expand(self.to) if (found := re.fullmatch(self.cell, text)) else text


class Publisher(Struct, frozen=True, forbid_unknown_fields=True):
    name: str = ""
    signature: tuple[str, ...] = ()
    """Columns that must all be there, in any order, case or punctuation."""
    any_column: str = ""
    """A pattern that the whole name of some column must match."""
    title: str = ""
    """Text that must stand above the header, in lower case."""
    cells: Mapping[str, str] = {}
    """A pattern that nearly all the cells of a column must match, where the header could be another's."""
    rewrite: tuple[Rewrite, ...] = ()
    unknown_time: str = ""
    """A pattern for the time under which cases stand whose period is not known. Such rows are left out."""
    time: tuple[str, ...] = ()
    calendar: WeekSystem | None = None
    frequency: Frequency | None = None
    first_week: int | None = None
    date_is: WeekEdge | None = None
    released: str | None = None
    """A column with the day of publication, beside a version column that has only its week."""
    values: tuple[str, ...] = ()
    """The default value is the first of these that holds a number other than zero."""
    where: tuple[str, ...] = ()
    """A column and a cell: the rows to which the default value applies."""
    numerator: str | None = None
    denominator: str | None = None
    units: Mapping[str, Unit] = {}
    row_units: tuple[RowUnit, ...] = ()
    """For the default value. The first that applies counts."""
    wide_unit: Unit | None = None
    """Set when each column but the time is a place, in this unit."""
    whole_numbers: bool = False
    """Whether the values have no decimals, so that a spreadsheet's 1.234 is over a thousand."""
    by: tuple[str, ...] = ()
    also_by: tuple[str, ...] = ()
    """Columns that are part of the names only in a file where they vary; {list} for a list of words.yaml."""
    always_by: bool = True
    """If not, a lone series whose value or unit the user names is called after its column."""
    wording: Mapping[str, str] = {}
    """Plain words for a header or a cell: "Illness, what is counted", or either half."""
    lists_silent_places: bool = False
    """Whether places that never report have rows too, so that a blank series is no fault."""
    skips_bad: bool = True

    def unit_of(self, column: str) -> Unit | None:
        return self.wide_unit or {key(name): unit for name, unit in self.units.items()}.get(key(column))


UNKNOWN = Publisher(skips_bad=False)


@cache
def known_publishers() -> list[Publisher]:
    by_id: dict[str, dict[str, Any]] = {}
    found = []
    for entry in load("publishers.yaml"):
        name, like = entry.pop("id", ""), entry.pop("like", None)
        by_id[name] = {key: value for key, value in ((by_id[like] if like else {}) | entry).items() if value}
        found.append(msgspec.convert(by_id[name], Publisher, strict=False))
    return found


def recognise(table: RawTable) -> Publisher:
    present, preamble = set(map(key, table.names)), table.preamble.casefold()

    def has_cells(name: str, pattern: str) -> bool:
        texts = table.column(name).texts
        texts = [text for text in texts[:: len(texts) // 200 + 1] if not is_missing(text)]
        return sum(bool(re.fullmatch(pattern, text)) for text in texts) >= 0.9 * len(texts)

    for each in known_publishers():
        has_header = present.issuperset(map(key, each.signature)) and each.title in preamble
        if each.any_column:
            has_header &= any(re.fullmatch(each.any_column, name, re.IGNORECASE) for name in table.names)
        if has_header and all(has_cells(*cells) for cells in each.cells.items()):
            return each
    return UNKNOWN


def as_published(table: RawTable, publisher: Publisher) -> RawTable:
    """The table with the cells and the dates as its publisher means them."""
    for rule in publisher.rewrite:
        columns = (_rewritten(table, each, rule) if rule.covers(each) else each for each in table.columns)
        table = replace(table, columns=tuple(columns))
    if publisher.unknown_time:
        table = _without_unknown_times(table, table.column(publisher.time[0]), publisher.unknown_time)
    return replace(table, date_is=table.date_is or publisher.date_is)


def _without_unknown_times(table: RawTable, time: Column, pattern: str) -> RawTable:
    unknown = [text for text in time.texts if re.fullmatch(pattern, text)]
    if not unknown:
        return table
    note = Note(f"Left out {listed(unknown, 3)}, where the cases stand whose time is not known.")
    return replace(table.take(~time.matches(unknown.__contains__)), notes=(*table.notes, note))


def _rewritten(table: RawTable, column: Column, rule: Rewrite) -> Column:
    def counts(name: str) -> Floats:
        found = table.find(name)
        return read_numbers(table, found, InputConfig(), "count").values if found else np.zeros(len(table))

    applies = np.ones(len(table), dtype=bool)
    for name, pattern in rule.where.items():
        fits = re.compile(pattern).fullmatch
        applies &= other.matches(fits) if (other := table.find(name)) else bool(fits(""))
    for total, parts in rule.sums.items():
        applies &= np.nansum(list(map(counts, parts)), axis=0) == counts(total)
    cells = ColumnBuilder().extend(
        [*column.texts, *map(rule, column.texts)], column.codes + len(column.texts) * applies
    )
    return cells.build(column.name).take(np.arange(len(table)))
