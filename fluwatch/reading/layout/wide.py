"""Tables that have their time in the header: a column for each week, or for each year or season."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fluwatch.config.input import InputConfig
from fluwatch.errors import Note
from fluwatch.reading.files.table import Column, RawTable
from fluwatch.reading.time import names
from fluwatch.reading.time.stamps import parse_season, parse_stamp
from fluwatch.wording import listed

_FEWEST_PERIODS = 6


def lengthened(table: RawTable, settings: InputConfig) -> RawTable:
    """The table with a row for each cell of those columns, unless the user names one of them."""
    name, spread = _spread_columns(table)
    asked = [table.find(each) for each in (*settings.value, *settings.numerators)] if spread else []
    if not spread or any(column in spread for column in asked) or table.find("value") or table.find(name):
        return table
    cells = [each.name for each in spread]
    note = Note(f'Read the columns {listed(cells, 2)} as one column "value", and their names as "{name}".')
    return stacked(table, spread, Column(name, cells, np.arange(len(cells), dtype=np.int32)), note)


def stacked(table: RawTable, spread: Sequence[Column], key: Column, note: Note) -> RawTable:
    """`key` has a cell for each of the `spread` columns, which become the last one, "value"."""
    kept = [
        Column(each.name, each.texts, np.repeat(each.codes, len(spread)))
        for each in table.columns
        if each not in spread
    ]
    return replace(
        table,
        columns=(*kept, Column(key.name, key.texts, np.tile(key.codes, len(table))), _stacked(spread)),
        lines=np.repeat(table.lines, len(spread)),
        unterminated_line=None,
        notes=(*table.notes, note),
    )


def _spread_columns(table: RawTable) -> tuple[str, list[Column]]:
    """What their names are, and the columns."""
    numbered = [column for column in table.columns if any(map(str.isdigit, column.name))]
    if len(numbered) < 2 or len({column.name for column in numbered}) < len(numbered):
        return "", []
    if any(names.is_week(name) or names.is_month(name) for name in table.names):
        if any(
            names.is_year(name) or names.mentions_season(name)
            for name in table.names
            if not parse_season(name)
        ):
            return "", []
        if all(parse_season(column.name) for column in numbered):
            return "season", numbered
        are_years = all(
            len(each.name) == 4 and each.name.isdigit() and each.name >= "1900" for each in numbered
        )
        return "year", numbered if are_years else []
    dated = [each for each in numbered if (stamp := parse_stamp(each.name)) and stamp.shape != "integer"]
    is_wide = len(dated) >= max(_FEWEST_PERIODS, len(table.columns) / 2) and not any(
        map(names.is_time, table.names)
    )
    return "period", dated if is_wide else []


def _stacked(columns: Sequence[Column]) -> Column:
    code_of: dict[str, int] = {}
    recoded = [
        np.array([code_of.setdefault(text, len(code_of)) for text in column.texts], dtype=np.int32)[
            column.codes
        ]
        for column in columns
    ]
    return Column("value", list(code_of), np.stack(recoded, axis=1).ravel())
