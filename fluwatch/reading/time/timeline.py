"""From the time columns to a calendar, and the period of each row."""

import datetime as dt
import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from fluwatch.calendar import WEEKDAY_NAMES, Calendar, Frequency, WeekEdge, WeekSystem
from fluwatch.config.input import InputConfig
from fluwatch.errors import InputError, Note, Settings
from fluwatch.reading.faults import Fault
from fluwatch.reading.files.table import Column, RawTable, determines, words
from fluwatch.reading.layout.vocabulary import says
from fluwatch.reading.questions import Question
from fluwatch.reading.time import agreement, dates, names, strays, weeks
from fluwatch.reading.time.cells import TimeCells, time_cells
from fluwatch.reading.time.stamps import Stamp
from fluwatch.series import Flags, Integers
from fluwatch.wording import counted, option, quoted

NO_PERIOD = np.iinfo(np.int64).min
_FORMS = "write times as 2024-06-30, 30/06/2024, 2024-W26 or 2024-06, or name another column with --time."


class Timeline(Struct, frozen=True, eq=False):
    calendar: Calendar
    column: Column
    """The time cells; those of a year and a week column are joined."""
    periods: Integers
    """NO_PERIOD where a cell cannot be read."""
    faults: tuple[Fault, ...] = ()
    days: Integers | None = None
    """The ordinal of each row's date, when the rows are days."""
    date_is_guessed: bool = False
    """Whether only the weekday told if the dates start or end their week."""

    @property
    def times(self) -> Integers:
        """What no two rows of a series may share."""
        return self.periods if self.days is None else self.days

    def take(self, rows: Integers) -> "Timeline":
        faults = tuple(each.take(rows) for each in self.faults)
        days = None if self.days is None else self.days[rows]
        return replace(
            self, column=self.column.take(rows), periods=self.periods[rows], faults=faults, days=days
        )


def read_timeline(
    table: RawTable, whole: RawTable, settings: InputConfig, published: Integers | None, notes: list[Note]
) -> Timeline:
    """`whole` is the table before filtering: all its rows settle the order of day and month, and the long years.

    `published` is the day on which each row was published, where the file says so.
    """
    if not settings.time:
        notes.append(Note("The file has no time column; its rows are read as periods 1, 2, 3 and so on."))
        numbers = np.arange(1, len(table) + 1)
        column = Column("", list(map(str, numbers)), np.arange(len(table), dtype=np.int32))
        return Timeline(Calendar("index"), column, numbers)
    cells = time_cells(table, settings.time, settings, notes)
    reader, shape = _Reader(table, cells, settings, published, notes), cells.shape
    if shape is None:
        cause = _unreadable(cells.column.cell(0), "date or week")
        raise InputError(f"{table.place(0, cells.column)}: {cause}", _FORMS)
    if shape == "integer" or settings.frequency == "index":
        return reader.from_integers()
    needs_all_rows = whole is not table and (shape == "unordered date" or settings.keep_week_53)
    column, stamps = time_cells(whole, settings.time, settings, []) if needs_all_rows else cells
    if shape in ("date", "unordered date"):
        order = settings.date_order or dates.settle_order(stamps, column.texts, reader.place, notes)
        return reader.from_dates([dates.to_date(stamp, order) for stamp in cells.stamps])
    return reader.from_numbers(shape, stamps)


def _pairs(stamps: Sequence[Stamp | None], shape: str) -> list[tuple[int, int] | None]:
    return [
        (stamp.numbers[0], stamp.numbers[1])
        if stamp and stamp.shape in (shape, "pair") and stamp.numbers[0] in dates.YEARS
        else None
        for stamp in stamps
    ]


def _unreadable(text: str, noun: str) -> str:
    return f"{quoted(text)} is not a {noun}." if text.strip() else f"the {noun} is missing."


