"""Versions that hold what each report added, as running totals."""

from dataclasses import replace

import numpy as np

from fluwatch.errors import Note
from fluwatch.reading.files.table import Column, RawTable
from fluwatch.reading.numbers import Numbers, read_numbers
from fluwatch.reading.rows import Rows
from fluwatch.series import Flags, Integers
from fluwatch.wording import quoted


def with_totals(rows: Rows) -> RawTable | None:
    """The table with each version's total, if its rows hold what each version added."""
    settings, table, issues = rows.settings, rows.table, rows.issues
    if not issues or settings.line_list or settings.versions == "totals" or len(issues.column.texts) == 1:
        return None
    named = map(table.column, settings.value or (*settings.numerators, settings.denominator or ""))
    may_add = not settings.value or settings.unit in (None, "count")
    columns = [each for each in named if settings.versions or (may_add and rows.evidence.of(each).is_count)]
    if not columns:
        return None
    counts = [read_numbers(table, each, settings, "count") for each in columns]
    order = np.lexsort((issues.ranks, rows.observations))
    is_first = np.diff(rows.observations[order], prepend=-1) != 0
    if not settings.versions:
        if not (note := _note_on_increments(rows, counts[-1], order, is_first)):
            return None
        table = replace(table, notes=(*table.notes, note))
    for each in counts:
        for row in np.flatnonzero(each.unreadable & rows.inside)[:1].tolist():
            raise each.error(table, row)
    # Of rows that --sum adds within one version, the last gets the total.
    is_last = np.roll(is_first | (np.diff(issues.ranks[order], prepend=-1) != 0), -1)
    summed = {
        each.column: _totals(each, order, is_first, is_last, settings.decimal or ".") for each in counts
    }
    table = replace(table, columns=tuple(summed.get(each, each) for each in table.columns))
    if rows.published is None:
        return table
    # Zeros often fill the corner of the reports that are yet to come.
    is_kept = rows.published <= rows.published[np.nan_to_num(counts[-1].values) != 0].max(initial=0)
    is_kept[order[is_first]] = True
    return table.take(is_kept)


def _note_on_increments(rows: Rows, counts: Numbers, order: Integers, is_first: Flags) -> Note | None:
    """Totals seldom lose a quarter from one version to the next, and what is added often does."""
    values, name = counts.values[order], quoted(counts.column.name)
    changes = ~is_first[1:] & (np.abs(np.diff(values)) > 0)
    falls = (changes & (values[1:] < 0.75 * values[:-1])).sum()
    # With no strata to add, --sum can only mean the versions.
    is_asked = rows.settings.sum and not rows.labels and not is_first.all() and (falls or not changes.any())
    if falls <= max(changes.sum() / 3, 2) and not is_asked:
        return None
    text = f"Read {name} as what each version added, and summed it. If it holds each version's total, pass "
    return Note(f"{text}--set input.versions=totals.", warning=falls < changes.sum() / 2)


def _totals(counts: Numbers, order: Integers, is_first: Flags, is_last: Flags, decimal: str) -> Column:
    added, totals = np.nan_to_num(counts.values[order]), np.empty(len(order))
    running = np.cumsum(added)
    totals[order] = (running - (running - added)[is_first][np.cumsum(is_first) - 1]) * is_last
    distinct, codes = np.unique(totals.round(6), return_inverse=True)
    texts = [f"{total:.15g}".replace(".", decimal) for total in distinct.tolist()]
    return Column(counts.column.name, texts, codes.astype(np.int32))
