"""What one cell says about time, before the rest of its column settles what is open."""

import datetime as dt
import re
from functools import cache, lru_cache
from typing import Literal, NamedTuple

from fluwatch.reading.files.table import key
from fluwatch.reading.layout.vocabulary import load, says

Shape = Literal["date", "unordered date", "week", "month", "pair", "integer"]


class Stamp(NamedTuple):
    """The numbers in a cell.

    A date has year, month and day, and an unordered date (01/02/2024) its three numbers as written.
    A week, a month and a pair (2024-07, which may be either) have the year and their number in it.
    """

    shape: Shape
    numbers: tuple[int, ...]
    ends_range: bool = False
    """Whether the cell gave a period's first and last day. The numbers are those of the last."""


# The commonest cells are told by these two, which spares trying every spelling.
_SMALL_FRACTION = re.compile(r"\d{1,3}\.0*[1-9]\d*")
_ISO_DATE = re.compile(r"(\d{4})-(\d\d)-(\d\d)")
_CLOCK = re.compile(
    r"(?:t|,? +)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_WEEK = r"(?:w|wk|week|kw|ew|se|s)\.? ?"
_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|er|\.)?"
# Not compiled here: most files need only the first.
_SPELLINGS: tuple[tuple[Shape, str], ...] = (
    ("date", r"(?P<year>\d{4})(?:[-/. ]|\. )(?P<number>\d\d?)(?:[-/. ]|\. )(?P<day>\d\d?)\.?"),
    ("date", r"(?P<year>\d{4})年(?P<number>\d\d?)月(?P<day>\d\d?)日"),
    ("date", r"(?P<year>[12]\d{3})(?P<number>\d\d)(?P<day>\d\d)"),
    ("week", rf"(?:year )?(?P<year>\d{{4}})[-/_, ]*{_WEEK}(?P<number>\d\d?)(?:-[1-7])?"),
    ("week", rf"{_WEEK}(?P<number>\d\d?)[-/_, ]+(?P<year>\d{{4}})"),
    ("week", r"(?P<year>\d\d)-?w(?P<number>\d\d?)"),
    ("month", r"(?P<year>\d{4})-?m(?P<number>\d\d?)"),
    ("pair", r"(?P<year>\d{4})[-/_ ](?P<number>\d\d?)"),
    ("pair", r"(?P<year>(?:19|20)\d\d)[.,](?P<number>[0-5]?\d)"),
    ("pair", r"(?P<year>[12]\d{3})(?P<number>\d\d)"),
    ("pair", r"(?P<number>\d\d?)[-/](?P<year>\d{4})"),
    ("date", rf"{_DAY}(?: de |[-/ ])?{_NAME}(?: de |[-/, ]*)(?P<year>\d{{4}}|\d\d)"),
    ("date", rf"{_NAME}[-/ ]{_DAY}[-/, ]+(?P<year>\d{{4}}|\d\d)"),
    ("date", rf"(?P<year>\d{{4}})[-/ ]{_NAME}[-/ ]{_DAY}"),
    ("month", rf"{_NAME}[-/, ]*(?P<year>\d{{4}}|\d\d)"),
    ("month", rf"(?P<year>\d{{4}})[-/ ]{_NAME}"),
)
# Two letters, as in SE-202101, may as well begin the number of a case.
_WEEK_CODE = re.compile(r"(kw|wk|[^\W\d_]{3,20})[-_ ]?((?:19|20)\d\d)[-_]?(\d\d)")
_UNORDERED = re.compile(r"(\d\d?)([-/.]|\. )(\d\d?)\2(\d{4}|\d\d)")
_INTEGER = re.compile(r"(-?\d{1,15})(?:\.0+)?")
_COUNTED = re.compile(rf"(?:{_WEEK})?(\d{{1,4}})(?:[.,]0+|[年년週周주])?")


@cache
def _months() -> dict[str, int]:
    months = enumerate(load("words.yaml")["months"].split(","), 1)
    spelled = ((name[:length], at) for at, names in months for name in names.split() for length in (3, 4, 20))
    return {spelling: number for spelling, number in spelled if spelling != "jui"}


