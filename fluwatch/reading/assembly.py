"""From sound rows to series on their calendar, for all the groups of a measure at once."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from fluwatch.errors import InputError
from fluwatch.reading import limits
from fluwatch.reading.daily import weekly_rules
from fluwatch.reading.measures import ratio
from fluwatch.reading.numbers import Numbers
from fluwatch.reading.questions import Question
from fluwatch.reading.rows import Rows
from fluwatch.reading.sifting import Sifted
from fluwatch.series import Floats, Integers, Parts, Series, Versions
from fluwatch.wording import quoted

_FAR = 2**60


class NoValueError(InputError):
    """A series is blank throughout."""


@dataclass
class Assembler:
    rows: Rows
    sifted: Sifted
    covariates: Mapping[str, Numbers]
    partial_weeks: int = 0
    absent_periods: int = 0
    errors: dict[int, InputError] = field(init=False)

    def __post_init__(self) -> None:
        self.errors = dict(self.sifted.errors)
        self.weekly = weekly_rules(self.rows, self.sifted)

    def series(self, names: list[str], parts: list[Parts]) -> Iterator[Series | InputError]:
        """One for each group. All are parts of the same arrays, in which they lie end to end."""
        rows, measure = self.rows, self.sifted.measure
        starts, lengths, at = self._spans()
        offsets = np.append(0, np.cumsum(lengths))
        slots = (offsets[:-1] - starts)[rows.groups.of_row[at]] + rows.timeline.periods[at]
        owners = np.repeat(np.arange(len(lengths)), lengths)
        is_counted = rows.current[at] & self.weekly.counted[at]
        values, sizes, self.partial_weeks = self._combined(at[is_counted], slots[is_counted], owners)
        self._check_sums(values, owners, at, slots)
        covariates = {
            name: _means(each.values[at], slots, len(owners)) for name, each in self.covariates.items()
        }
        observed = np.flatnonzero(~np.isnan(values))
        firsts = np.append(observed, len(values))[np.searchsorted(observed, offsets[:-1])].tolist()
        versions = self._versions()
        for group, (name, first, end) in enumerate(zip(names, firsts, offsets[1:].tolist(), strict=True)):
            if group in self.errors or first >= end:
                yield self.errors.get(group) or self._no_value()
                continue
            yield Series(
                name,
                int(starts[group] + first - offsets[group]),
                values[first:end],
                rows.timeline.calendar,
                measure.scales[group],
                None if sizes is None else sizes[first:end],
                {label: column[first:end] for label, column in covariates.items()},
                versions[group] if versions else None,
                parts[group],
            )

    def _spans(self) -> tuple[Integers, Integers, Integers]:
        """Each series' first period and length, and the rows that lie in one."""
        rows, placed = self.rows, self.sifted.placed
        group, periods, count = rows.groups.of_row, rows.timeline.periods, len(rows.groups.names)
        read = placed & rows.current
        valued = read & ~np.isnan(self.sifted.values)
        starts, ends = np.full(count, _FAR), np.full(count, -_FAR)
        np.minimum.at(starts, group[valued], periods[valued])
        if self.covariates:
            read = read | (placed & rows.newest & rows.after & (periods < starts[group] + limits.MAX_PERIODS))
        np.maximum.at(ends, group[read], periods[read])
        lengths = np.maximum(ends - starts + 1, 0)
        for long in np.flatnonzero(lengths > limits.MAX_PERIODS).tolist():
            self.errors.setdefault(
                long, limits.too_long(rows.table.source, lengths[long], rows.timeline.calendar.noun)
            )
        lengths[list(self.errors)] = 0
        at = np.flatnonzero(read & (periods >= starts[group]) & (lengths[group] > 0))
        self.absent_periods = max(int(lengths.sum()) - len(at), 0)
        limits.check_gaps(rows.table.source, self.absent_periods)
        return starts, lengths, at

    def _combined(self, at: Integers, slots: Integers, owners: Integers) -> tuple[Floats, Floats | None, int]:
        """The value and sample size of each slot from the rows `at`, and how many slots lack a day."""
        settings, length = self.rows.settings, len(owners)
        numbers, row_sizes = self.sifted.values[at], self.sifted.measure.sizes
        values, days = _sums(numbers, slots, length)
        sizes = None if row_sizes is None else _sums(row_sizes[at], slots, length)[0]
        if settings.numerators and sizes is not None:
            values = ratio(values, sizes, settings)
        elif (averaged := (self.weekly.rules == "mean")[owners]).any():
            means = values / np.maximum(days, 1)
            if row_sizes is not None and sizes is not None:
                weighted, weighted_days = _sums(numbers * row_sizes[at], slots, length)
                means = np.where(weighted_days == days, weighted / np.where(sizes == 0, np.nan, sizes), means)
            values = np.where(averaged, np.clip(means, *self._bounds(owners)), values)
        if row_sizes is not None and not settings.numerators:
            # A day without patients is still part of its week.
            days = days + np.bincount(slots[row_sizes[at] == 0], minlength=length)
        partial = (days > 0) & (days < self.weekly.days_needed[owners])
        values[partial | ((values == 0) & (settings.zeros == "missing"))] = np.nan
        return values, None if sizes is None else np.where(sizes > 0, sizes, np.nan), int(partial.sum())

    def _bounds(self, owners: Integers) -> tuple[Floats, Floats]:
        scales = self.sifted.measure.scales
        return np.array([each.lower for each in scales])[owners], np.array([each.upper for each in scales])[
            owners
        ]

    def _check_sums(self, values: Floats, owners: Integers, at: Integers, slots: Integers) -> None:
        if self.rows.timeline.days is None:
            return
        lower, upper = self._bounds(owners)
        outside = np.flatnonzero((values < lower) | (values > upper))
        for slot in outside[np.unique(owners[outside], return_index=True)[1]].tolist():
            self.errors[int(owners[slot])] = Question(
                f"{self.rows.table.place(at[slots == slot][0])}: the days of this week add up to "
                f"{values[slot]:g}, outside {lower[slot]:g} to {upper[slot]:g}.",
                "to average the days, pass --set input.daily=mean.",
                [{"daily": "mean"}],
            )

    def _versions(self) -> list[Versions]:
        """Each period's value on each day on which one of its rows was published; none without such days."""
        rows, issues = self.rows, self.rows.issues
        if issues is None or issues.days is None:
            return []
        if not (rows.settings.issued or rows.settings.as_of) and (rows.inside == rows.current).all():
            return []
        at = np.flatnonzero(rows.inside & self.weekly.counted)
        at = at[np.lexsort((issues.ranks[at], issues.days[at], rows.slots[at]))]
        keys = np.stack((rows.groups.of_row[at], rows.timeline.periods[at], issues.days[at]))
        order = np.lexsort(keys[::-1])
        events = order[np.diff(keys[:, order], append=-_FAR).any(axis=0)]
        owners, periods, days = keys[:, events]
        members, slots = at[events], np.arange(len(events))
        if rows.timeline.days is not None:
            # Each day of the week counts with its last row that was published by then.
            def position(group: Integers, day: Integers, published: Integers) -> Integers:
                return (group * 2**22 + day) * 2**22 + published

            known = position(keys[0], rows.timeline.days[at], keys[2])
            week = 7 * periods + rows.timeline.calendar.first_weekday + np.arange(7)[:, None]
            wanted = position(owners, week, days)
            found = np.searchsorted(known, wanted, "right") - 1
            exists = (found >= 0) & (known[found] >> 22 == wanted >> 22)
            members, slots = at[found[exists]], np.nonzero(exists)[1]
        values, sizes, _ = self._combined(members, slots, owners)
        edges = np.searchsorted(owners, np.arange(len(rows.groups.names) + 1)).tolist()
        parts = map(slice, edges, edges[1:])
        return [
            Versions(periods[own], days[own], values[own], None if sizes is None else sizes[own])
            for own in parts
        ]

    def _no_value(self) -> InputError:
        rows, settings = self.rows, self.rows.settings
        whole = " for a whole week" if rows.timeline.days is not None else ""
        other_than_zero = " other than zero" if settings.zeros == "missing" else ""
        of_series = " for this series" if settings.by else ""
        return NoValueError(
            f"{rows.table.source}: column {quoted(self.sifted.measure.column.name)} has no value{other_than_zero}"
            f"{of_series}{whole}{rows.window_text}.",
            "choose the series to read with --where or --value.",
        )


def _sums(numbers: Floats, slots: Integers, length: int) -> tuple[Floats, Integers]:
    """The sum in each slot, NaN where it has no number, and how many numbers went into it."""
    known = ~np.isnan(numbers)
    counts = np.bincount(slots[known], minlength=length)
    return np.where(counts > 0, np.bincount(slots[known], numbers[known], length), np.nan), counts


def _means(numbers: Floats, slots: Integers, length: int) -> Floats:
    sums, counts = _sums(numbers, slots, length)
    return sums / np.maximum(counts, 1)
