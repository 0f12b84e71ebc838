"""Which columns tell the series apart, and which series each row belongs to."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from fluwatch.config.input import InputConfig
from fluwatch.errors import InputError, Note, Settings
from fluwatch.reading.faults import MOST_BAD
from fluwatch.reading.files.table import Column, RawTable, distinct_rows, joint_codes, ranks
from fluwatch.reading.layout import headers
from fluwatch.reading.layout.evidence import Evidence, Profile
from fluwatch.reading.time import names
from fluwatch.series import Flags, Integers
from fluwatch.wording import listed, natural_key, quoted

BLANK_NAME = "(blank)"
_MOST_MEASURES = 6


class Groups(NamedTuple):
    names: list[str]
    """In natural order. Without columns to group by, the one name is ""."""
    of_row: Integers


def group_rows(table: RawTable, by: Sequence[str]) -> Groups:
    if not by:
        return Groups([""], np.zeros(len(table), dtype=np.int64))
    columns = [table.column(name) for name in by]
    first_rows, codes = distinct_rows(columns)
    found: dict[str, int] = {}
    for code, row in enumerate(first_rows.tolist()):
        name = "/".join(column.cell(row) or BLANK_NAME for column in columns)
        if found.setdefault(name, code) != code:
            raise InputError(
                f"{table.place(row)}: two different groups are both named {quoted(name)}.",
                "change the order of the --by columns, or take the / out of their cells.",
            )
    ordered = sorted(found, key=natural_key)
    return Groups(ordered, np.argsort([found[name] for name in ordered])[codes])


def note_lookalikes(names: Iterable[str], notes: list[Note]) -> None:
    """A name typed in two ways splits its series in two."""
    first_spelling: dict[str, str] = {}
    for name in names:
        plain = re.sub(r"[\s\0]|\.(?=/|$)", "", unicodedata.normalize("NFKC", name).casefold())
        if (other := first_spelling.setdefault(plain, name)) != name:
            text = f"{listed([other, name])} are read as two series; if they are one, spell them alike."
            notes.append(Note(text, warning=True))


def splitting_columns(
    evidence: Evidence, settings: InputConfig, slots: Integers, rows: Flags
) -> list[Column]:
    """The fewest columns that tell apart the `rows` that share a slot; none if no columns do."""
    table = evidence.table
    in_use = [
        table.column(name) for name in (*settings.time, *settings.by, *settings.value, *settings.numerators)
    ]
    labels = [
        each for each in map(evidence.of, table.columns) if each.column not in in_use and _may_name(each)
    ]
    labels.sort(key=_preference)
    # Whole slots, so that a sample of a large table repeats as the table does.
    sampled = np.flatnonzero(rows & (slots * 40503 % 65521 <= 65521 * 50_000 / rows.sum()))
    sampled = sampled if sampled.size else np.flatnonzero(rows)
    cells = {each.column: each.column.take(sampled) for each in labels}

    def repeats(columns: Sequence[Column]) -> int:
        codes = joint_codes([cells[column] for column in columns], slots[sampled])
        return len(sampled) - int(ranks(codes).max()) - 1

    # A column with a new cell in nearly every row is a remark or a row's number.
    chosen = [column for column, own in cells.items() if len(own.texts) <= max(len(sampled) / 1.9, 2)]
    fewest = repeats(chosen)
    if fewest >= repeats([]) / 2 or fewest > MOST_BAD * len(sampled) + 1:
        return []
    for column in reversed(chosen[:]):
        without = [other for other in chosen if other is not column]
        # A few rows that are there twice, with different remarks, do not make the remark a name.
        if repeats(without) <= fewest + (0 if headers.is_stratum(column.name) else len(sampled) // 200):
            chosen = without
    return [column for column in table.columns if column in chosen]


def _may_name(profile: Profile) -> bool:
    name = profile.name
    if not profile.varies or not name or names.is_about_publication(name) or headers.is_ancillary(name):
        return False
    is_numbered = profile.is_count and (headers.is_stratum(name) or _has_few_cells(profile.column))
    return profile.role == "label" or (
        is_numbered and not headers.is_total(name) and not headers.is_value(name)
    )


def _has_few_cells(column: Column) -> bool:
    """Groups can have numbers for names, but then the same few recur, about equally often."""
    counts = column.counts()
    return bool(counts.min() >= max(2, counts.max() / 2))


def _preference(profile: Profile) -> tuple[bool, bool, bool, bool]:
    name = profile.name
    is_named = headers.is_stratum(name) or (headers.describes_measure(name) and not headers.is_unit(name))
    return not is_named, profile.role != "label", headers.is_code(name), headers.is_unit(name)


def ways_to_split(evidence: Evidence, columns: Sequence[Column], settings: InputConfig) -> list[Settings]:
    """A series for each cell, unless the cells name different measures: then one measure at a time."""
    for column in columns:
        if measures := _measures(evidence, column):
            return [
                {"where": (*settings.where, f"{column.name}={cell}")} for cell in measures[:_MOST_MEASURES]
            ]
    return [{"by": (*settings.by, *(column.name for column in columns))}] if columns else []


def _measures(evidence: Evidence, column: Column) -> list[str]:
    """The cells that are worth reading, if they name measures that may differ in unit."""
    if headers.is_stratum(column.name) or len(column.texts) > 100 or all(map(headers.unit, column.texts)):
        return []
    cells = [
        cell for cell in column.texts if not headers.is_cumulative(cell) and not headers.is_ancillary(cell)
    ]
    rates = [cell for cell in cells if headers.unit(cell) or headers.likely_unit(cell)]
    amounts = evidence.with_role("amount")
    if not rates and len(amounts) == 1:
        # Counts and rates in one column show in which rows have decimals.
        numbers = np.nan_to_num(evidence.numbers(amounts[0].column))
        fractional = np.bincount(column.codes, numbers % 1 != 0)
        is_counted = (fractional == 0) & (np.bincount(column.codes, numbers != 0) >= 5)
        rates = [cell for cell in cells if fractional[column.texts.index(cell)]] if is_counted.any() else []
    if rates or headers.describes_measure(column.name) or any(map(headers.is_cumulative, column.texts)):
        return sorted(
            rates or cells, key=lambda cell: (headers.is_derived(cell), not headers.is_about_influenza(cell))
        )
    return []
