"""The time columns of a table as one column of stamps, with all that the other cells settle."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fluwatch.config.input import InputConfig
from fluwatch.errors import InputError, Note
from fluwatch.reading.files.table import Column, RawTable, distinct_rows
from fluwatch.reading.time import names, years
from fluwatch.reading.time.stamps import Shape, Stamp, full_year, parse_part, parse_season, parse_stamp
from fluwatch.wording import quoted


class TimeCells(NamedTuple):
    column: Column
    """The cells of a year and a week column are joined."""
    stamps: list[Stamp | None]
    """One for each distinct text."""

    @property
    def shape(self) -> Shape | None:
        """That of most rows."""
        rows: dict[Shape, int] = {}
        for stamp, count in zip(self.stamps, self.column.counts().tolist(), strict=True):
            if stamp:
                rows[stamp.shape] = rows.get(stamp.shape, 0) + count
        return max(rows, key=rows.__getitem__, default=None)


def time_cells(table: RawTable, time: Sequence[str], settings: InputConfig, notes: list[Note]) -> TimeCells:
    if len(time) > 3:
        raise InputError("--time has more than three columns.", "give a date, or a year and a week column.")
    columns = [table.column(name) for name in time]
    if len(columns) == 1:
        return TimeCells(columns[0], stamps_of(columns[0].name, columns[0].texts))
    if names.is_year(columns[-1].name) or holds_seasons(columns[-1]):
        columns.reverse()
    first_rows, codes = distinct_rows(columns)
    cells = [[column.cell(row) for column in columns] for row in first_rows.tolist()]
    name = ",".join(column.name for column in columns)
    joined = Column(name, list(map(" ".join, cells)), codes.astype(np.int32))
    in_seasons = len(columns) == 2 and holds_seasons(columns[0])
    stamps = [_joined_stamp(parts, in_seasons) for parts in cells]
    are_weeks = len(columns) == 2 and not names.mentions_month(joined.name)
    if are_weeks and not in_seasons and (in_seasons := years.are_seasons(joined, stamps)):
        text = f"Week 1 follows the last week under the same {quoted(columns[0].name)}, so that is read as a "
        notes.append(Note(f"{text}season, named by the year in which it begins. Check the dates.", True))
    if in_seasons:
        return TimeCells(joined, years.of_seasons(table.source, joined, stamps, settings.first_week, notes))
    if are_weeks:
        return TimeCells(*years.of_new_year_weeks(joined, stamps, notes))
    return TimeCells(joined, stamps)


def _joined_stamp(parts: Sequence[str], in_seasons: bool) -> Stamp | None:
    year = parse_season(parts[0]) if in_seasons else parse_part(parts[0])
    others = [number for number in map(parse_part, parts[1:]) if number is not None]
    if year is None or len(others) < len(parts) - 1:
        return None
    return Stamp("pair" if len(parts) == 2 else "date", (full_year(year), *others))


def holds_seasons(column: Column) -> bool:
    """2022-23 is also a week, but a column of weeks does not hold only the 23rd of 2022 and the 24th of 2023."""
    texts = [text for text in column.texts[:200] if text]
    is_named = names.mentions_season(column.name) or names.is_year(column.name)
    seasons = sum(parse_season(text) is not None for text in texts)
    return seasons > 0.8 * len(texts) and (is_named or not names.is_time(column.name) or seasons > 1)


def stamps_of(name: str, texts: Sequence[str]) -> list[Stamp | None]:
    """The stamps of one column's distinct texts."""
    stamps = [parse_stamp(text) for text in texts]
    if names.mentions_week(name) and (short := _with_short_years(texts)):
        return short
    for at, text in enumerate(texts if names.is_week(name) else ()):
        if not stamps[at] and (number := parse_part(text)):
            stamps[at] = Stamp("integer", (number,))
    dotted = {text.replace(",", ".") for text in texts[:5000] if text[4:5] in (".", ",") and len(text) < 8}
    is_padded = any(text[5:6] == "0" for text in dotted)
    for at, text in enumerate(texts if dotted else ()):
        # As a number, 2024.10 is written 2024.1.
        if (found := re.fullmatch(r"(\d{4})[.,]([1-5])", text)) and f"{found[1]}.{found[2]}0" not in dotted:
            year, tens = int(found[1]), 10 * int(found[2])
            if is_padded or {f"{year}.{tens - 1}", f"{year}.{tens + 1}"} & dotted - {f"{year}.9"}:
                stamps[at] = Stamp("pair", (year, tens))
    return stamps


def _with_short_years(texts: Sequence[str]) -> list[Stamp | None] | None:
    """2407, 24-07 or 07/24, where only one order of year and week makes the weeks follow each other."""
    found = [re.fullmatch(r"(\d\d)[-/ ]?(\d\d)|(\d\d?)[-/](\d\d?)", text) for text in texts]
    pairs = [tuple(int(part) for part in match.groups() if part) if match else None for match in found]
    known = set(filter(None, pairs))
    if len(known) < max(4, 0.9 * len(texts)):
        return None
    for year, week in ((0, 1), (1, 0)):
        steps = [{(pair[a], pair[b]) for pair in known} for a, b in ((year, week), (week, year))]
        follow, other = (sum((first, second + 1) in each for first, second in each) for each in steps)
        if follow > max(other, 0.8 * len(known) - 1) and all(1 <= pair[week] <= 53 for pair in known):
            return [Stamp("week", (full_year(pair[year]), pair[week])) if pair else None for pair in pairs]
    return None
