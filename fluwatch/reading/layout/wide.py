"""Tables with a column for each week, year or season, or for each version, as in a reporting triangle."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fluwatch.config.input import InputConfig
from fluwatch.errors import Note
from fluwatch.reading import limits
from fluwatch.reading.files.header import FEWEST_PERIODS
from fluwatch.reading.files.table import Column, ColumnBuilder, RawTable
from fluwatch.reading.layout.vocabulary import says
from fluwatch.reading.numbers import is_missing
from fluwatch.reading.time import names
from fluwatch.reading.time.stamps import parse_season, parse_stamp
from fluwatch.series import Flags
from fluwatch.wording import counted, listed

_DELAYED = re.compile(r"(\D*?)(>?)(\d{1,4})\+?(\D*)")

Spread = tuple[str, dict[Column, str]]
"""The name of a new column, and the cell that it gets for each of the columns that become "value"."""


def lengthened(table: RawTable, settings: InputConfig) -> RawTable:
    """The table with a row for each cell of those columns, unless the user names one of them."""
    name, spread = (
        _delay_columns(table, settings) or _year_columns(table) or _dated_columns(table) or ("", {})
    )
    asked = map(table.find, (*settings.value, *settings.numerators))
    if not spread or any(each in spread for each in asked) or table.find("value") or table.find(name):
        return table
    opening = f"Read the columns {listed((each.name for each in spread), 2)}"
    if not names.is_version(name):
        notes = [Note(f'{opening} as one column "value", and their names as "{name}".')]
        return _stacked(table, name, spread, np.ones((len(table), len(spread)), dtype=bool), notes)
    notes = [Note(f'{opening} as versions, by "{name}".')]
    is_blank = np.stack([each.matches(is_missing) for each in spread], axis=1)
    is_hole = is_blank[:, :-1] & ~is_blank[:, 1:] & (name != "as_of")
    for last in np.flatnonzero(is_hole)[-1:].tolist():
        row, at = divmod(last, is_hole.shape[1])
        text = f"{table.place(row, list(spread)[at])}: a blank before a later report is read as no change"
        notes.append(Note(f"{text} ({counted(is_hole.sum(), 'time')}).", warning=True))
    return _stacked(table, name, spread, ~is_blank | is_blank.all(), notes)


def _stacked(
    table: RawTable, name: str, spread: dict[Column, str], kept: Flags, notes: list[Note]
) -> RawTable:
    """`kept` has a flag for each cell of the spread columns, set where the cell becomes a row."""
    others = [each for each in table.columns if each not in spread]
    limits.check_lengthened(table.source, int(kept.sum()), len(others) + 2, names.is_version(name))
    rows, places = np.nonzero(kept)
    offsets = np.cumsum([0, *(len(each.texts) for each in spread)])
    codes = np.stack([each.codes for each in spread], axis=1)[kept] + offsets[places]
    labels = ColumnBuilder().extend(spread.values()).build(name)
    values = ColumnBuilder().extend(text for each in spread for text in each.texts).build("value")
    columns = (*(each.take(rows) for each in others), labels.take(places), values.take(codes))
    return replace(
        table, columns=columns, lines=table.lines[rows], unterminated_line=None, notes=(*table.notes, *notes)
    )


def _year_columns(table: RawTable) -> Spread | None:
    """A column for each year or season, beside one of weeks or months."""
    numbered = {each: each.name for each in table.columns if any(map(str.isdigit, each.name))}
    if not 2 <= len(numbered) == len(set(numbered.values())) or not any(
        names.is_week(name) or names.is_month(name) for name in table.names
    ):
        return None
    if any(
        names.is_year(name) or names.mentions_season(name) for name in table.names if not parse_season(name)
    ):
        return None
    if all(map(parse_season, numbered.values())):
        return "season", numbered
    are_years = all(re.fullmatch(r"(19|2\d)\d\d[年년]?", name) for name in numbered.values())
    return ("year", numbered) if are_years else None


def _dated_columns(table: RawTable) -> Spread | None:
    """A column for each period or, beside a column of time, for each day of report."""
    dated = {
        each: each.name
        for each in table.columns
        if (stamp := parse_stamp(each.name)) and stamp.shape != "integer"
    }
    if any(map(names.is_time, table.names)):
        return ("as_of", dated) if _has_steps(list(dated)[::-1]) else None
    is_wide = len(dated) == len(set(dated.values())) >= max(FEWEST_PERIODS, len(table.columns) / 2)
    return ("period", dated) if is_wide else None


def _delay_columns(table: RawTable, settings: InputConfig) -> Spread | None:
    """Such as value_0w to value_>10w, or d0 to d8."""
    found = {each: match for each in table.columns if (match := _DELAYED.fullmatch(each.name))}
    stem = next((match.group(1, 4) for match in found.values() if int(match[3]) <= 1), ("", ""))
    delays = {
        each: int(match[3]) + len(match[2]) for each, match in found.items() if match.group(1, 4) == stem
    }
    delays = dict(sorted(delays.items(), key=lambda each: each[1]))
    first = min(delays.values(), default=0)
    step = {"w": "_weeks", "d": "_days"}.get(stem[1].lstrip("_ ")[:1], "")
    is_named = says("version", " ".join(stem)) or (first == 0 and step)
    if list(delays.values()) != list(range(first, first + max(len(delays), 2))):
        return None
    is_triangle = is_named or (first == 0 and (settings.versions or _has_steps(list(delays))))
    return (f"delay{step}", {each: str(delay) for each, delay in delays.items()}) if is_triangle else None


def _has_steps(columns: Sequence[Column]) -> bool:
    """Whether each column has more blanks than the one before, as the newest weeks lack the later reports."""
    more = np.diff([each.matches(is_missing).sum() for each in columns])
    return bool(len(columns) > 2 and (more >= 0).all() and (more > 0).mean() > 0.6)
