"""Regular calendars: whole numbers for periods, and the dates that users see for them."""

import datetime as dt
import re
from dataclasses import dataclass
from typing import Literal

from fluwatch.errors import InputError

Frequency = Literal["weekly", "monthly", "index"]
WeekSystem = Literal["mmwr", "iso"]
WeekEdge = Literal["start", "end"]

DAYS_PER_YEAR = 365.2425
SUNDAY, MONDAY = 0, 1
WEEKDAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
"""By `date.weekday()`, which is one less than `Calendar.first_weekday`."""


@dataclass(frozen=True)
class Calendar:
    """Numbers the periods of a series, the same way for every series that shares the calendar.

    A week's number is the ordinal of its first day // 7, a month's is 12 * year + month - 1,
    and a plain index is its own number.
    """

    frequency: Frequency = "weekly"
    first_weekday: int = SUNDAY
    """The day on which weeks begin: 0 is Sunday, 6 is Saturday."""
    date_is: WeekEdge = "end"
    """Whether the printed date is the period's first or last day."""
    week_system: WeekSystem | None = None
    """Set when the file counts in week numbers; outputs then carry a `week` column."""
    day_of_month: int = 1
    """The printed day of a monthly series whose dates do not end the month."""

    @classmethod
    def of_week_numbers(cls, system: WeekSystem) -> "Calendar":
        return cls("weekly", SUNDAY if system == "mmwr" else MONDAY, "end", system)

    @classmethod
    def of_weekly_date(cls, day: dt.date, date_is: WeekEdge) -> "Calendar":
        return cls("weekly", (day.toordinal() - (6 if date_is == "end" else 0)) % 7, date_is)

    @property
    def periods_per_year(self) -> float:
        """A plain index counts as weeks."""
        return 12.0 if self.frequency == "monthly" else DAYS_PER_YEAR / 7

    def periods_in(self, weeks: float) -> float:
        """A duration in the calendar's own unit: 78 weeks are 18 months."""
        return weeks * (self.periods_per_year / (DAYS_PER_YEAR / 7))

    @property
    def noun(self) -> str:
        return {"weekly": "week", "monthly": "month", "index": "period"}[self.frequency]

    def first_day(self, period: int) -> dt.date:
        if self.frequency == "monthly":
            return dt.date(period // 12, period % 12 + 1, 1)
        return dt.date.fromordinal(7 * period + self.first_weekday)

    def last_day(self, period: int) -> dt.date:
        return self.first_day(period + 1) - dt.timedelta(1)

    def date(self, period: int) -> dt.date:
        """The date printed for a week or month."""
        if self.date_is == "end":
            return self.last_day(period)
        first = self.first_day(period)
        return first.replace(day=self.day_of_month) if self.frequency == "monthly" else first

    def label(self, period: int) -> str:
        """The `date` cell of a period: an ISO date, or the number itself in a plain index."""
        return str(period) if self.frequency == "index" else self.date(int(period)).isoformat()

    def week_label(self, period: int) -> str:
        """The `week` cell, such as 2025-W53. Both systems give a week to the year of its fourth day."""
        middle = self.first_day(int(period)) + dt.timedelta(3)
        return f"{middle.year}-W{(middle.timetuple().tm_yday - 1) // 7 + 1:02d}"

    def containing(self, day: dt.date) -> int:
        if self.frequency == "monthly":
            return 12 * day.year + day.month - 1
        return (day.toordinal() - self.first_weekday) // 7

    def at_or_before(self, moment: str) -> int:
        """The last period whose printed date is not after `moment`."""
        return self._around(moment)[0]

    def at_or_after(self, moment: str) -> int:
        """The first period whose printed date is not before `moment`."""
        return self._around(moment)[1]

    def _around(self, moment: str) -> tuple[int, int]:
        moment = moment.strip()
        if self.frequency == "index":
            if not re.fullmatch(r"-?\d{1,15}", moment):
                raise InputError(
                    f'"{moment}" is not a whole number.', "this series has a plain index: give a number."
                )
            return int(moment), int(moment)
        if self.frequency == "weekly" and (week := re.fullmatch(r"(\d{4})-?W(\d{1,2})", moment.upper())):
            period = self._numbered_week(int(week[1]), int(week[2]))
            return period, period
        day = parse_date(moment)
        period = self.containing(day)
        printed = self.date(period)
        return period - (printed > day), period + (printed < day)

    def _numbered_week(self, year: int, week: int) -> int:
        period = self.containing(parse_date(f"{year:04d}-01-04")) + week - 1
        if self.week_label(period) != f"{year}-W{week:02d}":
            raise InputError(f"{year} has no week {week}.", "give a week that exists, or a date.")
        return period


def parse_date(text: str) -> dt.date:
    """A date that a user gave in an option or a config."""
    try:
        day = dt.date.fromisoformat(text.strip())
    except ValueError:
        day = dt.date.min
    if not 1000 <= day.year <= 9000:
        raise InputError(f'"{text}" is not a date.', "write dates as YYYY-MM-DD, such as 2024-06-30.")
    return day
