"""Which cells of a column hold a time, and another column's times in place of the rest."""

from dataclasses import replace

import numpy as np

from fluwatch.errors import InputError, Note
from fluwatch.reading.files.table import Column, RawTable
from fluwatch.reading.time.cells import TimeCells, stamps_of
from fluwatch.reading.time.dates import to_date
from fluwatch.series import Flags
from fluwatch.wording import counted, quoted

_DATES = ("date", "unordered date")


def holds_time(column: Column) -> Flags:
    """For each row, whether its cell is a time of the same kind as most. 99/99/9999 is no date."""
    stamps = stamps_of(column.name, column.texts)
    usual = TimeCells(column, stamps).shape
    if usual in _DATES:
        is_time = [any(to_date(stamp, order) for order in ("dmy", "mdy", "ymd")) for stamp in stamps]
    else:
        is_time = [stamp is not None and stamp.shape in (usual, "pair") for stamp in stamps]
    return np.array(is_time, dtype=bool)[column.codes]


def with_fallback(table: RawTable, time: str, fallback: str, notes: list[Note]) -> RawTable:
    own, other = table.column(time), table.column(fallback)
    has_other = holds_time(other)
    if own is other or not has_other.any():
        cause = "is the time itself" if own is other else "holds no dates"
        raise InputError(
            f"{table.source}: column {quoted(other.name)} {cause}.",
            "give --time-fallback another column of dates, such as that of the report.",
        )
    is_replaced = ~holds_time(own) & has_other
    if not is_replaced.any():
        return table
    codes = np.where(is_replaced, other.codes + len(own.texts), own.codes).astype(np.int32)
    texts, recode = np.unique(np.array([*own.texts, *other.texts], dtype=object), return_inverse=True)
    filled = Column(own.name, texts.tolist(), recode.astype(np.int32)[codes]).take(np.arange(len(table)))
    rows = counted(int(is_replaced.sum()), "row")
    notes.append(Note(f"Took {quoted(other.name)} for {rows} without a date in {quoted(own.name)}."))
    columns = tuple(filled if each is own else each for each in table.columns)
    return replace(table, columns=columns)