@lru_cache(2**14)  # The header, the columns' roles and the timeline each ask about the same cells.
def parse_stamp(text: str) -> Stamp | None:
    if found := _ISO_DATE.fullmatch(text):
        return Stamp("date", (int(found[1]), int(found[2]), int(found[3])))
    if len(text) > 60 or _SMALL_FRACTION.fullmatch(text) or not any(map(str.isdigit, text)):
        return None
    text = _WEEKDAY.sub("", _CLOCK.sub("", text.lower().replace("–", "-").replace("\u202f", " ")))
    if integer := _INTEGER.fullmatch(text):
        text = integer[1]
    elif found := _UNORDERED.fullmatch(text):
        return Stamp("unordered date", (int(found[1]), int(found[3]), int(found[4])))
    elif (found := _WEEK_CODE.fullmatch(text)) and says("week", found[1]):
        return Stamp("week", (int(found[2]), int(found[3])))
    for shape, spelling in _SPELLINGS:
        if found := re.fullmatch(spelling, text):
            parts = found.groupdict()
            number = _months().get(key(parts["name"])) if "name" in parts else int(parts["number"])
            if number is None:
                continue
            year = int(parts["year"]) if len(parts["year"]) == 4 else full_year(int(parts["year"]))
            return Stamp(shape, (year, number, int(parts["day"])) if shape == "date" else (year, number))
    if integer:
        return Stamp("integer", (int(text),))
    return _end_of_range(text) if len(text) > 8 else None


def _end_of_range(text: str) -> Stamp | None:
    """2022-12-12/2022-12-18, 12 to 18 Dec 2022, or DHIS2's 2015WedW5, a week that starts on Wednesday."""
    if found := re.fullmatch(r"([12]\d{3})(wed|thu|sat|sun)w([1-5]?\d)", text):
        fourth = dt.date(int(found[1]), 1, 4)
        into_week = (fourth.weekday() - {"wed": 2, "thu": 3, "sat": 5, "sun": 6}[found[2]]) % 7
        last = fourth + dt.timedelta(7 * int(found[3]) - into_week - 1)
        return Stamp("date", (last.year, last.month, last.day), True)
    for mark in re.finditer(r" (?:to|bis|au|al|a|-) |--|[-/~_]", text):
        before, after = text[: mark.start()].strip(), text[mark.end() :].strip()
        if same_month := re.fullmatch(rf"{_NAME} \d\d?", before):
            after = f"{same_month['name']} {after}" if re.fullmatch(r"\d\d?,? \d{4}", after) else after
        last_day = parse_stamp(after) if len(after) >= 6 and any(map(str.isdigit, before)) else None
        if last_day and last_day.shape in ("date", "unordered date") and not last_day.ends_range:
            first_day = parse_stamp(before)
            lacks_year = re.fullmatch(r"\d\d?\.?(?:[./]\d\d?\.?)?|\d\d? \w+\.?|\w+\.? \d\d?", before)
            if (first_day and first_day.shape == last_day.shape) or (lacks_year and mark[0] != "/"):
                return last_day._replace(ends_range=True)
    return None


def parse_season(text: str) -> int | None:
    """The first year of 2022-23, 2022/2023, 22/23 or 202223."""
    found = re.fullmatch(r"\D{0,12}((?:19|20)?\d\d) ?[-/_\u2013]? ?((?:19|20)?\d\d)\D{0,12}", text)
    if not found or re.fullmatch(r"\D*\d{4}\D*", text) or (int(found[2]) - int(found[1])) % 100 != 1:
        return None
    return full_year(int(found[1]))


def parse_part(text: str) -> int | None:
    """A year, week, month or day that has a column of its own: 2024, 7, W07 or July."""
    found = _COUNTED.fullmatch(text.lower())
    return int(found[1]) if found else _months().get(key(text))


def full_year(year: int) -> int:
    """Two-digit years run from 1969 to 2068, as in POSIX."""
    return year if year >= 100 else year + (1900 if year >= 69 else 2000)
