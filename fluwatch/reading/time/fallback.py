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
        readings = np.array(
            [[bool(to_date(stamp, order)) for stamp in stamps] for order in ("dmy", "mdy", "ymd")]
        )
        # In any of the orders under which most are dates.
        is_time = readings[readings.sum(axis=1) == readings.sum(axis=1).max()].any(axis=0)
    else:
        is_time = [stamp is not None and stamp.shape in (usual, "pair") for stamp in stamps]
    return np.array(is_time, dtype=bool)[column.codes]


def can_stand_in(other: Column, own: Column) -> bool:
    """Whether both hold dates, or both weeks or months that are written alike."""
    shapes = {TimeCells(each, stamps_of(each.name, each.texts)).shape for each in (own, other)}
    return other is not own and None not in shapes and (len(shapes) == 1 or shapes == set(_DATES))


def with_fallback(table: RawTable, time: str, fallback: str, notes: list[Note]) -> RawTable:
    own, other = table.column(time), table.column(fallback)
    if not can_stand_in(other, own):
        cause = "is the time itself" if own is other else f"does not hold times as {quoted(own.name)} does"
        raise InputError(
            f"{table.source}: column {quoted(other.name)} {cause}.",
            "give --time-fallback another column of the same kind: dates for dates, or weeks for weeks.",
        )
    is_replaced = ~holds_time(own) & holds_time(other)
    if not is_replaced.any():
        return table
    codes = np.where(is_replaced, other.codes + len(own.texts), own.codes).astype(np.int32)
    texts, recode = np.unique(np.array([*own.texts, *other.texts], dtype=object), return_inverse=True)
    filled = Column(own.name, texts.tolist(), recode.astype(np.int32)[codes]).take(np.arange(len(table)))
    rows = counted(int(is_replaced.sum()), "row")
    notes.append(Note(f"Took {quoted(other.name)} for {rows} without a date in {quoted(own.name)}."))
    columns = tuple(filled if each is own else each for each in table.columns)
    return replace(table, columns=columns)
