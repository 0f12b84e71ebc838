"""From the rows of one group to a series on its calendar, or to the error that stands in its way."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from fluwatch.config.input import InputConfig, Unit
from fluwatch.errors import InputError, Note
from fluwatch.reading import limits, units
from fluwatch.reading.numbers import Numbers, is_number
from fluwatch.reading.table import Table
from fluwatch.reading.timeline import NO_PERIOD, Timeline
from fluwatch.series import UNIT_SIZES, Flags, Floats, Integers, Scale, Series, Versions
from fluwatch.wording import listed, option, quoted

_SUSPICIOUS_YEARS = 15


class NoValueError(InputError):
    """A series is blank throughout."""


@dataclass
class Assembler:
    table: Table
    timeline: Timeline
    settings: InputConfig
    in_window: Flags
    """False for the rows after `until`, which are kept for their covariates."""
    denominators: Numbers | None
    covariates: Mapping[str, Numbers]
    notes: list[Note]
    absent_periods: int = 0
    partial_weeks: int = 0
    _faulty_times: Flags = field(init=False)

    def __post_init__(self) -> None:
        self._faulty_times = self.timeline.column.matches(self.timeline.faults.__contains__)

    def series(self, name: str, rows: Integers, numbers: Numbers, unit: Unit | None) -> Series:
        scale = units.scale_of(unit, self.settings)
        later, rows = rows[~self.in_window[rows]], self._timed(rows[self.in_window[rows]], numbers)
        self._check_repeats(rows, numbers)
        values = self._checked_values(rows, numbers, unit, scale)
        observed = rows[~np.isnan(values)]
        if not observed.size:
            raise self._no_value(numbers)
        self._check_covariates(observed)
        start = int(self.timeline.periods[observed].min())
        from_start = self.timeline.periods[rows] >= start
        rows, values = rows[from_start], values[from_start]
        self._check_span(rows)
        later = later[
            ~self._faulty_times[later] & (self.timeline.periods[later] < start + limits.MAX_PERIODS)
        ]
        rows, values = np.concatenate((rows, later)), np.concatenate((values, np.full(len(later), np.nan)))
        series = self._on_calendar(name, start, rows, values, unit, scale)
        if not series.observed.any():
            raise self._no_value(numbers)
        return series if series.observed[0] else series.between(series.first_observed, series.end)

    def with_versions(self, series: Series, rows: Integers, numbers: Numbers, days: Integers) -> Series:
        rows = rows[self.in_window[rows] & ~self._faulty_times[rows]]
        rows = rows[np.lexsort((days[rows], self.timeline.periods[rows]))]
        values = numbers.values[rows]
        sizes = None if self.denominators is None else self.denominators.values[rows]
        if sizes is not None:
            sizes = np.where(sizes == 0, np.nan, sizes)
            if self.settings.numerator is not None:
                values = values / sizes * UNIT_SIZES.get(series.scale.unit, 1.0)
        return replace(series, versions=Versions(self.timeline.periods[rows], days[rows], values, sizes))

    def _timed(self, rows: Integers, numbers: Numbers) -> Integers:
        """A row with neither a time nor a value says nothing; any other needs its time."""
        is_blank = np.isnan(numbers.values[rows]) & ~numbers.unreadable[rows]
        faulty = self._faulty_times[rows]
        for row in rows[faulty & ~is_blank][:1]:
            raise self.timeline.error(self.table, row)
        return rows[~faulty & (self.timeline.periods[rows] != NO_PERIOD)]

    def _check_repeats(self, rows: Integers, numbers: Numbers) -> None:
        timeline, table = self.timeline, self.table
        times = (timeline.periods if timeline.days is None else timeline.days)[rows]
        order = np.argsort(times, kind="stable")
        repeats = np.flatnonzero(np.diff(times[order]) == 0)
        if not repeats.size:
            return
        at = repeats[np.argmin(order[repeats + 1])]
        first, second = rows[order[at]], rows[order[at + 1]]
        times_in_use = [table.column(name) for name in self.settings.time]
        differing = [
            column
            for column in table.columns
            if column.name and column is not numbers.column and column not in times_in_use
            if column.codes[first] != column.codes[second]
        ]
        # Groups can have numbers for names, but then the same few recur.
        labels = [column for column in differing if not is_number(column.cell(second))] or [
            column for column in differing if len(column.texts) <= len(rows) / len(set(times.tolist())) + 1
        ]
        hint = "keep one of the two rows."
        if labels:
            by = " ".join(option("--by", name) for name in (*self.settings.by, labels[0].name))
            where = option("--where", f"{labels[0].name}={labels[0].cell(first)}")
            hint = (
                f"the rows differ in {listed(column.name for column in labels)}: "
                f"pass {by} for a series each, or {where} for one."
            )
        noun = timeline.calendar.noun if timeline.days is None else "day"
        raise InputError(
            f"{table.place(second, timeline.column)}: {quoted(timeline.column.cell(second))} repeats "
            f"the {noun} of {table.line_noun} {table.lines[first]}.",
            hint,
        )

    def _checked_values(self, rows: Integers, numbers: Numbers, unit: Unit | None, scale: Scale) -> Floats:
        """The values, or the numerators, with NaN in gaps."""
        # Where nobody was seen, even a spreadsheet's #DIV/0! is just a gap.
        sampled = rows if self.denominators is None else rows[self.denominators.values[rows] != 0]
        for column in filter(None, (numbers, self.denominators)):
            for row in sampled[column.unreadable[sampled]][:1]:
                raise column.error(self.table, row)
        values = on_scale = numbers.values[rows]
        if self.denominators is not None:
            sizes = self.denominators.values[rows]
            for row in rows[sizes < 0][:1]:
                raise self._out_of_range(row, self.denominators, -1.0, Scale())
            if self.settings.numerator is None:
                values = on_scale = np.where(sizes == 0, np.nan, values)
            else:
                values = np.where(np.isnan(sizes), np.nan, np.where(sizes == 0, 0.0, values))
                for row in rows[values > sizes][:1]:
                    raise self._above_denominator(row, numbers, self.denominators)
                on_scale = _ratio(values, sizes, unit)
        if self.settings.zeros == "missing":
            on_scale = np.where(on_scale == 0, np.nan, on_scale)
        for at in np.flatnonzero((on_scale < scale.lower) | (on_scale > scale.upper))[:1]:
            raise self._out_of_range(rows[at], numbers, float(on_scale[at]), scale)
        # A day without patients, or without cases, is still part of its week.
        return values if self.timeline.days is not None else np.where(np.isnan(on_scale), np.nan, values)

    def _out_of_range(self, row: int, numbers: Numbers, value: float, scale: Scale) -> InputError:
        is_ratio = self.settings.numerator is not None and scale.unit == "bounds"
        shown = f"the ratio {value:g}" if is_ratio else numbers.column.cell(row)
        cause, hint = units.out_of_range(value, shown, scale)
        return InputError(f"{self.table.place(row, numbers.column)}: {cause}", hint)

    def _above_denominator(self, row: int, numerators: Numbers, denominators: Numbers) -> InputError:
        return InputError(
            f"{self.table.place(row, numerators.column)}: {numerators.column.cell(row)} is above its "
            f"denominator, {denominators.column.cell(row)}.",
            "correct the row, and check that --numerator and --denominator are not swapped.",
        )

    def _check_covariates(self, observed: Integers) -> None:
        for covariate in self.covariates.values():
            for row in observed[np.isnan(covariate.values[observed])][:1]:
                if covariate.unreadable[row]:
                    raise covariate.error(self.table, row)
                raise InputError(
                    f"{self.table.place(row, covariate.column)}: the covariate is missing in an observed "
                    f"{self.timeline.calendar.noun}.",
                    "fill it in, blank the value too, or leave the covariate out of the model.",
                )

    def _check_span(self, rows: Integers) -> None:
        timeline = self.timeline
        rows = rows[np.argsort(timeline.periods[rows], kind="stable")]
        periods = timeline.periods[rows]
        if len(rows) < 2:
            return
        # A mistyped year stands alone, on the smaller side of the widest gap.
        widest = int(np.argmax(np.diff(periods)))
        apart = min(widest + 1, len(rows) - widest - 1)
        stray = rows[widest] if apart == widest + 1 < len(rows) - apart else rows[widest + 1]
        span, gap = int(periods[-1] - periods[0]) + 1, int(periods[widest + 1] - periods[widest])
        noun, years = timeline.calendar.noun, gap / timeline.calendar.periods_per_year
        place = f"{self.table.place(stray, timeline.column)}: {quoted(timeline.column.cell(stray))}"
        if span > limits.MAX_PERIODS:
            beyond = f"{span:,} {noun}s, and the limit is {limits.MAX_PERIODS:,}."
            if gap < 0.05 * span:
                raise InputError(f"{self.table.source}: the series has {beyond}", "narrow it with --since.")
            raise InputError(
                f"{place} stretches the series to {beyond}",
                "correct it if it is mistyped, or narrow the series with --since and --until.",
            )
        if (
            apart <= 2 < len(rows) - apart
            and years > _SUSPICIOUS_YEARS
            and timeline.calendar.frequency != "index"
        ):
            text = f"{place} is {years:.0f} years from the rest of its series; check that the year is right."
            self.notes.append(Note(text, warning=True))

    def _on_calendar(
        self, name: str, start: int, rows: Integers, values: Floats, unit: Unit | None, scale: Scale
    ) -> Series:
        settings, timeline = self.settings, self.timeline
        slots = timeline.periods[rows] - start
        length = int(slots.max()) + 1
        self.absent_periods += max(length - len(rows), 0)

        def totals(column: Floats) -> tuple[Floats, Integers]:
            """The sum in each period, NaN where it has no number, and how many numbers went into it."""
            known = ~np.isnan(column)
            counts = np.bincount(slots[known], minlength=length)
            return np.where(counts > 0, np.bincount(slots[known], column[known], length), np.nan), counts

        def means(column: Floats) -> Floats:
            sums, counts = totals(column)
            return sums / np.maximum(counts, 1)

        values, counts = totals(values)
        sizes = None
        if self.denominators is not None:
            sizes = totals(np.where(self.in_window[rows], self.denominators.values[rows], np.nan))[0]
            sizes[sizes == 0] = np.nan
        if timeline.days is not None:
            partial = (counts > 0) & (counts < timeline.days_per_week)
            self.partial_weeks += int(partial.sum())
            values[partial] = np.nan
            if settings.numerator is None and settings.daily == "mean":
                values = np.clip(values / np.maximum(counts, 1), scale.lower, scale.upper)
        if settings.numerator is not None and sizes is not None:
            values = _ratio(values, sizes, unit)
        if settings.zeros == "missing":
            values[values == 0] = np.nan
        for slot in np.flatnonzero((values < scale.lower) | (values > scale.upper))[:1]:
            raise InputError(
                f"{self.table.place(rows[slots == slot][0])}: the days of this week add up to "
                f"{values[slot]:g}, outside {scale.lower:g} to {scale.upper:g}.",
                "to average the days, pass --set input.daily=mean.",
            )
        covariates = {label: means(numbers.values[rows]) for label, numbers in self.covariates.items()}
        return Series(name, start, values, timeline.calendar, scale, sizes, covariates)

    def _no_value(self, numbers: Numbers) -> InputError:
        settings = self.settings
        window = "".join(
            f" {word} {moment}"
            for word, moment in (("from", settings.since), ("until", settings.until))
            if moment
        )
        whole = " for a whole week" if self.timeline.days is not None else ""
        other_than_zero = " other than zero" if settings.zeros == "missing" else ""
        of_series = " for this series" if settings.by else ""
        return NoValueError(
            f"{self.table.source}: column {quoted(numbers.column.name)} has no value{other_than_zero}"
            f"{of_series}{whole}{window}.",
            "choose the series to read with --where or --value.",
        )


def _ratio(numerators: Floats, denominators: Floats, unit: Unit | None) -> Floats:
    with np.errstate(over="ignore"):
        return (
            numerators / np.where(denominators == 0, np.nan, denominators) * UNIT_SIZES[unit or "proportion"]
        )
