"""The year of a week number, where the file gives a season or the calendar year."""

import datetime as dt
from collections.abc import Iterator, Sequence
from itertools import islice, product

import numpy as np

from fluwatch.errors import Note
from fluwatch.reading.files.table import Column
from fluwatch.reading.layout.vocabulary import says
from fluwatch.reading.questions import Question
from fluwatch.reading.time import names
from fluwatch.reading.time.stamps import Stamp, parse_part
from fluwatch.series import Integers
from fluwatch.wording import quoted

_SEASON_STARTS = range(20, 46)
# FluView's and Europe's; Germany's old, Canada's, and the middle of the year.
_USUAL_STARTS = (40, 35, 27)


def _numbers(stamps: Sequence[Stamp | None]) -> tuple[Integers, Integers]:
    years, weeks = np.array([stamp.numbers if stamp else (0, 0) for stamp in stamps], dtype=np.int64).T
    return years, weeks


def _run_starts(column: Column) -> Integers:
    """The rows whose time differs from that of the row above."""
    return np.flatnonzero(np.diff(column.codes, prepend=-1))


def year_and_week(columns: Sequence[Column]) -> list[tuple[Column, ...]]:
    """The pairs of columns whose cells are years, and weeks that follow each other, whatever their names."""

    def within(low: int, high: int) -> Iterator[tuple[Column, Integers]]:
        for column in (each for each in columns if len(each.texts) < 150):
            if all(low <= (parse_part(text) or 0) <= high for text in column.texts):
                yield column, np.array(list(map(parse_part, column.texts)))[column.codes]

    def follow(years: Integers, weeks: Integers, name: str) -> bool:
        steps, distinct = np.abs(np.diff(weeks)), np.unique(53 * years + weeks)
        is_in_order = (steps == 1).sum() > 0.8 * np.count_nonzero(steps) and weeks.max() > 12
        is_named = names.mentions_week(name) and not says("ill", name)
        filled = len(distinct) / (np.ptp(distinct) + 1)
        return bool(is_in_order or (len(distinct) > 52 and filled > 0.9) or (is_named and filled > 0.5))

    pairs = product(islice(within(1950, 2100), 5), within(1, 53))
    return [(year, week) for (year, years), (week, weeks) in pairs if follow(years, weeks, week.name)]


def are_seasons(column: Column, stamps: Sequence[Stamp | None]) -> bool:
    """Whether the rows run on from week 52 to week 1 under one year, which changes in the middle of the year."""
    years, weeks = (each[column.codes[_run_starts(column)][:5000]] for each in _numbers(stamps))
    breaks = [_breaks(_in_order(years, weeks, first)) for first in (1, *_SEASON_STARTS)]
    return min(breaks) < min(breaks[0], len(weeks) / 10)


def _in_order(seasons: Integers, weeks: Integers, first: int) -> Integers:
    return 52 * (seasons + (weeks < first)) + np.minimum(weeks, 52)


def _breaks(times: Integers) -> int:
    return int((np.abs(np.diff(times)) > 2).sum())


def of_seasons(
    source: str, column: Column, stamps: Sequence[Stamp | None], first_week: int | None, notes: list[Note]
) -> list[Stamp | None]:
    """`stamps` hold each season's first year. The weeks before `first_week` lie in its second."""
    if first_week is None and any(stamps):
        first_week = _first_week(column, *_numbers(stamps))
        if first_week is None:
            raise Question(
                f"{source}, column {quoted(column.name)}: nothing shows in which week a season begins.",
                "if these are weeks of the year, name the season's first, as in --set input.first_week=40.",
                [{"first_week": week} for week in _USUAL_STARTS],
            )
        notes.append(
            Note(f"Read weeks from {first_week} on as a season's first year, and the rest as its second.")
        )
    return [
        stamp and Stamp("pair", (stamp.numbers[0] + (stamp.numbers[1] < (first_week or 0)), stamp.numbers[1]))
        for stamp in stamps
    ]


def _first_week(column: Column, seasons: Integers, weeks: Integers) -> int | None:
    """The one that leaves the fewest gaps or, among equals, puts the most rows in order."""
    known, in_file = seasons > 0, column.codes[_run_starts(column)][:5000]

    def disorder(first: int) -> tuple[int, int]:
        times = _in_order(seasons, weeks, first)
        return int(np.ptp(times[known])), _breaks(times[in_file])

    # Starts at either end of the year stand for weeks that are counted from the season's own beginning.
    disorders = {first: disorder(first) for first in range(1, 55)}
    best = [first for first in _SEASON_STARTS if disorders[first] == min(disorders.values())]
    never_late = weeks.max() < 45 and len(set(seasons[known].tolist())) > 1
    if not best or never_late or ((weeks >= best[0]) & (weeks < best[-1])).any():
        return None
    return min(best[-1], 40) if best[0] <= 40 else best[0]


def of_new_year_weeks(
    column: Column, stamps: list[Stamp | None], notes: list[Note]
) -> tuple[Column, list[Stamp | None]]:
    """The week of 30 December 2024 is the first of 2025, but may stand under 2024. The rows around it tell."""
    years, weeks = _numbers(stamps)
    starts = _run_starts(column)
    codes = column.codes[starts]
    shifts = np.array([_shift(*pair) for pair in zip(years.tolist(), weeks.tolist(), strict=True)])[codes]
    times = (53 * years + weeks)[codes]
    around = np.stack((np.append(0, times[:-1]), np.append(times[1:], 0)))
    moved = (np.abs(around - times) > 2).all(axis=0) & (np.abs(around - times - 53 * shifts) <= 2).any(axis=0)
    # Where two years take turns, a row is followed by its own year's next week two rows on.
    takes_turns = np.abs(times[2:] - times[:-2]) == 1
    moved[2:] &= ~takes_turns
    moved[:-2] &= ~takes_turns
    # Neighbours tell nothing in a file that is not in the order of time.
    if not moved.any() or (np.abs(np.diff(times + 53 * shifts * moved)) <= 2).mean() < 0.7:
        return column, stamps
    texts, stamps, codes = list(column.texts), list(stamps), codes.copy()
    for code in np.unique(codes[moved]).tolist():
        runs = moved & (codes == code)
        year, week = int(years[code] + shifts[runs][0]), int(weeks[code])
        notes.append(
            Note(f"Read {quoted(texts[code])} as week {week} of {year}, where the rows around it are.")
        )
        codes[runs] = len(texts)
        texts.append(f"{texts[code]} (of {year})")
        stamps.append(Stamp("pair", (year, week)))
    used, of_run = np.unique(codes, return_inverse=True)
    of_row = np.repeat(of_run.astype(np.int32), np.diff(starts, append=len(column.codes)))
    return Column(column.name, [texts[code] for code in used], of_row), [stamps[code] for code in used]


def _shift(year: int, week: int) -> int:
    """To the other year in which a week of this number has some days of `year`."""
    if not 1000 < year < 9000:
        return 0
    if week == 1:
        return int(dt.date(year, 12, 31).isoweekday() in (7, 1, 2, 3))
    return -int(week >= 52 and dt.date(year, 1, 1).isoweekday() >= 4)
