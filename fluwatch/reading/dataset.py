"""The reader's front door: from a file or a pandas object to series."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from msgspec.structs import replace

from fluwatch.config.input import InputConfig, Unit
from fluwatch.errors import Failure, InputError, Note
from fluwatch.reading import columns, filters, limits, measures, versions
from fluwatch.reading.assembly import Assembler, NoValueError
from fluwatch.reading.formats import read_table
from fluwatch.reading.groups import group_rows, note_groups_outside, note_lookalikes
from fluwatch.reading.measures import Measure
from fluwatch.reading.publishers import Publisher, recognise
from fluwatch.reading.table import Table
from fluwatch.reading.timeline import NO_PERIOD, Timeline, joint_codes, read_timeline
from fluwatch.reading.units import UNIT_NAMES
from fluwatch.reading.weeks import SYSTEM_NAMES
from fluwatch.series import Flags, Integers, Series
from fluwatch.wording import counted, listed, quoted

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True)
class Dataset:
    source: str
    """The name for messages: the path as given, or "standard input"."""
    series: tuple[Series, ...]
    """In the natural order of their groups' names, and within a group in the order of the values."""
    failures: tuple[Failure, ...]
    settings: InputConfig
    """The given settings with the inferred meaning filled in, but not the form of the file.

    They read a later download to the same series, even if it is saved in another way.
    """
    publisher: str | None
    notes: tuple[Note, ...]

    @property
    def names(self) -> set[str]:
        """Of every series in the data, sound or not."""
        return {each.name for each in self.series} | {each.name for each in self.failures}


def read_dataset(
    source: "str | Path | pandas.DataFrame | pandas.Series",
    settings: InputConfig,
    covariates: Sequence[str] = (),
) -> Dataset:
    """Reads a path, "-" for standard input, or a pandas object. Raises InputError if no series is sound."""
    _check(settings)
    given = settings
    whole = read_table(source, settings)
    publisher = recognise(whole)
    whole = filters.with_publishers_names(whole, publisher)
    notes = list(whole.notes)

    settings = replace(
        settings,
        by=tuple(dict.fromkeys(settings.by)) or publisher.by,
        where=filters.conditions(whole, settings, publisher),
    )
    table = filters.apply_where(whole, settings.where, publisher, notes)
    settings = replace(settings, time=_time_columns(table, settings, publisher))
    timeline = read_timeline(table, whole, settings, publisher, notes)
    settings = _with_values(table, settings, covariates, publisher)

    in_window, after_window = _window(table, timeline, settings)
    keep = in_window | after_window if covariates else in_window
    issues = versions.find_issues(table, settings)
    if settings.as_of:
        keep = keep & versions.known_on(table, issues, settings.as_of)
    newest, days = np.ones(int(keep.sum()), dtype=bool), None
    if issues:
        reported = [table.column(name) for name in (*settings.by, *publisher.by, *publisher.revised_within)]
        owners = joint_codes(reported) if reported else np.zeros(len(table), dtype=np.int64)
        times = timeline.periods if timeline.days is None else timeline.days
        newest = versions.latest(issues.ranks[keep], owners[keep], times[keep])
        if not newest.all():
            older = counted(int((~newest).sum()), "older row")
            notes.append(
                Note(f"Read the latest {quoted(issues.column.name)} of each week, and left out {older}.")
            )
        if issues.days is not None and timeline.days is None and (settings.issued or not newest.all()):
            days = issues.days[keep]
    note_groups_outside(table, settings.by, in_window, notes)
    table, timeline, in_window = table.take(keep), timeline.take(keep), in_window[keep]

    measured = measures.read_measures(table, settings, publisher, in_window, notes)
    settings = _with_calendar(settings, timeline, measured)
    denominators = measures.read_denominators(table, settings)
    covariate_numbers = measures.read_covariates(table, settings, covariates)
    measures.note_unterminated(table, [each.numbers for each in measured], notes)
    assembler = Assembler(table, timeline, settings, in_window, denominators, covariate_numbers, notes)
    series, failures, units = _assemble(assembler, measured, publisher, newest, days)
    if timeline.days is not None:
        notes.append(_daily_note(assembler))
    settings = replace(settings, unit=units.pop() if len(units) == 1 else None)
    notes[:0] = _summary(given, settings, publisher)
    return Dataset(
        table.source,
        tuple(series),
        tuple(failures),
        settings,
        publisher.name or None,
        tuple(dict.fromkeys(notes)),
    )


def _check(settings: InputConfig) -> None:
    if settings.value and settings.numerator is not None:
        raise InputError("--value and --numerator are both given.", "give values or counts, not both.")
    if settings.bounds and not 0 < settings.bounds[1] - settings.bounds[0] < math.inf:
        raise InputError(
            f"input.bounds: {list(settings.bounds)} is not an interval.",
            "give two finite numbers, the lower first.",
        )


def _time_columns(table: Table, settings: InputConfig, publisher: Publisher) -> tuple[str, ...]:
    if len(settings.time) == 1 and "," in settings.time[0] and settings.time[0] not in table.names:
        return tuple(name.strip() for name in settings.time[0].split(","))
    return settings.time or publisher.time or columns.find_time(table, settings)


