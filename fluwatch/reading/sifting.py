"""Which rows of each measure are sound: stray dates go, and bad rows go or stop their series."""

from collections.abc import Mapping, Sequence

import numpy as np
from msgspec import Struct

from fluwatch.errors import InputError, Note
from fluwatch.reading import absent, faults
from fluwatch.reading.faults import Fault
from fluwatch.reading.layout.vocabulary import says
from fluwatch.reading.measures import Measure
from fluwatch.reading.numbers import Numbers
from fluwatch.reading.rows import Rows
from fluwatch.reading.time import strays
from fluwatch.reading.time.timeline import NO_PERIOD
from fluwatch.series import Flags, Floats
from fluwatch.wording import counted, quoted


class Sifted(Struct, frozen=True, eq=False):
    measure: Measure
    placed: Flags
    """The rows, of any version, that have a place on the calendar."""
    values: Floats
    """NaN in bad rows."""
    errors: Mapping[int, InputError]
    """By group, what stops its series."""


def sift(
    rows: Rows, measures: Sequence[Measure], covariates: Mapping[str, Numbers], skips: bool, notes: list[Note]
) -> list[Sifted]:
    length = len(rows.table)
    kept = ~_strays(rows, np.logical_or.reduce([measure.filled for measure in measures]), notes)
    read = rows.current & kept
    read &= ~_padding(rows, measures, notes)
    samples = [_further_samples(rows, measure) for measure in measures]
    # A row with neither a time nor a value says nothing; any other needs its time.
    found = [
        [
            *(fault.within(read & measure.filled) for fault in rows.timeline.faults),
            rows.repeats.within(read & ~further),
            *(fault.within(read) for fault in measure.faults),
        ]
        for measure, further in zip(measures, samples, strict=True)
    ]
    bad = [faults.any_of(each, length) for each in found]
    copies = [_copies(rows, measure) for measure in measures]
    wrong = [each & ~copied for each, copied in zip(bad, copies, strict=True)]
    are_few = _are_few(rows, wrong)
    if skips and not are_few:
        at = int(np.argmax([each.sum() for each in wrong]))
        commonest = max(found[at], key=lambda fault: (fault.rows & wrong[at]).sum())
        error = commonest.error(int(np.argmax(commonest.rows & wrong[at])))
        raise faults.too_many(error, int(np.logical_or.reduce(wrong).sum()), int(read.sum()))
    if skips:
        notes.extend(faults.skipped_notes(found, length))
    sifted = []
    for measure, own, own_bad, own_wrong, further in zip(measures, found, bad, wrong, samples, strict=True):
        values = np.where(faults.any_of(measure.faults, length), np.nan, absent.with_zeros(rows, measure))
        _average_samples(rows, values, further & read, notes)
        # Of two rows that differ, neither can be trusted.
        values[rows.earlier[own_wrong & rows.repeats.rows & ~further]] = np.nan
        placed = rows.timed & kept & ~rows.repeats.rows
        missing = [
            _missing(rows, each).within(read & placed & ~np.isnan(values)) for each in covariates.values()
        ]
        errors = _first_errors(rows, missing, faults.any_of(missing, length))
        if not skips:
            stopped = _first_errors(rows, own, own_bad)
            # A count whose time is in doubt may be cases all the same, and is never advised away.
            is_doubtful = own_wrong & ~faults.any_of(measure.faults, length) & ("count" in measure.units)
            keeps = set(rows.groups.of_row[is_doubtful].tolist())
            errors |= {
                group: faults.skippable(error) if are_few and group not in keeps else error
                for group, error in stopped.items()
            }
        sifted.append(Sifted(measure, placed, values, errors))
    return sifted


def _further_samples(rows: Rows, measure: Measure) -> Flags:
    """The rows that repeat a day, and nothing else, in a measurement whose week is the mean of its samples."""
    further = rows.repeats.rows & (rows.timeline.days is not None and rows.settings.daily in (None, "mean"))
    if not further.any() or measure.sizes is not None:
        return np.zeros_like(further)
    further &= np.array([unit == "plain" for unit in measure.units])[rows.groups.of_row]
    at = np.flatnonzero(further)
    is_blank = ~measure.filled[at] | ~measure.filled[rows.earlier[at]]
    for column in (each for each in rows.labels if says("stratum", each.name) or says("measure", each.name)):
        further[at] &= is_blank | (column.codes[at] == column.codes[rows.earlier[at]])
    return further


