"""From the time columns to a calendar, and the period of each row."""

import datetime as dt
import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fluwatch.calendar import Calendar, Frequency, WeekEdge, WeekSystem
from fluwatch.config.input import InputConfig
from fluwatch.errors import InputError, Note
from fluwatch.reading import dates, headers, weeks
from fluwatch.reading.publishers import Publisher
from fluwatch.reading.stamps import Stamp, parse_part, parse_stamp
from fluwatch.reading.table import Column, ColumnBuilder, Table, words
from fluwatch.series import Flags, Integers
from fluwatch.wording import quoted

NO_PERIOD = np.iinfo(np.int64).min
_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")

Fault = tuple[str, str]
"""What is wrong with a time cell, and the remedy."""


@dataclass(frozen=True, eq=False)
class Timeline:
    calendar: Calendar
    column: Column
    """The time cells; those of a year and a week column are joined."""
    periods: Integers
    """NO_PERIOD where a cell cannot be read."""
    faults: Mapping[str, Fault] = field(default_factory=dict)
    days: Integers | None = None
    """The ordinal of each row's date, when the rows are days."""
    days_per_week: int = 7

    def take(self, rows: Flags) -> "Timeline":
        days = None if self.days is None else self.days[rows]
        return replace(self, column=self.column.take(rows), periods=self.periods[rows], days=days)

    def error(self, table: Table, row: int) -> InputError:
        cause, hint = self.faults[self.column.cell(row)]
        return InputError(f"{table.place(row, self.column)}: {cause}", hint)


def read_timeline(
    table: Table, whole: Table, settings: InputConfig, publisher: Publisher, notes: list[Note]
) -> Timeline:
    """`whole` is the table before filtering: all its dates help to settle the order of day and month."""
    if not settings.time:
        notes.append(Note("The file has no time column; its rows are read as periods 1, 2, 3 and so on."))
        numbers = np.arange(1, len(table) + 1)
        return Timeline(Calendar("index"), ColumnBuilder().extend(map(str, numbers)).build(""), numbers)
    if len(settings.time) > 3:
        raise InputError(
            "--time has more than three columns.", "give a date column, or a year and a week column."
        )
    column, stamps = _stamps(table, settings.time)
    reader = _Reader(table, column, settings, publisher, notes)
    shapes: Counter[str] = Counter()
    for stamp, rows in zip(stamps, column.counts().tolist(), strict=True):
        if stamp:
            shapes[stamp.shape] += rows
    if not shapes:
        raise InputError(
            f"{table.place(0, column)}: {_unreadable(column.cell(0), 'date or week')[0]}", _FORMS
        )
    shape = shapes.most_common(1)[0][0]
    if shape == "integer" or settings.frequency == "index":
        return reader.from_integers()
    if shape in ("date", "unordered date"):
        all_cells, all_stamps = (column, stamps) if whole is table else _stamps(whole, settings.time)
        order = settings.date_order or dates.settle_order(all_stamps, all_cells.texts, reader.place, notes)
        return reader.from_dates([dates.to_date(stamp, order) for stamp in stamps])
    return reader.from_numbers(stamps, shape)


_FORMS = "write times as 2024-06-30, 30/06/2024, 2024-W26 or 2024-06, or name another column with --time."


def _unreadable(text: str, noun: str) -> Fault:
    cause = f"{quoted(text)} is not a {noun}." if text.strip() else f"the {noun} is missing."
    return cause, "correct the cell, or remove the row."


def _stamps(table: Table, names: Sequence[str]) -> tuple[Column, list[Stamp | None]]:
    columns = [table.column(name) for name in names]
    if len(columns) == 1:
        return columns[0], [parse_stamp(text) for text in columns[0].texts]
    if headers.is_year(columns[-1].name):
        columns.reverse()
    _, first_rows, codes = np.unique(joint_codes(columns), return_index=True, return_inverse=True)
    cells = [[column.cell(row) for column in columns] for row in first_rows.tolist()]
    stamps: list[Stamp | None] = []
    for parts in cells:
        numbers = tuple(number for number in map(parse_part, parts) if number is not None)
        stamps.append(
            Stamp("pair" if len(parts) == 2 else "date", numbers) if len(numbers) == len(parts) else None
        )
    name = ",".join(column.name for column in columns)
    return Column(name, [" ".join(parts) for parts in cells], codes.astype(np.int32)), stamps


