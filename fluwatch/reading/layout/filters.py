"""Which rows are read: `where` filters, and a publisher's names for the cells they compare."""

from collections.abc import Sequence

import numpy as np

from fluwatch.config.input import InputConfig
from fluwatch.errors import InputError, Note
from fluwatch.reading.files.table import Column, RawTable, clean
from fluwatch.reading.layout.publishers import Publisher
from fluwatch.series import Flags
from fluwatch.wording import did_you_mean, listed, natural_key, quoted


def conditions(table: RawTable, settings: InputConfig, publisher: Publisher) -> tuple[str, ...]:
    """The user's filters, and the publisher's unless the user chose the rows or the value."""
    if not publisher.where or settings.value or settings.numerators:
        return settings.where
    name, cell = publisher.where
    column = table.column(name)
    chosen = [*filtered_names(settings.where), *settings.by]
    if cell not in column.texts or any(table.find(other) is column for other in chosen):
        return settings.where
    return (*settings.where, f"{name}={cell}")


def filtered_names(where: Sequence[str]) -> list[str]:
    return [condition.partition("=")[0] for condition in where]


def passing(table: RawTable, where: Sequence[str], publisher: Publisher, notes: list[Note]) -> Flags:
    wanted: dict[Column, list[str]] = {}
    for condition in where:
        name, equals, cell = condition.partition("=")
        if not equals or not name.strip():
            raise InputError(
                f"--where {quoted(condition)} is not COLUMN=VALUE.", "write it as --where region=North."
            )
        column, cell = table.column(name), clean(cell)
        for rule in publisher.rewrite:
            cell = rule(cell) if rule.covers(column) and not rule.where and cell not in column.texts else cell
        wanted.setdefault(column, []).append(cell)
    keep = np.ones(len(table), dtype=bool)
    for column, cells in wanted.items():
        keep &= column.matches(_spellings(table, column, cells, notes).__contains__)
    if not keep.any():
        raise InputError(
            f"{table.source} has no row that passes all of {listed(where)}.", "leave out one --where."
        )
    return keep


def _spellings(table: RawTable, column: Column, cells: Sequence[str], notes: list[Note]) -> set[str]:
    """The column's texts that the filter means: those typed, or else the same in another case."""
    alike = {cell: [text for text in column.texts if text.casefold() == cell.casefold()] for cell in cells}
    found = {text for cell, texts in alike.items() for text in ([cell] if cell in texts else texts)}
    if absent := [cell for cell, texts in alike.items() if not texts]:
        message = f"{table.source} has no row with {listed(absent)} in column {quoted(column.name)}."
        if not found:
            choices = sorted(column.texts, key=natural_key)
            raise InputError(message, f"{did_you_mean(absent[0], choices)}It holds {listed(choices, 20)}.")
        notes.append(Note(message, warning=True))
    return found
