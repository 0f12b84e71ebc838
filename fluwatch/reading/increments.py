"""Whether each version of a week holds its total so far or what was added to it, and the totals of the latter.

Versions with a day of publication, or a number, are totals unless the user says otherwise. Only a triangle of
delays is commonly written in either way.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fluwatch.errors import Note
from fluwatch.reading.files.table import Column, RawTable
from fluwatch.reading.layout.vocabulary import says
from fluwatch.reading.numbers import Numbers, read_numbers
from fluwatch.reading.questions import Question
from fluwatch.reading.rows import Rows
from fluwatch.series import Flags, Floats, Integers
from fluwatch.wording import quoted

_SOME_WITHDRAWN, _MOST_WITHDRAWN = 0.2, 2 / 3
"""Totals seldom fall far. Increments do, so that as totals they would withdraw most of the cases."""
_FEWEST_WEEKS = 8
_TO_SAY = "pass --set input.versions="


def with_totals(rows: Rows, notes: list[Note]) -> RawTable | None:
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
    name = quoted(columns[-1].name)
    if not settings.versions and not _are_increments(rows, name, counts[-1].values[order], is_first, notes):
        return None
    reason = "as input.versions says" if settings.versions else "since it cannot be a total"
    note = Note(f"Read {name} as what each version added, and summed it, {reason}.")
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


def _are_increments(rows: Rows, name: str, values: Floats, is_first: Flags, notes: list[Note]) -> bool:
    """`values` are in the order of their weeks, and then of their versions."""
    assert rows.issues is not None
    header, (withdrawn, only_rise, weeks) = rows.issues.column.name, _Revisions.of(values, is_first)
    if not weeks:
        return False
    # Cases that are counted by their day of report do come as increments. Copies of a file do not.
    is_by_report = says("reported", header)
    is_by_delay = says("delay", header) and rows.issues.days is None
    # With no strata to add, --sum can only mean the reports.
    is_summed = rows.settings.sum and not rows.labels and (is_by_report or is_by_delay) and not only_rise
    if not (is_by_delay or is_summed):
        if is_by_report and withdrawn > _SOME_WITHDRAWN:
            text = f"Read {name} as the total on each {quoted(header)}, so only a {rows.noun}'s last row counts. "
            text += f"If each row holds what was newly reported, {_TO_SAY}increments; if not, totals."
            notes.append(Note(text, warning=True))
        return False
    # One negative number may be a code for a blank.
    if len(np.unique(values[values < 0])) > 1 or (withdrawn > _MOST_WITHDRAWN and weeks >= _FEWEST_WEEKS):
        return True
    if withdrawn > _SOME_WITHDRAWN or is_summed:
        raise Question(
            f"{rows.table.source}: {name} may hold what each report added, or the total so far.",
            f"{_TO_SAY}increments if a {rows.noun}'s value is their sum, or totals if it is the last.",
            [{"versions": "totals"}, {"versions": "increments"}],
        )
    text = f"Read {name} as the total by each delay. If it holds what each added, {_TO_SAY}increments."
    notes.append(Note(text))
    return False


class _Revisions(NamedTuple):
    """What the versions would have done, if they were totals."""

    withdrawn: float
    """All their falls, as a share of the weeks' highest reports."""
    only_rise: bool
    weeks: int
    """How many have cases and several reports."""

    @classmethod
    def of(cls, values: Floats, is_first: Flags) -> "_Revisions":
        weeks, values = np.cumsum(is_first)[~np.isnan(values)], values[~np.isnan(values)]
        is_revision = np.diff(weeks) == 0
        steps, highest = np.diff(values)[is_revision], np.zeros(len(is_first) + 1)
        np.maximum.at(highest, weeks, values)
        highest = highest[np.unique(weeks[1:][is_revision])]
        falls = -steps.clip(max=0).sum()
        return cls(
            falls / (highest.sum() or 1), bool(steps.any() and not falls), int(np.count_nonzero(highest))
        )


def _totals(counts: Numbers, order: Integers, is_first: Flags, is_last: Flags, decimal: str) -> Column:
    added, totals = np.nan_to_num(counts.values[order]), np.empty(len(order))
    running = np.cumsum(added)
    totals[order] = (running - (running - added)[is_first][np.cumsum(is_first) - 1]) * is_last
    distinct, codes = np.unique(totals.round(6), return_inverse=True)
    texts = [f"{total:.15g}".replace(".", decimal) for total in distinct.tolist()]
    return Column(counts.column.name, texts, codes.astype(np.int32))
