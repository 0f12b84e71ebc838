"""What the days of report show about the dates of the cases."""

import numpy as np

from fluwatch.errors import Note
from fluwatch.reading.numbers import is_missing
from fluwatch.reading.rows import Rows
from fluwatch.series import Integers
from fluwatch.wording import counted, quoted

_MOST_WEEKS = 8
_LEAST_EXCESS, _STANDARD_ERRORS = 0.15, 3.0
"""By how much the share of undated cases must have risen."""


def note_odd_reports(rows: Rows, notes: list[Note]) -> None:
    """`Rows.published` takes such cases as reported at once."""
    if rows.issues is None or rows.issues.days is None or rows.published is None:
        return
    column = rows.issues.column
    is_blank = column.matches(lambda text: is_missing(text) or not any(map(str.isdigit, text)))
    is_early = (rows.issues.days < rows.published) & rows.timed & ~is_blank
    before = f"before that in {quoted(rows.timeline.column.name)}"
    for is_odd, fault in ((is_blank, "missing"), (is_early, before)):
        if len(at := np.flatnonzero(is_odd & rows.inside)):
            text = f"{rows.table.place(at[0], column)}: the date is {fault} for {counted(len(at), 'case')}"
            notes.append(Note(f"{text}, taken as reported at once.", warning=True))


def undated_lately(dated: Integers, undated: Integers) -> tuple[int, float, float] | None:
    """Whether the newest reports lack a date more often than the earlier ones, as while cases await an interview.

    The arguments are days of report. If so, the result is the first day of those reports, and the two shares.
    """
    last = int(max(dated.max(initial=0), undated.max(initial=0)))
    found = []
    for first in range(last - 6, last - 7 * _MOST_WEEKS, -7):
        lacking = np.bincount(undated >= first, minlength=2)
        every = lacking + np.bincount(dated >= first, minlength=2)
        if every.all():
            (before, lately), overall = lacking / every, lacking.sum() / every.sum()
            error = np.sqrt(overall * (1 - overall) * (1 / every).sum())
            if lately - before > max(_LEAST_EXCESS, _STANDARD_ERRORS * error):
                found.append(((lately - before) / error, first, float(before), float(lately)))
    return max(found)[1:] if found else None
