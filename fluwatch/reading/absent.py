"""What is absent: how far a file speaks, and where no row or a blank count means zero."""

import datetime as dt
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fluwatch.calendar import parse_date
from fluwatch.errors import InputError, Note
from fluwatch.reading.faults import any_of
from fluwatch.reading.measures import Measure
from fluwatch.reading.rows import FAR, Rows
from fluwatch.reading.time import strays
from fluwatch.reading.time.timeline import NO_PERIOD
from fluwatch.series import Floats, Integers, Series
from fluwatch.wording import counted

_BLANKS = {"", "-", "–", "—", ".", "na", "nan", "null", "none", "nil"}
_UNLIKELY = 0.01


class Extent(NamedTuple):
    """The periods that the whole file speaks of, within those that are asked for."""

    first: int = FAR
    last: int = -FAR
    unfinished: Sequence[int] = ()
    """The weeks in the middle of which it begins or ends."""
    last_day: int = 0
    """The ordinal of the last day that a file of days covers, whatever is asked for."""


def extent_of(rows: Rows, notes: list[Note]) -> Extent:
    settings, timeline, calendar = rows.settings, rows.unfiltered, rows.timeline.calendar
    through = _complete_through(rows, notes)
    if not rows.adds:
        return Extent()
    is_sound = ~any_of(timeline.faults, len(timeline.periods))
    is_sound &= ~strays.stray_rows(timeline.periods, 0 * is_sound, is_sound, calendar, rows.fills_zeros)
    if settings.line_list:
        is_sound &= timeline.periods >= first_case(rows)
    elif settings.as_of:
        is_sound &= timeline.times <= rows.timeline.times[rows.known].max()
    if not is_sound.any():
        return Extent()
    first, last = (int(end(timeline.periods[is_sound])) for end in (np.min, np.max))
    days = None if timeline.days is None else np.unique(timeline.days[is_sound])
    if through and through < (calendar.first_day(last) if days is None else dt.date.fromordinal(days[-1])):
        through = None  # Its rows go further.
    unfinished = [] if days is None else list(_unfinished(rows, days, first, last, through, notes))
    if through and rows.fills_zeros:
        last = max(last, calendar.containing(through + dt.timedelta(1)) - 1)
    if settings.as_of and settings.line_list and calendar.frequency != "index":
        last = min(last, calendar.at_or_before(settings.as_of))
    last_day = 0 if days is None else through.toordinal() if through else int(days[-1])
    return Extent(max(first, rows.window[0]), min(last, rows.window[1]), unfinished, last_day)


def first_case(rows: Rows) -> int:
    """By the whole list, so that a filter does not change where it begins."""
    periods = rows.unfiltered.periods
    return strays.first_case(periods[periods != NO_PERIOD], rows.timeline.calendar)


def _complete_through(rows: Rows, notes: list[Note]) -> dt.date | None:
    settings = rows.settings
    if (given := settings.complete_through) is None:
        return None
    if rows.timeline.calendar.frequency == "index":
        raise InputError("--complete-through needs a file with dates or weeks.", "leave it out.")
    day = strays.today() if given == "today" else parse_date(given)
    # It is already tomorrow in some time zone.
    if day > strays.today() + dt.timedelta(1):
        raise InputError(
            f"--complete-through {given} is in the future.", "give the last day that the file covers."
        )
    if not rows.fills_zeros:
        notes.append(
            Note("--complete-through adds no zeros without --line-list or --absent zero.", warning=True)
        )
    return min(day, parse_date(settings.as_of)) if settings.as_of else day


def _unfinished(
    rows: Rows, days: Integers, first: int, last: int, through: dt.date | None, notes: list[Note]
) -> Iterator[int]:
    calendar, are_cases = rows.timeline.calendar, rows.settings.line_list
    begins, ends = calendar.first_day(first).toordinal(), calendar.last_day(last).toordinal()
    if not are_cases and _chance_of_none(-days[::-1], -begins) < _UNLIKELY:
        yield first
    has_later_reports = are_cases and rows.published is not None and rows.published.max() >= ends
    is_covered = through.toordinal() >= ends if through else has_later_reports
    if days[-1] == ends or is_covered or last > rows.window[1]:
        return
    chance = 0 if through or days[-1] <= strays.today().toordinal() < ends else _chance_of_none(days, ends)
    # A list's last date is that of one person.
    when = "" if are_cases or through else f" on {dt.date.fromordinal(days[-1])},"
    text = f"The file ends{when} before the week to {calendar.label(last)} does"
    if chance < _UNLIKELY:
        notes.append(Note(f"{text}, so that week has no value yet."))
        yield last
    elif chance < 1:
        remedy = (
            "give its last day with --complete-through" if are_cases else "leave that week out with --until"
        )
        notes.append(Note(f"{text}. If more is to come, {remedy}.", chance < 0.5))


def _chance_of_none(days: Integers, end: int) -> float:
    """That the days from the last to `end` have no row, going by the same days of the weeks before."""
    weeks = np.arange(1, min(int(np.ptp(days)) // 7, 26) + 1)
    is_empty = ~np.isin(np.arange(days[-1] + 1, end + 1)[:, None] - 7 * weeks, days)
    return float(np.average(is_empty, 1, 0.8**weeks).prod()) if is_empty.size else 1.0


def with_zeros(rows: Rows, measure: Measure) -> Floats:
    """Under --absent zero a blank count is 0, unless it is marked as withheld or its time has yet to come."""
    if not rows.fills_zeros:
        return measure.values
    is_count = np.array([unit == "count" or len(rows.settings.numerators) == 1 for unit in measure.units])
    is_blank = measure.column.matches(lambda text: text.casefold() in _BLANKS) & is_count[rows.groups.of_row]
    if rows.timeline.calendar.frequency != "index":
        is_blank &= rows.timeline.periods < strays.last_possible(rows.timeline.calendar)
    if measure.sizes is not None:
        is_blank &= measure.sizes > 0
    return np.where(is_blank, 0, measure.values)


def note_gaps(rows: Rows, series: Sequence[Series]) -> Iterator[Note]:
    """Of small counts that have gaps and never a zero."""
    counts = [each for each in series if each.scale.unit == "count" and rows.settings.absent is None]
    if (
        rows.settings.zeros == "missing"
        or not 0 < min((np.nanmin(each.values) for each in counts), default=0) < 20
    ):
        return
    last = max(each.last_observed for each in counts)
    if gaps := sum(last - each.start + 1 - int(each.observed.sum()) for each in counts):
        text = f"The counts have {counted(gaps, 'gap')} and never a zero. If a {rows.timeline.calendar.noun} "
        yield Note(f"{text}without a number had no case, pass --absent zero.")
