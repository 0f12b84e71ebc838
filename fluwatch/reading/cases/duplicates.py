"""Cases that have several rows."""

import numpy as np

from fluwatch.errors import Note
from fluwatch.reading.files.table import Column, RawTable
from fluwatch.reading.layout.vocabulary import says
from fluwatch.reading.numbers import is_missing
from fluwatch.reading.rows import FAR, Rows
from fluwatch.series import Flags, Integers
from fluwatch.wording import counted, option, quoted

_MOST_ROWS = 10


def note_repeated_ids(table: RawTable) -> list[Note]:
    """For a list that is read without --id."""
    for column in (each for each in table.columns if says("case_id", each.name)):
        identities = _identities(column)
        if repeats := len(table) - int(np.count_nonzero(np.bincount(identities))):
            text = (
                f"{table.source}: the {quoted(column.name)} of {counted(repeats, 'row')} is that of another, "
            )
            text += f"and each row is counted. If those are one case, pass {option('--id', column.name)}."
            return [Note(text, warning=True)]
    return []


def further_rows(rows: Rows, ids: Column, notes: list[Note]) -> Flags:
    """All but one row of each case: the first reported, and among those the earliest.

    So a later row never moves a case, and what was known of a week stays as it was.
    """
    identities, times = _identities(ids), np.where(rows.timed, rows.timeline.times, FAR)
    published = np.zeros(len(times)) if rows.published is None else rows.published
    order = np.lexsort((times, published, ~rows.timed, identities))
    is_first = np.diff(identities[order], prepend=-1) != 0
    further, firsts = order[~is_first], order[is_first][np.cumsum(is_first) - 1][~is_first]
    if len(further):
        notes.append(Note(f"Left out {counted(len(further), 'row')} with the {quoted(ids.name)} of another."))
    periods, groups = rows.timeline.periods, rows.groups.of_row
    differing = further[(periods[further] != periods[firsts]) | (groups[further] != groups[firsts])]
    if len(differing):
        cases, noun = counted(len(np.unique(identities[differing])), "case"), rows.timeline.calendar.noun
        text = (
            f"{rows.table.place(int(differing.max()))}: the rows of {cases} differ in their {noun} or series."
        )
        text += " Each case is counted once, by its earliest row."
        if (most := int(np.bincount(identities[differing]).max()) + 1) > _MOST_ROWS:
            text += (
                f" One has {most:,} such rows: if its {quoted(ids.name)} stands for none, blank those cells."
            )
        notes.append(Note(text, warning=True))
    return np.isin(np.arange(len(times)), further)


def _is_no_id(text: str) -> bool:
    # Nearly every identifier has a digit, which spares looking it up.
    return is_missing(text) or (not any(map(str.isdigit, text)) and says("remainder", text))


def _identities(ids: Column) -> Integers:
    """A row whose identifier is blank or "unknown" is a case of its own."""
    # One that stands only once is that anyway, which spares testing nearly all of a long list.
    repeated = np.flatnonzero(ids.counts() > 1)
    is_no_id = np.zeros(len(ids.texts), dtype=bool)
    is_no_id[repeated] = [_is_no_id(ids.texts[code]) for code in repeated.tolist()]
    return np.where(is_no_id[ids.codes], len(ids.texts) + np.arange(len(ids.codes)), ids.codes)
