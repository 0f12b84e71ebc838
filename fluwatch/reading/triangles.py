"""Reporting triangles, wide or long, of totals or of increments, as rows of versions."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fluwatch.config.input import InputConfig
from fluwatch.errors import Note
from fluwatch.reading.files.table import Column, ColumnBuilder, RawTable
from fluwatch.reading.layout.vocabulary import says
from fluwatch.reading.layout.wide import stacked
from fluwatch.reading.numbers import Numbers, is_missing, read_numbers
from fluwatch.reading.rows import Rows
from fluwatch.reading.time import names
from fluwatch.reading.time.stamps import parse_stamp
from fluwatch.series import Flags, Integers
from fluwatch.wording import counted, listed, quoted

_DELAYED = re.compile(r"(\D*?)(>?)(\d{1,3})\+?(\D*)")


def with_a_row_per_version(table: RawTable, settings: InputConfig) -> RawTable:
    """A column for each delay, or each day of report, becomes "value". Not so if the user names one of them."""
    name, spread = _delay_columns(table) or _report_columns(table) or ("", {})
    if not spread or any(table.find(each) in spread for each in (*settings.value, *settings.numerators)):
        return table
    if table.find("value") or table.find(name):
        return table
    note = Note(f'Read the columns {listed((each.name for each in spread), 2)} as versions, by "{name}".')
    is_blank = np.stack([each.matches(is_missing) for each in spread], axis=1)
    is_hole = is_blank[:, :-1] & ~is_blank[:, 1:] & (name != "as_of")
    for row, at in np.argwhere(is_hole)[-1:].tolist():
        text = f"{table.place(row, list(spread)[at])}: a blank before a later report is read as no change"
        table = replace(
            table, notes=(*table.notes, Note(f"{text} ({counted(is_hole.sum(), 'time')}).", True))
        )
    table = stacked(table, list(spread), ColumnBuilder().extend(spread.values()).build(name), note)
    return table if is_blank.all() else table.take(~is_blank.ravel())


def _delay_columns(table: RawTable) -> tuple[str, dict[Column, str]] | None:
    """Such as value_0w to value_>10w, or d0 to d8."""
    found = {each: match for each in table.columns if (match := _DELAYED.fullmatch(each.name))}
    stem = next((match.group(1, 4) for match in found.values() if int(match[3]) <= 1), ("", ""))
    delays = {
        each: int(match[3]) + len(match[2]) for each, match in found.items() if match.group(1, 4) == stem
    }
    delays = dict(sorted(delays.items(), key=lambda each: each[1]))
    first, step = (
        min(delays.values(), default=0),
        {"w": "_weeks", "d": "_days"}.get(stem[1].lstrip("_ ")[:1], ""),
    )
    is_named = says("version", " ".join(stem)) or (first == 0 and step)
    if list(delays.values()) != list(range(first, first + max(len(delays), 2))):
        return None
    is_triangle = is_named or (first == 0 and _has_steps(list(delays)))
    return (f"delay{step}", {each: str(delay) for each, delay in delays.items()}) if is_triangle else None


def _report_columns(table: RawTable) -> tuple[str, dict[Column, str]] | None:
    dated = [each for each in table.columns if (stamp := parse_stamp(each.name)) and stamp.shape != "integer"]
    is_triangle = any(map(names.is_time, table.names)) and _has_steps(dated[::-1])
    return ("as_of", {each: each.name for each in dated}) if is_triangle else None


def _has_steps(columns: Sequence[Column]) -> bool:
    """Whether each column has more blanks than the one before, as the newest weeks lack the later reports."""
    more = np.diff([each.matches(is_missing).sum() for each in columns])
    return bool(len(columns) > 2 and (more >= 0).all() and (more > 0).mean() > 0.6)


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
