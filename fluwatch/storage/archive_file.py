"""The file of `--archive`: a CSV of every version seen, to which rows are only ever added."""

import csv
import datetime as dt
import io
import math
import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from itertools import compress, count
from pathlib import Path
from typing import Any

import numpy as np

from fluwatch.calendar import Calendar, parse_date
from fluwatch.errors import InputError
from fluwatch.series import UNIT_SIZES, Integers, Scale, Series, Versions
from fluwatch.storage.files import ARCHIVE_COLUMNS, write_files
from fluwatch.storage.stored import stored_period
from fluwatch.wording import quoted

VERSION = 1
_PLAIN_COLUMNS = ARCHIVE_COLUMNS[:4]
"""A file of versions from elsewhere can be carried on. It keeps its four columns."""
_HINT = "mend that line, or restore the file from a backup. Nothing was changed."
_NEEDS_APOSTROPHE = re.compile(r"(?![-+]?\d+\Z)'*(\s*[=+\-@]|[\t\r])")
"""A spreadsheet would run such a name as a formula."""
_DAY_SECONDS = 86_400


@dataclass(frozen=True, eq=False)
class Archive:
    path: Path
    data: bytes = b""
    is_plain: bool = False
    calendar: Calendar | None = None
    scales: Mapping[str, Scale] = field(default_factory=dict)
    versions: Mapping[str, Versions] = field(default_factory=dict)
    """By series. Of a day's rows for one week, only the last."""
    moments: Sequence[int] = ()
    """Every `as_of`, in seconds."""


def read_archive(path: Path, calendar: Calendar | None = None) -> Archive:
    """With its periods in `calendar`, or else in its own. Empty if there is no file yet."""
    if path.exists() and not path.is_file():
        raise InputError(f"the archive {path} is not a file.", "give --archive the name of a CSV file.")
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        return Archive(path)
    except OSError as error:
        raise InputError(f"cannot read the archive {path}: {error.strerror}.", "check --archive.") from None
    if not data.strip():
        return Archive(path)
    cells = _Cells(path, data)
    if not cells.count:
        return Archive(path, data, cells.is_plain)
    cells.parsed("archive_format", _check_version, path)
    periods, calendar = _periods(cells, calendar)
    owners, moments = cells.codes("series"), cells.parsed("as_of", _moment)
    values, sizes, days = (
        cells.parsed("value", _number),
        cells.parsed("sample_size", _number),
        moments // _DAY_SECONDS,
    )
    order = np.lexsort((moments, periods, owners))
    order = order[np.diff(np.stack([owners, periods, days])[:, order], append=-1).any(axis=0)]
    versions, scales = {}, {}
    for cell, at in zip(
        cells.texts("series"), np.split(order, np.flatnonzero(np.diff(owners[order])) + 1), strict=True
    ):
        own_sizes = None if np.isnan(sizes[at]).all() else sizes[at]
        versions[_name_in(cell)] = Versions(periods[at], days[at], values[at], own_sizes)
        if unit := cells.text("unit", at.max()):
            scales[_name_in(cell)] = cells.checked("unit", unit, _scale)
    return Archive(path, data, cells.is_plain, calendar, scales, versions, np.unique(moments).tolist())


def _periods(cells: "_Cells", calendar: Calendar | None) -> tuple[Integers, Calendar]:
    """A publisher may change how it dates its weeks, so each row names its calendar. The latest is the archive's."""
    periods = np.zeros(cells.count, dtype=np.int64)
    for code, kind in reversed(list(enumerate(cells.texts("calendar")))):
        rows = np.flatnonzero(cells.codes("calendar") == code)
        date = cells.text("date", rows[-1])
        cells.checked("date", date, int if re.fullmatch(r"-?\d+", date) else dt.date.fromisoformat)
        written_in = calendar if cells.is_plain else cells.checked("calendar", kind, _calendar, date)
        calendar = calendar or written_in
        if calendar is None or written_in is None or written_in.frequency != calendar.frequency:
            raise InputError(
                f"the archive {cells.path} holds data of another frequency.",
                "give these data their own --archive.",
            )
        periods[rows] = cells.parsed("date", _period, written_in, calendar, rows=rows)
    assert calendar is not None
    return periods, calendar


