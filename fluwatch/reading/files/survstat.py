"""The cross table of the Robert Koch-Institut's SurvStat, whose first row names what runs down and across."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fluwatch.errors import Note
from fluwatch.reading.files.header import Row, filled_width
from fluwatch.reading.files.table import ColumnBuilder, RawTable

_TIME = re.compile(r"^melde(jahr|woche)|^(year|week).* of notification$", re.I)


def is_export(head: Sequence[Row]) -> bool:
    if len(head) < 3 or filled_width(head[0][1]) != 2 or filled_width(head[1][1][:1]):
        return False
    return all(head[0][1][:2]) and any(map(_TIME.search, head[0][1])) and filled_width(head[1][1]) > 1


def with_a_row_per_cell(table: RawTable, axes: Sequence[str]) -> RawTable:
    """A blank is no case. But the weeks that the year has yet to reach are blank too, as is a missing week 53."""
    times = sorted(
        (at for at in (0, 1) if _TIME.search(axes[at])),
        key=lambda at: axes[at][:6].lower() in ("meldew", "week o"),
    )
    down, *across = table.columns
    cells = [
        (down.cell(row), column.name, column.cell(row), line)
        for row, line in enumerate(table.lines.tolist())
        if down.cell(row) or any(column.cell(row) for column in across)
        for column in across
        if column.name or any(column.texts)
    ]
    # The totals over all weeks are no week.
    dated = [
        ([each[at].zfill(2) for at in times], each)
        for each in cells
        if all(each[at][:1].isdigit() for at in times)
    ]
    last = max((time for time, each in dated if each[2]), default=[])
    kept = [each for time, each in dated if each[2] or (time <= last and time[-1] != "53")]
    texts = (
        (each[0] or "unknown" for each in kept),
        (each[1] or "unknown" for each in kept),
        (each[2] or "0" for each in kept),
    )
    return replace(
        table,
        columns=tuple(
            ColumnBuilder().extend(each).build(name)
            for name, each in zip((*axes, "value"), texts, strict=True)
        ),
        lines=np.array([each[3] for each in kept], dtype=np.int64),
        unterminated_line=None,
        notes=(Note("Recognised an export of SurvStat: blanks are 0, up to the last week with a case."),),
    )