def _with_values(
    table: Table, settings: InputConfig, covariates: Sequence[str], publisher: Publisher
) -> InputConfig:
    values = tuple({table.column(name): name for name in settings.value}.values())
    if not values and settings.numerator is None:
        values = columns.find_values(table, settings, covariates, publisher)
    denominator = settings.denominator
    if denominator is None and publisher.denominator and all(map(publisher.unit_of, values)):
        denominator = publisher.denominator if table.find(publisher.denominator) else None
    if settings.numerator is not None and denominator is None:
        raise InputError("--numerator is given without --denominator.", "name the column of totals too.")
    return replace(settings, value=values, denominator=denominator)


def _window(table: Table, timeline: Timeline, settings: InputConfig) -> tuple[Flags, Flags]:
    """The rows from `since` to `until`, and those after. A row whose time is unreadable may be inside."""
    calendar, periods = timeline.calendar, timeline.periods
    timed = periods != NO_PERIOD
    nowhere = np.zeros(len(table), dtype=bool)
    before = timed & (periods < calendar.at_or_after(settings.since)) if settings.since else nowhere
    after = periods > calendar.at_or_before(settings.until) if settings.until else nowhere
    inside = ~before & ~after
    if timed.any() and not (inside & timed).any():
        asked = (("from", settings.since), ("until", settings.until))
        first, last = (calendar.label(int(period)) for period in (periods[timed].min(), periods[timed].max()))
        raise InputError(
            f"{table.source} has no row {' '.join(f'{word} {moment}' for word, moment in asked if moment)}.",
            f"its rows run from {first} to {last}; change --since or --until.",
        )
    return inside, after


def _with_calendar(settings: InputConfig, timeline: Timeline, measured: Sequence[Measure]) -> InputConfig:
    calendar = timeline.calendar
    if timeline.days is not None and settings.daily is None:
        # Rates per head of population add up over days, as counts do; shares do not.
        adds_up = settings.numerator is not None or all(
            each.unit in ("per1000", "per10k", "per100k", "count") for each in measured
        )
        settings = replace(settings, daily="sum" if adds_up else "mean")
    has_own_dates = calendar.frequency == "weekly" and calendar.week_system is None
    return replace(
        settings,
        frequency=calendar.frequency,
        calendar=calendar.week_system or settings.calendar,
        date_is=calendar.date_is if has_own_dates else settings.date_is,
    )


def _assemble(
    assembler: Assembler,
    measured: Sequence[Measure],
    publisher: Publisher,
    newest: Flags,
    days: Integers | None,
) -> tuple[list[Series], list[Failure], set[Unit | None]]:
    table, settings = assembler.table, assembler.settings
    series, failures, units = [], [], set()
    groups = group_rows(table, settings.by)
    note_lookalikes(groups, assembler.notes)
    for group, rows in groups.items():
        if not assembler.in_window[rows].any():
            continue
        for measure in measured:
            name = f"{group}/{measure.name}" if group and len(measured) > 1 else group or measure.name
            unit = measures.unit_of_rows(table, rows, measure, settings, publisher, assembler.notes)
            units.add(unit)
            try:
                one = assembler.series(name, rows[newest[rows]], measure.numbers, unit)
                series.append(
                    one if days is None else assembler.with_versions(one, rows, measure.numbers, days)
                )
            except InputError as error:
                failures.append(Failure(name, error.with_traceback(None)))
            limits.check_gaps(table.source, assembler.absent_periods)
    if not series:
        raise min((failure.error for failure in failures), key=lambda error: isinstance(error, NoValueError))
    return series, failures, units


def _daily_note(assembler: Assembler) -> Note:
    settings = assembler.settings
    averaged = settings.daily == "mean" and settings.numerator is None
    weeks = SYSTEM_NAMES[settings.calendar or "mmwr"]
    text = f"The rows are days, {'averaged' if averaged else 'summed'} to {weeks}"
    if settings.numerator is None:
        text += f"; --set input.daily={'sum' if averaged else 'mean'} changes this"
    if assembler.partial_weeks:
        partial, days = counted(assembler.partial_weeks, "week"), assembler.timeline.days_per_week
        text += f". Left out {partial} with fewer than {days} days"
    return Note(f"{text}.")


def _summary(given: InputConfig, settings: InputConfig, publisher: Publisher) -> list[Note]:
    """One note on the columns that the user did not name."""
    parts = []
    if settings.time and not given.time:
        parts.append(f"time from {listed(settings.time)}")
    if settings.value and not given.value:
        parts.append(f"values from {listed(settings.value, 3)}")
    if settings.unit and not given.unit and settings.value and publisher.unit_of(settings.value[0]):
        parts.append(f"unit {UNIT_NAMES[settings.unit]}")
    if settings.denominator and not given.denominator:
        parts.append(f"sample size from {quoted(settings.denominator)}")
    if settings.by and not given.by:
        parts.append(f"a series per {listed(settings.by)}")
    if settings.where != given.where:
        parts.append(f"rows with {quoted(settings.where[-1])}")
    if publisher.calendar and settings.calendar and not given.calendar:
        parts.append(SYSTEM_NAMES[settings.calendar])
    elif publisher.date_is and settings.date_is and not given.date_is:
        parts.append(f"dates {settings.date_is} the week")
    opening = f"Recognised {publisher.name}: " if publisher.name else "Took "
    return [Note(f"{opening}{'; '.join(parts)}.")] if parts else []