def _average_samples(rows: Rows, values: Floats, further: Flags, notes: list[Note]) -> None:
    """The day's first row takes the mean, so that each day weighs the same in its week."""
    if not len(at := np.flatnonzero(further)):
        return
    firsts = np.unique(rows.earlier[at])
    every = np.append(firsts, at)
    days, is_known = np.searchsorted(firsts, rows.earlier[every]), ~np.isnan(values[every])
    counts = np.bincount(days, is_known)
    values[firsts] = np.bincount(days, np.nan_to_num(values[every])) / np.where(counts > 0, counts, np.nan)
    text = f"Took the mean of the samples on {counted(len(firsts), 'day')} with several"
    notes.append(Note(f"{text}, as in {rows.table.place(at[-1])}."))


def _padding(rows: Rows, measures: Sequence[Measure], notes: list[Note]) -> Flags:
    """Some tables give every year a week 53, with 0 where the year has none."""
    found = rows.current & ~rows.timed & (rows.timeline.periods != NO_PERIOD)
    if found.any():
        found &= rows.timeline.column.matches(lambda text: "53" in text) & (rows.timeline.days is None)
        found &= np.all([~each.filled | (each.values == 0) for each in measures], axis=0)
    if found.any():
        notes.append(Note(f"Left out {counted(found.sum(), 'empty row')} for a week 53 that the year lacks."))
    return found


def _are_few(rows: Rows, wrong: Sequence[Flags]) -> bool:
    """One bad row is always few, and so is one bad time cell, in however many series."""
    bad = np.flatnonzero(np.logical_or.reduce(wrong))
    is_one_time = not rows.timed[bad].any() and len(set(rows.timeline.column.codes[bad].tolist())) == 1
    cells = sum(int(each.sum()) for each in wrong)
    is_small_share = cells <= faults.MOST_BAD * rows.current.sum() * len(wrong)
    return bool(is_small_share or bad.size <= 1 or (is_one_time and bad.size <= len(rows.groups.names)))


def _copies(rows: Rows, measure: Measure) -> Flags:
    """The rows that say again what an earlier one said, as in downloads that overlap."""
    copies = rows.repeats.rows.copy()
    later = np.flatnonzero(copies)
    for numbers in (measure.values, measure.sizes):
        if numbers is not None:
            copies[later] &= np.isclose(numbers[later], numbers[rows.earlier[later]], 0, 0, equal_nan=True)
    return copies


def _first_errors(rows: Rows, found: Sequence[Fault], bad: Flags) -> dict[int, InputError]:
    # Going backwards leaves each group's first row.
    at = np.flatnonzero(bad)[::-1]
    first = dict(zip(rows.groups.of_row[at].tolist(), at.tolist(), strict=True))
    return {group: faults.error_at(found, row) for group, row in first.items()}


def _missing(rows: Rows, covariate: Numbers) -> Fault:
    def error(row: int) -> InputError:
        if covariate.unreadable[row]:
            return covariate.error(rows.table, row)
        return InputError(
            f"{rows.table.place(row, covariate.column)}: the covariate is missing in an observed "
            f"{rows.timeline.calendar.noun}.",
            "fill it in, blank the value too, or leave the covariate out of the model.",
        )

    return Fault(np.isnan(covariate.values), error)


def _strays(rows: Rows, filled: Flags, notes: list[Note]) -> Flags:
    timeline, table = rows.timeline, rows.table
    periods, calendar = timeline.periods, timeline.calendar
    placed = rows.newest & (periods != NO_PERIOD)
    found = strays.stray_rows(periods, rows.groups.of_row, placed & filled, calendar, rows.fills_zeros)
    if rows.settings.line_list:
        found |= placed & (periods < absent.first_case(rows))
    sound = placed & filled & ~found
    if calendar.frequency == "index" or not sound.any():
        return found
    span = f"{calendar.label(periods[sound].min())} to {calendar.label(periods[sound].max())}"
    named = np.flatnonzero(found & rows.current)
    for row in named[np.unique(timeline.column.codes[named], return_index=True)[1]].tolist():
        others = int((timeline.column.codes[named] == timeline.column.codes[row]).sum()) - 1
        where = "after today" if periods[row] > strays.last_possible(calendar) else "far from the other dates"
        text = (
            f"{table.place(row, timeline.column)}: {quoted(timeline.column.cell(row))} is {where}; the rest runs "
            f"from {span}. Left out that row{f' and {others:,} like it' if others else ''}; correct the date."
        )
        notes.append(Note(text, warning=True))
    for row in np.flatnonzero(sound & rows.current & (periods > strays.last_possible(calendar)))[:1].tolist():
        text = f"{table.place(row, timeline.column)}: there are values for dates after today, such as "
        notes.append(
            Note(f"{text}{quoted(timeline.column.cell(row))}. If they are not real, pass --until DATE.", True)
        )
    if (placed & ~filled).any():
        found |= ~filled & strays.stray_rows(
            periods, rows.groups.of_row, placed & ~found, calendar, rows.fills_zeros
        )
    # Older versions of a stray row go with it.
    return found | (np.isin(periods, periods[found]) & ~rows.newest)
