"""Which rows are read, and to which series and period each belongs."""

from collections.abc import Sequence
from functools import cached_property
from itertools import compress

import numpy as np
from msgspec import Struct

from fluwatch.config.input import InputConfig
from fluwatch.errors import InputError, Note
from fluwatch.reading import limits, versions
from fluwatch.reading.faults import MOST_BAD, Fault, any_of, error_at
from fluwatch.reading.files.table import Column, RawTable, determines, joint_codes, ranks
from fluwatch.reading.layout.evidence import Evidence
from fluwatch.reading.layout.groups import Groups, group_rows, splitting_columns, ways_to_split
from fluwatch.reading.layout.vocabulary import merit, says
from fluwatch.reading.questions import Question
from fluwatch.reading.time import names, strays
from fluwatch.reading.time.timeline import NO_PERIOD, Timeline
from fluwatch.reading.versions import Issues
from fluwatch.series import Flags, Integers
from fluwatch.wording import counted, listed, option, quoted

FAR = 2**60


class Rows(Struct, eq=False, dict=True):
    evidence: Evidence
    settings: InputConfig
    timeline: Timeline
    issues: Issues | None
    unfiltered: Timeline
    """Where absent rows are zeros, that of all the rows, for a place without cases has none in its last weeks."""

    @property
    def table(self) -> RawTable:
        return self.evidence.table

    @property
    def fills_zeros(self) -> bool:
        return self.settings.absent == "zero"

    @property
    def adds(self) -> bool:
        """Whether a week is the sum of whatever rows it has."""
        return self.settings.sum or self.fills_zeros

    @property
    def noun(self) -> str:
        """What the time of a row is."""
        return self.timeline.calendar.noun if self.timeline.days is None else "day"

    @cached_property
    def published(self) -> Integers | None:
        timeline = self.timeline
        days = versions.days_of(self.issues, timeline) if self.issues else None
        if days is None or not self.settings.line_list or timeline.calendar.frequency == "index":
            return days
        # No case is known before its own date, and a report in the future is as good as none.
        periods = np.where(self.timed, timeline.periods, timeline.periods.max())
        own = (
            versions.days_for(timeline.calendar.first_day, periods)
            if timeline.days is None
            else timeline.days
        )
        return np.maximum(days * ~(self.misdated & self.timed), own * self.timed)

    @cached_property
    def groups(self) -> Groups:
        return group_rows(self.table, self.settings.by)

    @cached_property
    def timed(self) -> Flags:
        """The rows whose time is sound."""
        return ~any_of(self.timeline.faults, len(self.table))

    @cached_property
    def known(self) -> Flags:
        """The rows that were published by `as_of`."""
        is_sound = ~self.misdated | self.settings.line_list
        if self.settings.as_of is None:
            return is_sound
        return is_sound & versions.known_on(self.table, self.published, self.settings.as_of)

    @cached_property
    def misdated(self) -> Flags:
        """The few rows whose day of publication is yet to come. One given as a week is that week's last."""
        if self.issues is None or self.issues.days is None:
            return np.zeros(len(self.table), dtype=bool)
        is_future = self.issues.days > strays.today().toordinal() + 7
        return is_future & (is_future.sum() <= max(MOST_BAD * len(self.table), 1))

    @cached_property
    def window(self) -> tuple[int, int]:
        """The first and the last period that may be read."""
        settings, calendar = self.settings, self.timeline.calendar
        first = calendar.at_or_after(settings.since) if settings.since else -FAR
        return first, calendar.at_or_before(settings.until) if settings.until else FAR

    @cached_property
    def after(self) -> Flags:
        """The rows after `until`, which serve for their covariates."""
        return self.timeline.periods > self.window[1]

    @cached_property
    def inside(self) -> Flags:
        """The known rows from `since` to `until`, in all versions. A row whose time is unreadable may be inside."""
        calendar, periods = self.timeline.calendar, self.timeline.periods
        placed = periods != NO_PERIOD
        inside = self.known & ~(placed & (periods < self.window[0])) & ~self.after
        if (placed := placed & self.known).any() and not (inside & placed).any():
            first, last = (calendar.label(int(end(periods[placed]))) for end in (np.min, np.max))
            # A list's first date may be a date of birth in the wrong column.
            span = f"its rows run{'' if self.settings.line_list else f' from {first}'} to {last}"
            raise InputError(
                f"{self.table.source} has no row{self.window_text}.", f"{span}; change --since or --until."
            )
        return inside

    @property
    def window_text(self) -> str:
        asked = (("from", self.settings.since), ("until", self.settings.until))
        return "".join(f" {word} {moment}" for word, moment in asked if moment)

    @cached_property
    def slots(self) -> Integers:
        """A number from 0 for each series and time."""
        times = ranks(np.where(self.timed, self.timeline.times, self.timeline.times.max()))
        return ranks(self.groups.of_row * (int(times.max()) + 1) + times)

    @cached_property
    def labels(self) -> list[Column]:
        """The columns, beside the time and the groups, that may tell rows apart."""
        settings = self.settings
        named = (*settings.time, *settings.by, *settings.value, *settings.numerators, settings.denominator)
        in_use = [*map(self.table.find, filter(None, named)), self.issues and self.issues.column]
        found = self.evidence.with_role("label")
        counts = [each for each in self.evidence.with_role("amount") if each.is_count]
        found += [each for each in counts if says("stratum", each.name) and not merit(each.name)]
        return [each.column for each in found if each.varies and each.column not in in_use]

    @cached_property
    def added(self) -> list[Column]:
        """The labels that tell the parts of a sum apart."""
        return self.differing(self.labels)

    def differing(self, columns: Sequence[Column]) -> list[Column]:
        """Those in which the current rows of some series and time differ."""
        at = np.flatnonzero(self.current & self.timed)
        return [each for each in columns if (each.codes[at] != each.codes[self.earlier[at]]).any()]

    @cached_property
    def observations(self) -> Integers:
        """A number from 0 for the rows that are versions of each other. Places or measures never are."""
        named = [each for each in self.labels if says("stratum", each.name) or says("measure", each.name)]
        named = [
            each for each in named if self.evidence.of(each).role == "label" and not says("unit", each.name)
        ]
        return ranks(joint_codes(self.labels if self.settings.sum else named, self.slots))

    @cached_property
    def newest(self) -> Flags:
        """The known rows that no later version replaces."""
        if self.issues is None or self.settings.line_list:
            return self.known
        # Of each observation, the rows of its last version.
        read, last = self.known & self.timed, np.full(int(self.observations.max()) + 1, -1)
        np.maximum.at(last, self.observations[read], self.issues.ranks[read])
        return self.known & ((self.issues.ranks == last[self.observations]) | ~self.timed)

    @cached_property
    def current(self) -> Flags:
        """The rows that give the values."""
        return self.inside & self.newest

    @cached_property
    def present(self) -> Flags:
        """For each group, whether it has a current row, or zeros in place of one."""
        rows = np.bincount(self.groups.of_row[self.current], minlength=len(self.groups.names))
        return (rows > 0) | self.fills_zeros

    @cached_property
    def first_rows(self) -> Integers:
        """For each group, its first row."""
        first = np.full(len(self.groups.names), len(self.table))
        np.minimum.at(first, self.groups.of_row, np.arange(len(self.table)))
        return first

    @cached_property
    def longest(self) -> Integers:
        """The rows of the longest series, in the order of time."""
        read, group = self.current & self.timed, self.groups.of_row
        at = np.flatnonzero(read & (group == np.argmax(np.bincount(group, read))))
        return at[np.argsort(self.timeline.times[at])]

    @cached_property
    def earlier(self) -> Integers:
        """For each row, the first current row of its series and time."""
        rows = np.flatnonzero(self.current & self.timed)
        first = np.full(int(self.slots.max()) + 1, len(self.table))
        np.minimum.at(first, self.slots[rows], rows)
        return first[self.slots]

    @cached_property
    def repeats(self) -> Fault:
        is_repeat = self.current & self.timed & (self.earlier < np.arange(len(self.table)))
        return Fault(is_repeat & (not self.settings.sum), self._repeat_error)

    @cached_property
    def splitting(self) -> Sequence[Column]:
        """The columns that tell the rows of one series and time apart."""
        return splitting_columns(self.evidence, self.settings, self.slots, self.current & self.timed)

    @property
    def joined_places(self) -> Column | None:
        """Places that never share a week give no repeats to tell that they are series of their own."""
        if self.settings.by or self.settings.sum:
            return None
        places = (
            each.column.take(self.current)
            for each in self.evidence.with_role("label")
            if says("place", each.name)
        )
        return next((each for each in places if sum(map(bool, each.texts)) > 1), None)

    def describing(self, name: str) -> list[Column]:
        """The columns that say what is measured, where the values have a bare name such as "value"."""
        return [each for each in self.table.columns if says("measure", each.name) and says("value", name)]

    def to_split(self, columns: Sequence[Column], row: int) -> str:
        by = " ".join(option("--by", name) for name in (*self.settings.by, *(each.name for each in columns)))
        where = " ".join(option("--where", f"{each.name}={each.cell(row)}") for each in columns)
        return f"{by} for a series each, or {where} for one."

    def _repeat_error(self, row: int) -> InputError:
        table, timeline, first = self.table, self.timeline, int(self.earlier[row])
        message = (
            f"{table.place(row, timeline.column)}: {quoted(timeline.column.cell(row))} repeats "
            f"the {self.noun} of {table.line_noun} {table.lines[first]}."
        )
        if columns := self.splitting:
            hint = f"the rows differ in {listed(each.name for each in columns)}: pass {self.to_split(columns, first)}"
            return Question(message, hint, ways_to_split(columns, self.settings))
        time = [table.column(name) for name in self.settings.time]
        dated = [each.column for each in self.evidence.with_role("date", "numbered") if self.issues is None]
        dated = [column for column in dated if time and not determines(time, [column])]
        dated = [column for column in dated if not names.week_edge(column.name)]
        if dated:
            hint = f"if the rows are versions of each other, pass {option('--issued', dated[0].name)}."
            return Question(message, hint, [{"issued": column.name} for column in dated])
        at = np.flatnonzero(self.repeats.rows)
        if len(at) <= MOST_BAD * len(table) + 1:
            return InputError(message, "correct the date, or keep one row.")
        hint = "keep one row for each, or add a column that tells them apart."
        is_counted = any(says(kind, name) for kind in ("counted", "count", "value") for name in table.names)
        are_whole = all(each.is_count for each in self.evidence.with_role("amount"))
        if are_whole and not is_counted and (timeline.days is not None or len(at) > len(table) / 4):
            as_cases = {"line_list": True, "value": (), "unit": None, "absent": None}
            return Question(message, f"{hint} If each row is one case, pass --line-list.", [as_cases])
        return InputError(message, hint)

    def check(self) -> None:
        """Refuses what no choice of values could mend."""
        self._check_one_kind_of_time()
        repeats = np.flatnonzero(self.repeats.rows)
        if repeats.size > self.current.sum() / 4 or (
            repeats.size and not self.settings.by and self.splitting
        ):
            raise self.repeats.error(int(repeats[0]))
        if self.timeline.days is None and not self.settings.sum:
            read = self.current & self.timed & ~self.repeats.rows
            if (shortest := np.bincount(self.groups.of_row[read], minlength=1).min()) > limits.MAX_PERIODS:
                raise limits.too_long(self.table.source, shortest, self.noun)

    def _check_one_kind_of_time(self) -> None:
        """Some files hold months or seasons under their weeks, and a column that says which a row is."""
        untimed = np.flatnonzero(self.inside & ~self.timed)
        if untimed.size <= max(1, MOST_BAD * len(self.table)) or not self.timed.any():
            return
        for label in self.evidence.with_role("label"):
            sound, other = (label.column.take(rows).texts for rows in (self.timed, untimed))
            if len(sound) == 1 and sound[0] not in other and label.name not in self.settings.by:
                where = f"{label.name}={sound[0]}"
                hint = f"to read only the rows whose times are alike, pass {option('--where', where)}."
                message = error_at(self.timeline.faults, int(untimed[0])).message
                raise Question(message, hint, [{"where": (*self.settings.where, where)}])

    def notes(self) -> list[Note]:
        notes = []
        if self.issues and len(at := np.flatnonzero(self.misdated)):
            fate = "taken as reported at once" if self.settings.line_list else "left out"
            text = f"{self.table.place(at[0], self.issues.column)}: the date is after today"
            notes.append(Note(f"{text} in {counted(len(at), 'row')}, {fate}. Correct it.", warning=True))
        if self.issues and (older := int((self.inside & ~self.newest).sum())):
            by_then = f" by {self.settings.as_of}" if self.settings.as_of else ""
            text = f"Read the latest {quoted(self.issues.column.name)} of each {self.noun}{by_then}"
            notes.append(Note(f"{text}, and left out {counted(older, 'older row')}."))
        if absent := list(compress(self.groups.names, ~self.present)):
            when = self.window_text or f" by {self.settings.as_of}"
            notes.append(Note(f"Left out {listed(absent, 5)}: no row{when}."))
        return notes
