"""From sound rows to series on their calendar, for all the groups of a measure at once."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from fluwatch.errors import InputError, Note
from fluwatch.reading import daily, limits, unfinished, versions
from fluwatch.reading.absent import Extent
from fluwatch.reading.files.table import joint_codes, ranks
from fluwatch.reading.measures import ratio
from fluwatch.reading.missing_parts import PartRows, lacking_parts
from fluwatch.reading.numbers import Numbers
from fluwatch.reading.questions import Question
from fluwatch.reading.rows import FAR, Rows
from fluwatch.reading.sifting import Sifted
from fluwatch.series import Flags, Floats, Integers, Parts, Series, Versions
from fluwatch.wording import quoted

_DAYS = 2**22

Adder = Callable[[Floats | Flags | Integers], Floats]
"""From a number for each row to a sum for each week, or for each version of a week."""


class NoValueError(InputError):
    """A series is blank throughout."""


@dataclass
class Assembler:
    rows: Rows
    sifted: Sifted
    covariates: Mapping[str, Numbers]
    extent: Extent
    notes: list[Note]
    partial_weeks: int = 0
    absent_periods: int = 0

    def __post_init__(self) -> None:
        self.errors = dict(self.sifted.errors)
        self.weekly = daily.weeks_of(self.rows, self.sifted, self.notes)
        self._averaged = np.isin(self.weekly.rules, ("mean", "last"))
        self._bounds = np.array([(each.lower, each.upper) for each in self.sifted.measure.scales]).T

    def series(self, names: list[str], parts: list[Parts]) -> Iterator[Series | InputError]:
        """One for each group. All are parts of the same arrays, in which they lie end to end."""
        rows, measure = self.rows, self.sifted.measure
        starts, lengths, at = self._spans()
        offsets = np.append(0, np.cumsum(lengths))
        slots = (offsets[:-1] - starts)[rows.groups.of_row[at]] + self.weekly.periods[at]
        owners = np.repeat(np.arange(len(lengths)), lengths)
        periods = np.arange(len(owners)) - (offsets[:-1] - starts)[owners]
        is_counted = rows.current[at] & (self.weekly.covered[at] > 0)
        add = _adder(slots[is_counted], len(owners))
        values, sizes, self.partial_weeks = self._combined(at[is_counted], add, owners, periods)
        self._check_sums(values, owners, at, slots)
        if rows.settings.daily == "increase":
            values = daily.increases(rows, values, owners, periods, names, self.notes)
        covariates = {
            name: _mean(each.values[at], _adder(slots, len(owners))) for name, each in self.covariates.items()
        }
        observed = np.flatnonzero(~np.isnan(values))
        firsts = np.append(observed, len(values))[np.searchsorted(observed, offsets[:-1])].tolist()
        lacking = self._lacking(at[is_counted], slots[is_counted], owners) & ~np.isnan(values)
        published = self._versions(owners[observed], periods[observed])
        newest = unfinished.newest_days(rows, self.sifted, self.weekly, self.extent)
        for group, (name, first, end) in enumerate(zip(names, firsts, offsets[1:].tolist(), strict=True)):
            if group in self.errors or first >= end:
                yield self.errors.get(group) or self._no_value()
                continue
            last = periods[first + np.flatnonzero(~np.isnan(values[first:end]))[-1]] if group in newest else 0
            yield Series(
                name,
                int(periods[first]),
                values[first:end],
                rows.timeline.calendar,
                measure.scales[group],
                None if sizes is None else sizes[first:end],
                {label: column[first:end] for label, column in covariates.items()},
                published[group] if published else None,
                parts[group],
                tuple(periods[first:end][lacking[first:end]].tolist()),
                tuple(each for each in newest.get(group, ()) if each.period > last),
            )

    def _lacking(self, at: Integers, slots: Integers, owners: Integers) -> Flags:
        """Whether each week is a sum that lacks some of its parts."""
        rows, sizes = self.rows, self.sifted.measure.sizes
        has_parts = rows.settings.sum and (rows.timeline.days is None or rows.added)
        if not has_parts or rows.fills_zeros or not len(at):
            return np.zeros(len(owners), bool)
        parts = ranks(joint_codes(rows.added, rows.groups.of_row))[at]
        cases = np.nan_to_num((self.sifted.values if sizes is None else sizes)[at])
        found = PartRows(slots, parts, cases, self.weekly.covered[at].astype(float), np.ones(len(at)))
        return lacking_parts(found, owners, rows.timeline.calendar)

    def _spans(self) -> tuple[Integers, Integers, Integers]:
        """Each series' first period and length, and the rows that lie in one."""
        rows, placed = self.rows, self.sifted.placed
        group, periods, count = rows.groups.of_row, self.weekly.periods, len(rows.groups.names)
        read = placed & rows.current & (periods <= rows.window[1])
        valued = read & ~np.isnan(self.sifted.values) & (periods >= rows.window[0])
        starts, ends = np.full(count, FAR), np.full(count, -FAR)
        np.minimum.at(starts, group[valued], periods[valued])
        if self.covariates:
            read = read | (placed & rows.newest & rows.after & (periods < starts[group] + limits.MAX_PERIODS))
        np.maximum.at(ends, group[read], periods[read])
        if rows.fills_zeros:
            # A series whose rows are all blank has no zeros either.
            is_filled = (starts < FAR) | ~np.isin(np.arange(count), group[read])
            starts[is_filled] = np.minimum(starts[is_filled], self.extent.first)
            ends = np.maximum(np.where(rows.settings.line_list, -FAR, ends), self.extent.last)
        lengths = np.maximum(ends - starts + 1, 0)
        for long in np.flatnonzero(lengths > limits.MAX_PERIODS).tolist():
            self.errors.setdefault(
                long, limits.too_long(rows.table.source, lengths[long], rows.timeline.calendar.noun)
            )
        lengths[list(self.errors)] = 0
        at = np.flatnonzero(read & (periods >= starts[group]) & (periods < (starts + lengths)[group]))
        self.absent_periods = max(int(lengths.sum()) - len(at), 0)
        limits.check_gaps(rows.table.source, self.absent_periods)
        return starts, lengths, at

    def _combined(
        self, at: Integers, add: Adder, owners: Integers, periods: Integers
    ) -> tuple[Floats, Floats | None, int]:
        """The value and sample size of each week from the rows `at`, and how many weeks lack a day."""
        rows, settings, covered = self.rows, self.rows.settings, self.weekly.covered[at]
        numbers, row_sizes = self.sifted.values[at], self.sifted.measure.sizes
        values, is_known, averaged = _sum(numbers, add), ~np.isnan(numbers), self._averaged[owners]
        sizes = None if row_sizes is None else _sum(row_sizes[at], add)
        if settings.numerators and sizes is not None:
            values = ratio(values, sizes, settings)
        elif averaged.any():
            means = _mean(numbers, add)
            if row_sizes is not None and sizes is not None:
                weighted = _sum(numbers * row_sizes[at], add) / np.where(sizes == 0, np.nan, sizes)
                has_sizes = (add(is_known & np.isnan(row_sizes[at])) == 0) & (add(is_known) > 1)
                means = np.where(has_sizes, weighted, means)
            values = np.where(averaged, np.clip(means, *self._bounds[:, owners]), values)
        # A day without patients is still part of its week.
        is_known = is_known if row_sizes is None else is_known | (row_sizes[at] == 0)
        days = add(covered * is_known)
        is_partial = (days > 0) & (days < self.weekly.days_needed[owners])
        if rows.adds:
            is_unknown = add(~is_known) > 0
            values[(days == 0) & ~is_unknown & rows.fills_zeros & (not settings.numerators)] = 0
            is_unfinished = np.isin(periods, self.extent.unfinished) & (add(covered == 7) == 0)
            values[(is_unknown & ~averaged) | is_unfinished | (periods > rows.window[1])] = np.nan
        values[is_partial | ((values == 0) & (settings.zeros == "missing"))] = np.nan
        return values, None if sizes is None else np.where(sizes > 0, sizes, np.nan), int(is_partial.sum())

    def _check_sums(self, values: Floats, owners: Integers, at: Integers, slots: Integers) -> None:
        lower, upper = self._bounds[:, owners]
        outside = np.flatnonzero(((values < lower) & (values != 0)) | (values > upper))
        for slot in outside[np.unique(owners[outside], return_index=True)[1]].tolist():
            self.errors[int(owners[slot])] = Question(
                f"{self.rows.table.place(at[slots == slot][0])}: the rows of this week add up to "
                f"{values[slot]:g}, outside {lower[slot]:g} to {upper[slot]:g}.",
                "to average the days, pass --set input.daily=mean.",
                [{"daily": "mean"}],
            )

    def _versions(self, owners: Integers, periods: Integers) -> list[Versions]:
        """Each week's value on each day on which one of its rows was published. These weeks have one now."""
        rows, settings, published = self.rows, self.rows.settings, self.rows.published
        is_asked = settings.issued or settings.as_of
        if published is None or not rows.issues or (not is_asked and (rows.inside == rows.current).all()):
            return []
        if settings.daily == "increase":
            return []
        at = np.flatnonzero(rows.inside & (self.weekly.covered > 0))
        keys = np.stack((rows.groups.of_row[at], self.weekly.periods[at], published[at]))
        if rows.fills_zeros:
            # Before its first row is published, a week is known to be 0: in a line list, from its own date.
            days = versions.first_days(keys[1], keys[2], periods) * (not settings.line_list)
            keys = np.hstack((keys, (owners, periods, days)))
        if rows.adds and rows.timeline.calendar.frequency != "index":
            # A sum of some days is no version of their week.
            keys[2] = np.maximum(keys[2], versions.days_for(rows.timeline.calendar.date, keys[1]))
        weeks = ranks(keys[0] * len(keys[0]) + ranks(keys[1] - keys[1].min(initial=FAR)))
        _, firsts, events = np.unique(weeks * _DAYS + keys[2], return_index=True, return_inverse=True)
        owners, periods, days = keys[:, firsts]
        begins, ends = events[: len(at)], np.searchsorted(weeks[firsts], weeks[: len(at)], "right")
        if not settings.line_list:
            # Only under --sum do the rows of one version count together.
            batches = rows.issues.ranks[at] * len(rows.table) + (0 if settings.sum else at)
            later = versions.successors(
                (rows.observations if settings.sum else rows.slots)[at], begins, batches
            )
            ends = np.where(later >= 0, begins[later], ends)
        values, sizes, _ = self._combined(at, partial(_running_sum, begins, ends, len(days)), owners, periods)
        edges = np.searchsorted(owners, np.arange(len(rows.groups.names) + 1)).tolist()
        return [
            Versions(periods[own], days[own], values[own], None if sizes is None else sizes[own])
            for own in map(slice, edges, edges[1:])
        ]

    def _no_value(self) -> InputError:
        rows, settings = self.rows, self.rows.settings
        whole = " for a whole week" if rows.timeline.days is not None or settings.sum else ""
        other_than_zero = " other than zero" if settings.zeros == "missing" else ""
        of_series = " for this series" if settings.by else ""
        are_counts = settings.numerators or "count" in self.sifted.measure.units
        return NoValueError(
            f"{rows.table.source}: column {quoted(self.sifted.measure.column.name)} has no value{other_than_zero}"
            f"{of_series}{whole}{rows.window_text}.",
            "choose the series to read with --where or --value."
            + (" If a blank means no case, pass --absent zero." if are_counts else ""),
        )


def _adder(slots: Integers, length: int) -> Adder:
    return lambda numbers: np.bincount(slots, numbers, length).astype(float, copy=False)


def _sum(numbers: Floats, add: Adder) -> Floats:
    """NaN where no number goes into it."""
    is_known = ~np.isnan(numbers)
    return np.where(add(is_known) > 0, add(np.where(is_known, numbers, 0.0)), np.nan)


def _mean(numbers: Floats, add: Adder) -> Floats:
    return _sum(numbers, add) / np.maximum(add(~np.isnan(numbers)), 1)


def _running_sum(begins: Integers, ends: Integers, length: int, numbers: Floats | Flags | Integers) -> Floats:
    """Each number counts from one version until another. One that counts in a single version stays exact."""
    lasting = np.where(ends - begins > 1, numbers, 0)
    changes = np.bincount(begins, lasting, length + 1) - np.bincount(ends, lasting, length + 1)
    return np.cumsum(changes)[:-1].round(9) + np.bincount(begins, numbers * (ends - begins == 1), length)
