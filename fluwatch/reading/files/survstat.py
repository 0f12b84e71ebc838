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
    times = [at for at in (0, 1) if _TIME.search(axes[at])]
    # The year comes before the week.
    times.sort(key=lambda at: axes[at].lower().startswith(("meldewoche", "week")))
    down, *across = (
        column for at, column in enumerate(table.columns) if not at or column.name or any(column.texts)
    )
    cells = []
    for row, line in enumerate(table.lines.tolist()):
        counts = [column.cell(row) for column in across]
        for column, count in zip(across, counts, strict=True) if down.cell(row) or any(counts) else ():
            labels = down.cell(row) or "unknown", column.name or "unknown"
            # A total over all weeks is no week.
            if all(labels[at][0].isdigit() for at in times):
                cells.append(([labels[at].zfill(2) for at in times], labels, count, line))
    last = max((time for time, _, count, _ in cells if count), default=[])
    kept = [
        (*labels, count or "0", line)
        for time, labels, count, line in cells
        if count or (time <= last and time[-1] != "53")
    ]
    names = (*axes, "value")
    columns = (ColumnBuilder().extend(each[at] for each in kept).build(names[at]) for at in range(3))
    note = Note("Recognised an export of SurvStat: blanks are 0, up to the last week with a case.")
    lines = np.array([each[3] for each in kept], dtype=np.int64)
    return replace(table, columns=tuple(columns), lines=lines, unterminated_line=None, notes=(note,))
