"""Which columns tell the series apart, and which series each row belongs to."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from fluwatch.config.input import InputConfig
from fluwatch.errors import InputError, Note, Settings
from fluwatch.reading.faults import MOST_BAD
from fluwatch.reading.files.table import Column, RawTable, determines, distinct_rows, joint_codes, ranks
from fluwatch.reading.layout.evidence import Evidence, Profile
from fluwatch.reading.layout.publishers import Publisher
from fluwatch.reading.layout.vocabulary import merit, says, unit_in
from fluwatch.reading.time import names
from fluwatch.series import Flags, Integers
from fluwatch.wording import listed, natural_key, quoted

BLANK_NAME = "(blank)"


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


def publishers_groups(whole: RawTable, table: RawTable, publisher: Publisher) -> tuple[str, ...]:
    """Names do not change when a filter narrows the file, unless it chooses the measure, as --value does."""
    others = [whole.find(name) for name in publisher.also_by if name != "{stratum}"]
    if "{stratum}" in publisher.also_by:
        by = [whole.column(name) for name in publisher.by]
        strata = [each for each in whole.columns if says("stratum", each.name)]
        others += [each for each in strata if not names.is_time(each.name) and not determines(by, [each])]
    varying = [
        each.name
        for each in filter(None, others)
        if len((table.column(each.name) if says("measure", each.name) else each).texts) > 1
    ]
    return (*publisher.by, *varying)


def certain_groups(
    evidence: Evidence, settings: InputConfig, slots: Integers, rows: Flags
) -> tuple[str, ...]:
    """The columns of names that make the rows unique, if no other choice does and each series has rows to speak of."""
    columns = splitting_columns(evidence, settings, slots, rows)
    are_names = all(evidence.of(each).role == "label" or says("stratum", each.name) for each in columns)
    has_values = any(each.column not in columns for each in evidence.with_role("amount"))
    if not columns or not are_names or not has_values or any(map(_mixes_measures, columns)):
        return ()
    rivals = splitting_columns(evidence, settings, slots, rows, backwards=True)
    series, times = (int(ranks(each[rows]).max()) + 1 for each in (joint_codes(columns), slots))
    # A few rows that are there twice, with different remarks, do not make the remark a name.
    is_meant = all(says("stratum", each.name) for each in columns) or rows.sum() > 1.3 * times
    is_only = bool(rivals) and determines(columns, rivals) and determines(rivals, columns)
    is_filled = rows.sum() > series * times / 10
    return tuple(each.name for each in columns) if is_meant and is_only and is_filled else ()


def splitting_columns(
    evidence: Evidence, settings: InputConfig, slots: Integers, rows: Flags, backwards: bool = False
) -> list[Column]:
    """The fewest columns that tell apart the `rows` that share a slot; none if no columns do.

    Columns are given up from the least likely name on or, `backwards`, from the likeliest.
    """
    free = evidence.others(*settings.time, *settings.by, *settings.value, *settings.numerators)
    labels = sorted(filter(_may_name, free), key=_preference)
    if backwards:
        labels = [each for each in labels[::-1] if each.role == "label" or says("stratum", each.name)]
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
        if repeats(without) <= fewest + (0 if says("stratum", column.name) else len(sampled) // 200):
            chosen = without
    return [column for column in evidence.table.columns if column in chosen]


def _may_name(profile: Profile) -> bool:
    name = profile.name
    if not profile.varies or not name or names.is_about_publication(name):
        return False
    if profile.is_count and not says("ill", name) and not says("value", name) and not says("sample", name):
        # Groups can have numbers for names, but then the same few recur, about equally often.
        counts = profile.column.counts()
        return says("stratum", name) or bool(counts.min() >= max(2, counts.max() / 2))
    return profile.role == "label" and (says("stratum", name) or not says("ancillary", name))


def _preference(profile: Profile) -> tuple[bool, ...]:
    name = profile.name
    is_named = says("stratum", name) or (says("measure", name) and not says("unit", name))
    is_number = profile.role != "label"
    return not is_named, is_number, says("code", name), says("unit", name), not says("name", name)


def ways_to_split(columns: Sequence[Column], settings: InputConfig) -> list[Settings]:
    """A series for each cell. Different kinds of measure are first offered one at a time."""
    each_cell: list[Settings] = [{"by": (*settings.by, *(column.name for column in columns))}]
    for column in filter(_mixes_measures, columns):
        cells = [cell for cell in column.texts if not says("cumulative", cell) and not says("bound", cell)]
        cells.sort(key=merit, reverse=True)
        return [*({"where": (*settings.where, f"{column.name}={cell}")} for cell in cells[:5]), *each_cell]
    return each_cell


def _mixes_measures(column: Column) -> bool:
    """As "tests", "positives" and "positivity" do. Illnesses do not."""
    if says("stratum", column.name) or len(column.texts) > 100:
        return False
    cells = [cell for cell in column.texts if not says("all", cell)]
    kinds = [[bool(unit_in(cell)) or says("rate", cell) for cell in cells]]
    kinds += [[says(kind, cell) for cell in cells] for kind in ("cumulative", "sample", "bound")]
    return any(any(flags) and not all(flags) for flags in kinds)