@dataclass
class _Reader:
    """Each method works on one item per distinct text of the column."""

    table: RawTable
    cells: TimeCells
    settings: InputConfig
    published: Integers | None
    notes: list[Note]
    wrong: dict[str, tuple[str, str, Sequence[Settings]]] = field(default_factory=dict)
    """By text: what is wrong with it, the remedy, and the settings that might make it right."""
    date_is_guessed: bool = False

    @property
    def column(self) -> Column:
        return self.cells.column

    @property
    def place(self) -> str:
        return f"{self.table.source}, column {quoted(self.column.name)}"

    @property
    def _adds_counts(self) -> bool:
        """Unlike counts, the cases of a line list come in any number of rows each week."""
        return self.settings.sum and not self.settings.line_list

    def from_integers(self) -> Timeline:
        found = [re.fullmatch(r"(-?[0-9]{1,15})(?:\.0+)?", text) for text in self.column.texts]
        numbered = (
            stamp.numbers[0] if stamp and stamp.shape == "integer" else None for stamp in self.cells.stamps
        )
        numbers = [int(match[1]) if match else week for match, week in zip(found, numbered, strict=True)]
        known = [number for number in numbers if number is not None]
        if known and self.settings.frequency != "index":
            are_dates = self.settings.line_list or says("date", self.column.name)
            if serial := dates.serial_dates(known, are_dates, self.table.counts_from_1904):
                self.notes.append(Note(f"Read column {quoted(self.column.name)} as {serial[1]}."))
                days = dict(zip(known, serial[0], strict=True))
                return self.from_dates([None if number is None else days[number] for number in numbers])
            self._check_index(known)
        return self._timeline(Calendar("index"), numbers, "whole number")

    def _check_index(self, numbers: Sequence[int]) -> None:
        name = self.column.name
        years = [other for other in self.table.names if names.is_year(other) or names.mentions_season(other)]
        years = [other for other in years if other != name]
        is_part_of_year = (names.is_week(name) or names.is_month(name)) and max(numbers) <= 53
        # Weeks 40 to 52 and 1 to 20 are a winter, which an index would put in the wrong order.
        needs_year = is_part_of_year and (years or len(set(numbers)) <= max(numbers) - min(numbers))
        if self.settings.frequency or self.settings.calendar or needs_year:
            raise Question(
                f"{self.place} holds plain numbers, which do not tell the year.",
                "give a year column too, as in --time YEAR,WEEK; or pass --set input.frequency=index.",
                [{"time": (year, name)} for year in years],
            )
        if len(numbers) > 3 and (step := math.gcd(*(number - numbers[0] for number in numbers))) > 1:
            raise InputError(
                f"{self.place} holds numbers that go up in steps of {step}.",
                "write them as dates, or number the periods 1, 2, 3 and so on.",
            )
        self.notes.append(Note(f"Read column {quoted(name)} as a plain index, not as dates."))

    def from_numbers(self, shape: str, unfiltered: Sequence[Stamp | None]) -> Timeline:
        pairs = _pairs(self.cells.stamps, shape)
        known = set(filter(None, pairs))
        system = self.settings.calendar
        frequency: Frequency | None = self.settings.frequency
        if shape != "pair":
            frequency = "weekly" if shape == "week" else "monthly"
            if self.settings.frequency not in (None, frequency):
                raise InputError(
                    f"{self.place} holds {shape}s, but input.frequency is {self.settings.frequency}.",
                    "check that the config or the model was made for this file.",
                )
        elif frequency is None and known and (not system or names.mentions_month(self.column.name)):
            example = quoted(self.column.texts[pairs.index(min(known))])
            frequency = weeks.week_or_month(known, self.column.name, example, self.place, self.notes)
        if frequency == "monthly":
            months = [12 * pair[0] + pair[1] - 1 if pair and 1 <= pair[1] <= 12 else None for pair in pairs]
            return self._timeline(
                Calendar("monthly", date_is=self.settings.date_is or "start"), months, "month"
            )
        every = set(filter(None, _pairs(unfiltered, shape)))
        if system is None:
            is_iso = any(re.fullmatch(r"\d{4}-?W\d\d(-\d)?", text, re.I) for text in self.column.texts)
            # Some files have a column that says "isoweek" in every row.
            said = [each.texts[0] for each in self.table.columns if len(each.texts) == 1]
            said = [text for text in said if names.is_week(text) and len(words(text)[0]) > 2]
            system = weeks.infer_system(every, self.settings.time, said, is_iso, self.notes)
        return self._from_weeks(system, pairs, every)

    def _from_weeks(
        self, system: WeekSystem, pairs: Sequence[tuple[int, int] | None], every: weeks.Pairs
    ) -> Timeline:
        early = weeks.early_years(system, every) if self.settings.keep_week_53 else None
        if early:
            text = f"To make room for a week 53 that the {system.upper()} calendar lacks, dated the weeks of "
            self.notes.append(
                Note(f"{text}{', '.join(map(str, sorted(early)))} one week earlier than it does.")
            )
        periods: list[int | None] = [None] * len(pairs)
        for at, (year, week) in ((at, pair) for at, pair in enumerate(pairs) if pair):
            if not 1 <= week <= (53 if early else weeks.weeks_in(system, year)):
                cause = f"{year} has no week {week} in the {system.upper()} calendar."
                remedy = weeks.missing_week(system, year, week, every, bool(self.settings.calendar))
                self.wrong[self.column.texts[at]] = cause, *remedy
            # Even a week that does not exist has a place, by which --since and --until can leave it out.
            periods[at] = weeks.week_period(system, year, min(week, 53)) - (year in (early or ()))
        return self._timeline(Calendar.of_week_numbers(system), periods, "week")

    def from_dates(self, days: Sequence[dt.date | None]) -> Timeline:
        if not any(days):
            return self._timeline(Calendar(), [None] * len(days), "date")
        ordinals = np.array([day.toordinal() if day else 0 for day in days])[self.column.codes]
        beside = agreement.week_numbers(self.table, self.column)
        distinct, rows = np.unique(ordinals[ordinals > 0], return_counts=True)
        frequency = self.settings.frequency
        spacing = dates.spacing(distinct, rows, self.settings.line_list)
        is_misplaced = np.zeros(len(ordinals), dtype=bool)
        if frequency == "monthly" or (spacing == "monthly" and not frequency):
            calendar = self._monthly_calendar(sorted(set(filter(None, days))))
        elif spacing == "daily":
            calendar = Calendar.of_week_numbers(self.settings.calendar or "mmwr")
        else:
            weekday = int(np.bincount((distinct - 1) % 7, rows).argmax())
            days = self._on_weekday(days, weekday, beside)
            calendar = self._weekly_calendar(next(filter(None, days)), ordinals, beside)
            if beside and not self.settings.line_list and not determines([self.column], [beside.column]):
                is_misplaced = agreement.misplaced(ordinals, beside)
            if self._adds_counts and not is_misplaced.any():
                self._note_swollen_day(days)
        periods = [calendar.containing(day) if day else None for day in days]
        timeline = self._timeline(calendar, periods, "date")
        faults = (
            *timeline.faults,
            *([self._contradictions(ordinals, beside, is_misplaced)] if beside else []),
        )
        return replace(timeline, faults=faults, days=ordinals if calendar.week_system else None)

    def _note_swollen_day(self, days: Sequence[dt.date | None]) -> None:
        ordinals = np.array([day.toordinal() if day else 0 for day in days])[self.column.codes]
        if self.wrong or not (day := strays.swollen_day(ordinals[ordinals > 0])):
            return
        text = (
            f"{self.place}: the week of {day} has more rows to add up than the others, and another has fewer."
        )
        self.notes.append(Note(f"{text} Check for a mistyped date.", warning=True))

    def _contradictions(self, days: Integers, beside: agreement.WeekNumbers, is_misplaced: Flags) -> Fault:
        def error(row: int) -> InputError:
            return Question(
                f"{self.table.place(row, self.column)}: {quoted(self.column.cell(row))} is not in week "
                f"{quoted(beside.column.cell(row))}, which column {quoted(beside.column.name)} gives.",
                *self._remedy_for_date(beside, "correct the date or the week"),
            )

        return Fault(agreement.contradicted(days, beside) | is_misplaced, error)

    def _monthly_calendar(self, distinct: Sequence[dt.date]) -> Calendar:
        months = [12 * day.year + day.month for day in distinct]
        if len(months) > 3 and (step := math.gcd(*(month - months[0] for month in months))) > 1:
            raise InputError(
                f"{self.place}: the dates are {step} months apart.",
                "only days, weeks and months are read as dates; number other periods 1, 2, 3 and so on.",
            )
        if not self.settings.frequency:
            self.notes.append(Note("Read the dates as months."))
        if sum((day + dt.timedelta(1)).day == 1 for day in distinct) > len(distinct) / 2:
            return Calendar("monthly", date_is="end")
        usual_day = Counter(day.day for day in distinct).most_common(1)[0][0]
        return Calendar("monthly", date_is="start", day_of_month=min(usual_day, 28))

    def _on_weekday(
        self, days: Sequence[dt.date | None], weekday: int, beside: agreement.WeekNumbers | None
    ) -> list[dt.date | None]:
        """Each date as the nearest of the usual weekday. The day of reporting can change, but a lone date is a slip."""
        usual, rows = WEEKDAY_NAMES[weekday], Counter[dt.date]()
        for day, count in zip(days, self.column.counts().tolist(), strict=True):
            rows.update({day: count} if day else {})
        nearest = [day and day + dt.timedelta((weekday - day.weekday() + 3) % 7 - 3) for day in days]
        dates_on, moved, joins_rows = Counter(day.weekday() for day in rows), [], False
        remedy = self._remedy_for_date(beside, "check its day, month and year")
        for text, day, near in zip(self.column.texts, days, nearest, strict=True):
            if not day or not near or day == near:
                continue
            cause = f"{quoted(text)} is a {WEEKDAY_NAMES[day.weekday()]}, but the other dates are {usual}s."
            recurs = day - dt.timedelta(7) in rows or day + dt.timedelta(7) in rows
            is_new_weekday = recurs and (near not in rows or dates_on[day.weekday()] > 7)
            if (
                is_new_weekday
                or self.settings.line_list
                or (self._adds_counts and not strays.merges_weeks(day, near, rows))
            ):
                moved.append(cause.replace("the other", "most"))
                joins_rows |= self._adds_counts and near in rows
            else:
                self.wrong[text] = cause, *remedy
        if moved:
            text = f"{moved[0]} Read {counted(len(moved), 'such date')} as the nearest {usual}"
            text += ", and added the rows to that week's; check the dates." if joins_rows else "."
            self.notes.append(Note(text, warning=joins_rows))
        return nearest

    def _remedy_for_date(self, beside: agreement.WeekNumbers | None, advice: str) -> weeks.Remedy:
        times = agreement.time_columns(self.table, beside) if beside else []
        if not times:
            return f"{advice}.", []
        hint = f"{advice}, or take the time from the week numbers: {option('--time', ','.join(times[0]))}."
        return hint, [{"time": each} for each in times]

    def _weekly_calendar(
        self, day: dt.date, ordinals: Integers, beside: agreement.WeekNumbers | None
    ) -> Calendar:
        weekday = day.weekday()
        are_ranges = any(stamp and stamp.ends_range for stamp in self.cells.stamps)
        edge = "end" if are_ranges else self.settings.date_is or self.table.date_is
        if edge is None:
            edge, reason = self._edge(WEEKDAY_NAMES[weekday], ordinals, beside)
            is_doubtful = (
                self.date_is_guessed and day.isoweekday() == 7 and says("iso_date", self.column.name)
            )
            if is_doubtful:
                reason = f", though under a header such as {quoted(self.column.name)} they may end it"
            text = f"The dates are {WEEKDAY_NAMES[weekday]}s, read as the {edge} of each week{reason}; "
            other = "end" if edge == "start" else "start"
            self.notes.append(Note(f"{text}--set input.date_is={other} changes this.", is_doubtful))
        return Calendar.of_weekly_date(day, edge)

    def _edge(
        self, weekday: str, days: Integers, beside: agreement.WeekNumbers | None
    ) -> tuple[WeekEdge, str]:
        named = names.week_edge(self.column.name)
        if weekday == "Sunday" and beside and (shown := agreement.edge_of_sundays(days, beside)):
            numbers = f"column {quoted(beside.column.name)}"
            if not named:
                return shown, f", as {numbers} shows"
            if named != shown:
                # Either can be wrong: spreadsheets number the weeks from Sunday, whatever the dates mean.
                text = (
                    f"{quoted(self.column.name)} is read as the {named} of each week, but by {numbers} its "
                )
                text += f"Sundays {shown} the week. Say which holds: --set input.date_is={shown} or {named}."
                self.notes.append(Note(text, warning=True))
        if named:
            return named, ""
        if weekday == "Sunday" and self.published is not None:
            delays = (self.published - days)[days > 0]
            if delays.min() >= 0 and len(np.unique(days[days > 0][delays < 6])) > 2:
                return "end", ", since values were published in the days after them"
        self.date_is_guessed = True
        return "start" if weekday in ("Sunday", "Monday") else "end", ""

    def _timeline(self, calendar: Calendar, periods: Sequence[int | None], noun: str) -> Timeline:
        for text, period in zip(self.column.texts, periods, strict=True):
            if period is None:
                self.wrong[text] = _unreadable(text, noun), "correct the cell.", []

        def error(row: int) -> InputError:
            cause, hint, answers = self.wrong[self.column.cell(row)]
            return Question(f"{self.table.place(row, self.column)}: {cause}", hint, answers)

        numbers = np.array([NO_PERIOD if period is None else period for period in periods], dtype=np.int64)
        fault = Fault(self.column.matches(self.wrong.__contains__), error)
        return Timeline(
            calendar, self.column, numbers[self.column.codes], (fault,), None, self.date_is_guessed
        )