def add_to_archive(archive: Archive, additions: Sequence[tuple[Series, Versions]]) -> None:
    """The bytes that were read stay as they are, and the file is replaced in one step."""

    @cache
    def as_of(day: int) -> str:
        """Each further download of one day is a second later."""
        taken = [each % _DAY_SECONDS for each in archive.moments if each // _DAY_SECONDS == day]
        moment = dt.datetime.fromordinal(day) + dt.timedelta(seconds=max(taken, default=-1) + 1)
        return moment.isoformat().removesuffix("T00:00:00")

    text = io.StringIO()
    ending = "\r\n" if archive.data.endswith(b"\r\n") else "\n"
    if not archive.data:
        text.write(",".join(ARCHIVE_COLUMNS))
    if not archive.data.endswith(b"\n"):
        text.write(ending)
    label = cache(additions[0][0].calendar.label)
    for series, new in additions:
        name = "'" + series.name if _NEEDS_APOSTROPHE.match(series.name) else series.name
        name = '"{}"'.format(name.replace('"', '""')) if re.search('[,"\r\n]', name) else name
        about = f"{unit_cell(series.scale)},{_calendar_cell(series.calendar)},{VERSION}"
        sizes = np.full(len(new.days), np.nan) if new.denominators is None else new.denominators
        for period, day, value, size in zip(
            new.periods.tolist(), new.days.tolist(), new.values.tolist(), sizes.tolist(), strict=True
        ):
            rest = "" if archive.is_plain else f",{_number_cell(size)},{about}"
            text.write(f"{name},{label(period)},{as_of(day)},{_number_cell(value)}{rest}{ending}")
    write_files({archive.path: archive.data + text.getvalue().encode(errors="surrogatepass")})


def _name_in(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _NEEDS_APOSTROPHE.match(cell[1:]) else cell


def unit_cell(scale: Scale) -> str:
    return (
        f"{_number_cell(scale.lower)}:{_number_cell(scale.upper)}" if scale.unit == "bounds" else scale.unit
    )


class _Cells:
    """The file's cells by column. Each distinct text is parsed once, and an error names its line."""

    def __init__(self, path: Path, data: bytes) -> None:
        self.path = path
        try:
            self._text = data.decode("utf-8-sig", errors="surrogatepass")
            header = tuple(next(self._rows(), ()))
        except (UnicodeError, csv.Error):
            header = ()
        if header not in (ARCHIVE_COLUMNS, _PLAIN_COLUMNS):
            is_newer = "archive_format" in header
            raise InputError(
                f"{path} is not an archive that this release can add to: "
                f"it is not a CSV in UTF-8 that begins {','.join(ARCHIVE_COLUMNS)}.",
                "upgrade fluwatch." if is_newer else "give --archive a file of its own. Nothing was changed.",
            )
        self._header, self.is_plain = header, header == _PLAIN_COLUMNS
        # NumPy's parser numbers the texts of each column, several times faster than the csv module splits them.
        numbers = [defaultdict[str, int](count().__next__) for _ in header]
        body = self._text.partition("\n")[2]
        self._codes = np.zeros((0, len(header)), dtype=np.int64)
        try:
            if body.strip():
                converters: Any = {at: each.__getitem__ for at, each in enumerate(numbers)}
                lines = io.StringIO(body, newline="")
                self._codes = np.loadtxt(lines, np.int64, None, ",", converters, quotechar='"', ndmin=2)
            if self._codes.shape[1] != len(header):
                raise ValueError
        except ValueError:
            raise self._damaged(
                lambda row: len(row) != len(header), f"it needs {len(header)} cells"
            ) from None
        self._texts, self.count = dict(zip(header, map(list, numbers), strict=True)), len(self._codes)

    def _rows(self) -> Any:
        return csv.reader(io.StringIO(self._text, newline=""))

    def _damaged(self, is_at_fault: Callable[[list[str]], bool], problem: str) -> InputError:
        reader = self._rows()
        with suppress(csv.Error):
            any(row and is_at_fault(row) for row in reader)
        return InputError(f"the archive {self.path} is damaged at line {reader.line_num}: {problem}.", _HINT)

    def texts(self, name: str) -> list[str]:
        """The distinct cells of a column, which is blank if the file lacks it."""
        return self._texts.get(name, [""])

    def codes(self, name: str) -> Integers:
        """For each row, the position of its cell in `texts`."""
        return (
            self._codes[:, self._header.index(name)]
            if name in self._header
            else np.zeros(self.count, np.int64)
        )

    def text(self, name: str, row: int) -> str:
        return self.texts(name)[int(self.codes(name)[row])]

    def parsed(self, name: str, parse: Callable[..., Any], *more: Any, rows: Any = slice(None)) -> Any:
        codes = self.codes(name)[rows]
        is_used = np.bincount(codes, minlength=len(self.texts(name))) > 0
        results = [self.checked(name, text, parse, *more) for text in compress(self.texts(name), is_used)]
        return np.array(results)[(is_used.cumsum() - 1)[codes]]

    def checked(self, name: str, text: str, parse: Callable[..., Any], *more: Any) -> Any:
        try:
            return parse(text, *more)
        except (ValueError, OverflowError):
            at = self._header.index(name)
            raise self._damaged(lambda row: row[at] == text, f"its {name} cannot be {quoted(text)}") from None


def _check_version(text: str, path: Path) -> None:
    if text and int(text) > VERSION:
        raise InputError(
            f"{path} has format version {int(text)}; this release reads up to {VERSION}.", "upgrade fluwatch."
        )


def _period(text: str, written_in: Calendar, calendar: Calendar) -> int:
    try:
        return stored_period(text, written_in, calendar)
    except InputError:
        raise ValueError from None


def _moment(text: str) -> int:
    moment = dt.datetime.fromisoformat(text)
    return moment.toordinal() * _DAY_SECONDS + 3600 * moment.hour + 60 * moment.minute + moment.second


def _number(text: str) -> float:
    if math.isinf(number := float(text or "nan")):
        raise ValueError
    return number


def _number_cell(number: float) -> str:
    return "" if math.isnan(number) else repr(float(number)).removesuffix(".0")


def _scale(text: str) -> Scale:
    if text in UNIT_SIZES:
        return Scale.of_unit(text)
    lower, upper = text.split(":")
    return Scale("bounds", float(lower), float(upper))


def _calendar_cell(calendar: Calendar) -> str:
    if calendar.frequency == "index":
        return "index"
    return calendar.week_system or f"{calendar.noun}-{calendar.date_is}"


def _calendar(text: str, date: str) -> Calendar:
    """From a `calendar` cell and the `date` beside it."""
    match text.split("-"):
        case ["index"]:
            return Calendar("index")
        case ["mmwr" | "iso" as system]:
            return Calendar.of_week_numbers(system)
        case ["week", "start" | "end" as edge]:
            return Calendar.of_weekly_date(parse_date(date), edge)
        case ["month", "start" | "end" as edge]:
            return Calendar(
                "monthly", date_is=edge, day_of_month=parse_date(date).day if edge == "start" else 1
            )
    raise ValueError
