"""From a line list to a table of counts, which the reader adds up as it would any other."""

import re
from collections.abc import Sequence
from dataclasses import replace as with_fields

import numpy as np
from msgspec.structs import replace

from fluwatch.config.input import InputConfig
from fluwatch.errors import Note
from fluwatch.reading.cases import recognition
from fluwatch.reading.cases.privacy import HIDDEN, only_times
from fluwatch.reading.files.table import Column, RawTable, clean
from fluwatch.reading.layout import times
from fluwatch.reading.layout.evidence import Evidence
from fluwatch.reading.layout.filters import filtered_names
from fluwatch.reading.layout.publishers import UNKNOWN
from fluwatch.reading.layout.vocabulary import says
from fluwatch.reading.numbers import is_missing
from fluwatch.reading.questions import Question
from fluwatch.wording import counted, quoted

_COUNTED = "cases"


def choose_time(evidence: Evidence, given: InputConfig) -> tuple[str, ...]:
    """Never a date of birth."""
    table = evidence.table
    columns = tuple(each for each in table.columns if not says("person", each.name))
    evidence = Evidence(with_fields(table, columns=columns), given) if columns != table.columns else evidence
    try:
        return times.choose_time(evidence, replace(given, by=()), UNKNOWN)
    except Question as question:
        question.answers = [*recognition.with_reports(evidence), *question.answers]
        raise


def as_counts(evidence: Evidence, given: InputConfig) -> tuple[RawTable, InputConfig]:
    """A table of the time, the groups and a count of 1, and the settings that add it up. No other cell is in it.

    `given` has the time. Cases without one are still in the table.
    """
    table, marks = evidence.table, {each.strip().casefold() for each in given.missing}
    # A line that was skipped may be a case.
    notes = [
        Note(re.sub('".*"', HIDDEN, each.text), each.warning or "Skipped" in each.text)
        for each in table.notes
    ]
    if counts := recognition.column_of_counts(evidence):
        text = f"Each row is one case here. If {quoted(counts)} counts the cases, pass {recognition.to_sum(counts)}"
        notes.append(Note(f"{text} in place of --line-list.", warning=True))
    kept = {column: column for column in map(table.column, given.by)}
    for column in map(table.column, (*given.time, *filter(None, [given.issued]))):
        kept[column] = only_times(column.rewritten(lambda text: "" if text.casefold() in marks else text))
    wanted = {clean(each.partition("=")[2]).casefold() for each in given.where}
    for column in map(table.column, filter(str.strip, filtered_names(given.where))):
        kept.setdefault(column, column.rewritten(lambda text: text if text.casefold() in wanted else HIDDEN))
    ones = Column(_COUNTED, ["1"], np.zeros(len(table), dtype=np.int32))
    table = with_fields(table, columns=(*kept.values(), ones), notes=tuple(notes), unterminated_line=None)
    return table, replace(given, value=(_COUNTED,), unit="count", sum=True, absent=given.absent or "zero")


def without_undated(table: RawTable, time: Sequence[str], remedy: str) -> RawTable:
    is_blank, notes = np.zeros(len(table), dtype=bool), list(table.notes)
    for column in map(table.column, time):
        is_blank |= (own := column.matches(is_missing))
        if own.any():
            place, cases = table.place(int(own.argmax()), column), counted(int(own.sum()), "case")
            notes.append(Note(f"{place}: the date is blank for {cases}, in no week.{remedy}", warning=True))
    table = with_fields(table, notes=tuple(notes))
    return table if is_blank.all() else table.take(~is_blank)