def joint_codes(columns: Sequence[Column]) -> Integers:
    """A number for each row, the same where the rows agree in all these columns."""
    codes = columns[0].codes.astype(np.int64)
    for column in columns[1:]:
        codes = np.unique(codes * len(column.texts) + column.codes, return_inverse=True)[1]
    return codes


@dataclass
class _Reader:
    """Each method takes one item per distinct text of the column."""

    table: Table
    column: Column
    settings: InputConfig
    publisher: Publisher
    notes: list[Note]
    faults: dict[str, Fault] = field(default_factory=dict)

    @property
    def place(self) -> str:
        return f"{self.table.source}, column {quoted(self.column.name)}"

    def from_integers(self) -> Timeline:
        found = [re.fullmatch(r"(-?[0-9]{1,15})(?:\.0+)?", text) for text in self.column.texts]
        numbers = [int(match[1]) if match else None for match in found]
        known = [number for number in numbers if number is not None]
        if known and self.settings.frequency != "index":
            if serial := dates.serial_dates(known, "date" in words(self.column.name)):
                self.notes.append(Note(f"Read column {quoted(self.column.name)} as {serial[1]}."))
                days = dict(zip(known, serial[0], strict=True))
                return self.from_dates([None if number is None else days[number] for number in numbers])
            self._check_index(known)
        return self._timeline(Calendar("index"), numbers, "whole number")

    def _check_index(self, numbers: Sequence[int]) -> None:
        name = self.column.name
        years = [other for other in self.table.names if headers.is_year(other) and other != name]
        is_part_of_year = (headers.is_week(name) or headers.is_month(name)) and max(numbers) <= 53
        # Weeks 40 to 52 and 1 to 20 are a winter, which an index would put in the wrong order.
        needs_year = is_part_of_year and (years or len(set(numbers)) <= max(numbers) - min(numbers))
        if self.settings.frequency or self.settings.calendar or needs_year:
            raise InputError(
                f"{self.place} holds plain numbers, which do not tell the year.",
                "give a year column too, as in --time YEAR,WEEK; or pass --set input.frequency=index.",
            )
        if len(numbers) > 3 and (step := math.gcd(*(number - numbers[0] for number in numbers))) > 1:
            raise InputError(
                f"{self.place} holds numbers that go up in steps of {step}.",
                "write them as dates, or number the periods 1, 2, 3 and so on.",
            )
        self.notes.append(Note(f"Read column {quoted(name)} as a plain index, not as dates."))

    def from_numbers(self, stamps: Sequence[Stamp | None], shape: str) -> Timeline:
        pairs = [
            (stamp.numbers[0], stamp.numbers[1])
            if stamp and stamp.shape in (shape, "pair") and stamp.numbers[0] in dates.YEARS
            else None
            for stamp in stamps
        ]
        known = set(filter(None, pairs))
        system = self.settings.calendar or self.publisher.calendar
        frequency: Frequency | None = self.settings.frequency
        if shape != "pair":
            frequency = "weekly" if shape == "week" else "monthly"
            if self.settings.frequency not in (None, frequency):
                raise InputError(
                    f"{self.place} holds {shape}s, but input.frequency is {self.settings.frequency}.",
                    "check that the config or the model was made for this file.",
                )
        elif frequency is None and known and (not system or headers.mentions_month(self.column.name)):
            example = quoted(self.column.texts[pairs.index(min(known))])
            frequency = weeks.week_or_month(known, self.column.name, example, self.place, self.notes)
        if frequency == "monthly":
            months = [12 * pair[0] + pair[1] - 1 if pair and 1 <= pair[1] <= 12 else None for pair in pairs]
            return self._timeline(
                Calendar("monthly", date_is=self.settings.date_is or "start"), months, "month"
            )
        if system is None:
            is_iso = any(re.fullmatch(r"\d{4}-?W\d\d(-\d)?", text, re.I) for text in self.column.texts)
            system = weeks.infer_system(known, self.settings.time, is_iso, self.notes)
        periods = [
            self._week(system, text, pair) for text, pair in zip(self.column.texts, pairs, strict=True)
        ]
        return self._timeline(Calendar.of_week_numbers(system), periods, "week")

    def _week(self, system: WeekSystem, text: str, pair: tuple[int, int] | None) -> int | None:
        if pair is None:
            return None
        year, week = pair
        if not 1 <= week <= weeks.weeks_in(system, year):
            other: WeekSystem = "iso" if system == "mmwr" else "mmwr"
            fits_other = week == 53 == weeks.weeks_in(other, year)
            self.faults[text] = (
                f"{year} has no week {week} in the {system.upper()} calendar.",
                f"if the file counts {other.upper()} weeks, pass --calendar {other}."
                if fits_other
                else "correct the cell.",
            )
        # Even a week that does not exist has a place, by which --since and --until can leave it out.
        return weeks.week_period(system, year, min(week, 53))

    def from_dates(self, days: Sequence[dt.date | None]) -> Timeline:
        distinct = sorted(set(filter(None, days)))
        if not distinct:
            return self._timeline(Calendar(), [None] * len(days), "date")
        spacing = dates.spacing(distinct)
        if self.settings.frequency == "monthly" or (spacing == "monthly" and not self.settings.frequency):
            calendar = self._monthly_calendar(distinct)
        elif spacing == "daily":
            return self._daily(days, distinct)
        else:
            calendar = self._weekly_calendar(days, distinct)
        return self._timeline(calendar, [calendar.containing(day) if day else None for day in days], "date")

    def _monthly_calendar(self, distinct: Sequence[dt.date]) -> Calendar:
        months = [12 * day.year + day.month for day in distinct]
        if len(months) > 3 and (step := math.gcd(*(month - months[0] for month in months))) > 1:
            raise InputError(
                f"{self.place}: the dates are {step} months apart.",
                "only days, weeks and months are read as dates; number other periods 1, 2, 3 and so on.",
            )
        if not self.settings.frequency:
            self.notes.append(Note("Read the dates as months."))
        if sum(map(dates.is_month_end, distinct)) > len(distinct) / 2:
            return Calendar("monthly", date_is="end")
        usual_day = Counter(day.day for day in distinct).most_common(1)[0][0]
        return Calendar("monthly", date_is="start", day_of_month=min(usual_day, 28))

    def _weekly_calendar(self, days: Sequence[dt.date | None], distinct: Sequence[dt.date]) -> Calendar:
        weekday = Counter(day.weekday() for day in distinct).most_common(1)[0][0]
        for text, day in zip(self.column.texts, days, strict=True):
            if day and day.weekday() != weekday:
                self.faults[text] = (
                    f"{quoted(text)} is a {_WEEKDAYS[day.weekday()]}, "
                    f"but the other dates are {_WEEKDAYS[weekday]}s.",
                    "check its day, month and year: weekly dates must fall on one day of the week.",
                )
        edge = self.settings.date_is or self.table.date_is or self.publisher.date_is
        if edge is None:
            usual: WeekEdge = "start" if _WEEKDAYS[weekday] in ("Sunday", "Monday") else "end"
            edge = headers.week_edge(self.column.name) or usual
            other = "end" if edge == "start" else "start"
            self.notes.append(
                Note(
                    f"The dates are {_WEEKDAYS[weekday]}s, read as the {edge} of each week; "
                    f"--set input.date_is={other} changes this."
                )
            )
        return Calendar.of_weekly_date(next(day for day in distinct if day.weekday() == weekday), edge)

    def _daily(self, days: Sequence[dt.date | None], distinct: Sequence[dt.date]) -> Timeline:
        calendar = Calendar.of_week_numbers(self.settings.calendar or "mmwr")
        timeline = self._timeline(
            calendar, [calendar.containing(day) if day else None for day in days], "date"
        )
        ordinals = np.array([day.toordinal() if day else 0 for day in days])
        # A service that closes at weekends has whole weeks of five days.
        per_weekday = Counter(day.weekday() for day in distinct).values()
        open_days = sum(count > max(per_weekday) / 2 for count in per_weekday) if len(distinct) >= 20 else 7
        return replace(timeline, days=ordinals[self.column.codes], days_per_week=open_days)

    def _timeline(self, calendar: Calendar, periods: Sequence[int | None], noun: str) -> Timeline:
        for text, period in zip(self.column.texts, periods, strict=True):
            if period is None:
                self.faults[text] = _unreadable(text, noun)
        numbers = np.array([NO_PERIOD if period is None else period for period in periods], dtype=np.int64)
        return Timeline(calendar, self.column, numbers[self.column.codes], self.faults)
