"""Whether each version of a week holds its total so far or what was added to it, and the totals of the latter.

Versions with a day of publication, or a number, are totals unless the user says otherwise. Only a triangle of
delays is commonly written in either way.
"""

from dataclasses import replace

import numpy as np

from fluwatch.errors import Note
from fluwatch.reading.files.table import Column, RawTable
from fluwatch.reading.layout.vocabulary import says
from fluwatch.reading.numbers import Numbers, read_numbers
from fluwatch.reading.questions import Question
from fluwatch.reading.rows import Rows
from fluwatch.series import Flags, Floats, Integers
from fluwatch.wording import quoted

_MOSTLY_WITHDRAWN, _MOSTLY_KEPT = 1 / 3, 0.8
"""Totals keep nearly all of their highest report. Increments end in a trickle, as if the cases were withdrawn."""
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
    header, (kept, weeks) = rows.issues.column.name, _share_kept(values, is_first)
    if not weeks:
        return False
    # Cases that are counted by their day of report do come as increments. Copies of a file do not.
    is_by_report = says("reported", header)
    is_by_delay = says("delay", header) and rows.issues.days is None
    steps = np.diff(values)[~is_first[1:]]
    only_rise = (steps > 0).any() and not (steps < 0).any()
    # With no strata to add, --sum can only mean the reports.
    is_summed = rows.settings.sum and not rows.labels and (is_by_report or is_by_delay) and not only_rise
    if not (is_by_delay or is_summed):
        if is_by_report and kept < _MOSTLY_KEPT:
            text = f"Read {name} as the total on each {quoted(header)}, so only a {rows.noun}'s last row counts. "
            text += f"If each row holds what was newly reported, {_TO_SAY}increments; if not, totals."
            notes.append(Note(text, warning=True))
        return False
    # One negative number may be a code for a blank.
    if len(np.unique(values[values < 0])) > 1 or (kept < _MOSTLY_WITHDRAWN and weeks >= _FEWEST_WEEKS):
        return True
    if kept < _MOSTLY_KEPT or is_summed:
        raise Question(
            f"{rows.table.source}: {name} may hold what each report added, or the total so far.",
            f"{_TO_SAY}increments if a {rows.noun}'s value is their sum, or totals if it is the last.",
            [{"versions": "totals"}, {"versions": "increments"}],
        )
    text = f"Read {name} as the total by each delay. If it holds what each added, {_TO_SAY}increments."
    notes.append(Note(text))
    return False


def _share_kept(values: Floats, is_first: Flags) -> tuple[float, int]:
    """The weeks' last reports as a share of their highest ones, and how many weeks have cases and several reports."""
    starts, is_known = np.flatnonzero(is_first), ~np.isnan(values)
    highest = np.fmax.reduceat(values, starts)
    last = values[np.maximum.reduceat(is_known * np.arange(len(values)), starts)]
    is_telling = (np.add.reduceat(is_known, starts, dtype=np.int64) > 1) & (highest > 0)
    weeks = int(is_telling.sum())
    return float(last[is_telling].sum() / highest[is_telling].sum()) if weeks else 1.0, weeks


def _totals(counts: Numbers, order: Integers, is_first: Flags, is_last: Flags, decimal: str) -> Column:
    added, totals = np.nan_to_num(counts.values[order]), np.empty(len(order))
    running = np.cumsum(added)
    totals[order] = (running - (running - added)[is_first][np.cumsum(is_first) - 1]) * is_last
    distinct, codes = np.unique(totals.round(6), return_inverse=True)
    texts = [f"{total:.15g}".replace(".", decimal) for total in distinct.tolist()]
    return Column(counts.column.name, texts, codes.astype(np.int32))
