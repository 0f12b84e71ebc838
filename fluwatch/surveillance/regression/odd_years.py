"""Years that were not ordinary: silent ones, pandemic ones, and those before a lasting change of level.

A year runs from one trough of the seasons to the next. Its wave is the mean of its highest quarter less that of
its lowest, so an early or a late wave makes no odd year.
"""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fluwatch.calendar import Calendar
from fluwatch.errors import Note
from fluwatch.series import Flags, Floats, Series

Kind = Literal["silent", "weak", "pandemic", "old level"]

_YEARS_BACK = 10
_FEWEST_YEARS = 3
_RECOVERED = 0.8
_SILENT, _PANDEMIC = 2.0, 3.0
"""How many times lower or higher than the middle year."""
_SPREADS, _QUARTILE = 2.5, 0.6745
_BEYOND_CHANCE = 4.0
"""In standard deviations of the cases counted."""
_LONGEST = 2
"""More odd years in a row, up to the latest, are the new ordinary."""
_SAME_SHAPE = 1.5
_WORDS = {
    "silent": "far below the other years",
    "weak": "not yet back to normal",
    "pandemic": "far above the other years",
}


@dataclass(frozen=True)
class OddYear:
    kind: Kind
    first: int
    last: int


def odd_years(past: Series) -> list[OddYear]:
    """As they can be told at the end of `past`, oldest first."""
    if len(past) < (_FEWEST_YEARS - 0.5) * past.calendar.periods_per_year:
        return []
    firsts, table = _years_of(past)
    seen = (~np.isnan(table)).sum(axis=1)
    is_judged = seen >= 0.6 * seen.max(initial=1)
    is_judged[-1:] &= past.end + 1 - firsts[-1:] >= 0.75 * table.shape[1]
    judged = np.flatnonzero(is_judged)
    if len(judged) < _FEWEST_YEARS:
        return []
    quarter, ordered = max(table.shape[1] // 4, 1), np.sort(table[judged])
    floors = np.nanmean(ordered[:, :quarter], axis=1)
    heights = np.array(
        [row[max(n - quarter, 0) : n].mean() for row, n in zip(ordered, seen[judged], strict=True)]
    )
    one_case = 1 / past.scale.width if past.scale.unit == "count" else 0.0
    waves = heights - floors
    sides = _sides(waves, _BEYOND_CHANCE * np.sqrt(2 * one_case / quarter * np.median(heights)))
    kinds: dict[int, Kind] = {
        int(year): "silent" if side < 0 else "pandemic"
        for year, side in zip(judged, sides, strict=True)
        if side
    }

    # After a silent year, the seasons are not back until a wave of the ordinary size has been seen.
    is_weak = waves < _RECOVERED * np.median(waves[sides == 0])
    kinds |= dict.fromkeys(judged[1:][(sides[:-1] < 0) & (sides[1:] == 0) & is_weak[1:]].tolist(), "weak")
    if run := int(np.argmax(sides[::-1] != sides[-1])) * bool(sides[-1]):
        with np.errstate(divide="ignore", invalid="ignore"):
            swings = np.log(heights / floors)
            keeps_shape = np.all(np.abs(swings[-run:] - np.median(swings[sides == 0])) < np.log(_SAME_SHAPE))
        if run + keeps_shape > _LONGEST:
            kinds = dict.fromkeys(range(judged[-run]), "old level")
        elif keeps_shape:  # Too early to tell; meanwhile it counts, as any year does.
            del kinds[judged[-1]]
        elif sides[-1] < 0 and not is_judged[-1] and _is_low_so_far(table[-1], table[judged[sides == 0]]):
            kinds[len(firsts) - 1] = "silent"
    lasts = [*(firsts[1:] - 1).tolist(), past.end]
    return [OddYear(kind, int(firsts[year]), lasts[year]) for year, kind in sorted(kinds.items())]


def weeks_of(years: Sequence[OddYear], series: Series) -> Flags:
    flags = np.zeros(len(series), bool)
    for year in years:
        first = 0 if year.kind == "old level" else max(year.first - series.start, 0)
        flags[first : max(year.last + 1 - series.start, 0)] = True
    return flags


def odd_year_notes(years: Sequence[OddYear], calendar: Calendar) -> list[Note]:
    """By whole years, so that the series of a file mostly share one note."""

    def label(period: int) -> str:
        if calendar.frequency == "index":
            return f"the year from {period}"
        day = calendar.date(period) + dt.timedelta(days=91)
        return f"{day.year}/{(day.year + 1) % 100:02}" if day.month > 6 else str(day.year)

    clauses = []
    for kind, words in _WORDS.items():
        if labels := [label(each.first) for each in years if each.kind == kind]:
            clauses.append(f"{', '.join(labels)} ({words})")
    if old := [each for each in years if each.kind == "old level"]:
        clauses.append(f"the years before {label(old[-1].last + 1)} (the level has changed since)")
    text = f"left out of the baseline: {' and '.join(clauses)}; --set phase1.leave_out_odd_years=false keeps them."
    return [Note(text)] if clauses else []


def _years_of(past: Series) -> tuple[np.ndarray, Floats]:
    """Each year's first period, and a row of its proportions. The first and the last may be partial."""
    length = past.calendar.periods_per_year
    year, count = int(length), min(int(len(past) / length) + 1, _YEARS_BACK)

    def laid_out(firsts: np.ndarray) -> Floats:
        at = firsts[:, None] + np.arange(year) - past.start
        return np.append(past.proportions, np.nan)[np.where((at >= 0) & (at < len(past)), at, -1)]

    back = np.rint(length * np.arange(count, -1, -1)).astype(int)
    table = laid_out(past.end + 1 - back[:-1])
    # By the root, so that one pandemic does not move the trough. Weeks that are never reported are the trough.
    profile = np.nansum(np.sqrt(table), axis=0) / np.maximum((~np.isnan(table)).sum(axis=0), 1)
    peak = np.angle(profile @ np.exp(2j * np.pi * np.arange(year) / year)) / (2 * np.pi)
    firsts = past.end + 1 - back - (year - round((peak + 0.5) * year)) % year - 1
    return firsts, laid_out(firsts)


def _sides(waves: Floats, chance: float) -> np.ndarray:
    """-1 for a wave far below the others, 1 for one far above. Where years differ widely anyway, none is odd."""
    logs = np.log(np.maximum(waves, 1e-6 * waves.max() + 1e-300))
    middle = np.sort(logs)[len(logs) // 2]
    deviations, is_sure = logs - middle, np.abs(waves - np.exp(middle)) > chance
    above = np.median(deviations[deviations >= 0]) / _QUARTILE
    is_silent = is_sure & (-deviations > max(np.log(_SILENT), _SPREADS * above))
    below = -np.median(deviations[(deviations <= 0) & ~is_silent]) / _QUARTILE
    is_pandemic = is_sure & (deviations > max(np.log(_PANDEMIC), _SPREADS * below))
    return np.asarray((is_pandemic & (np.sum(~is_silent & ~is_pandemic) >= _FEWEST_YEARS)) - 1 * is_silent)


def _is_low_so_far(running: Floats, ordinary: Floats) -> bool:
    shared = ~np.isnan(running) & ~np.isnan(ordinary).all(axis=0)
    return bool(_SILENT * running[shared].sum() <= np.nanmean(ordinary[:, shared], axis=0).sum())
