"""The file of `--archive`: a CSV of every version seen, to which rows are only ever added."""

import datetime as dt
import math
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fluwatch.calendar import Calendar, parse_date
from fluwatch.errors import InputError, Note
from fluwatch.series import UNIT_SIZES, Flags, Integers, Scale, Series, Versions
from fluwatch.storage.archive_cells import Cells, check_limits
from fluwatch.storage.archive_units import stray_rows
from fluwatch.storage.files import ARCHIVE_COLUMNS
from fluwatch.storage.stored import stored_period
from fluwatch.wording import counted, listed

VERSION = 1
_NEEDS_APOSTROPHE = re.compile(r"(?![-+]?\d+\Z)'*(\s*[=+\-@]|[\t\r])")
"""A spreadsheet would run such a name as a formula."""
_DAY_SECONDS = 86_400


class Stamp(NamedTuple):
    """It changes whenever the file does."""

    inode: int = 0
    size: int = 0
    modified: int = 0

    @classmethod
    def of(cls, path: Path) -> "Stamp":
        try:
            status = path.stat()
        except OSError:
            return cls()
        return cls(status.st_ino, status.st_size, status.st_mtime_ns)


@dataclass(frozen=True, eq=False)
class Archive:
    path: Path
    stamp: Stamp = field(default_factory=Stamp)
    ending: bytes = b""
    """The file's last two bytes."""
    row_count: int = 0
    is_plain: bool = False
    calendar: Calendar | None = None
    scales: Mapping[str, Scale] = field(default_factory=dict)
    versions: Mapping[str, Versions] = field(default_factory=dict)
    """By series. Of a day's rows for one week, only the last."""
    rows: Mapping[str, NDArray[np.int32]] = field(default_factory=dict)
    """The row of each version, from 0."""
    moments: Sequence[int] = ()
    """Every `as_of`, in seconds."""
    notes: Sequence[Note] = ()
    """On the rows that were left out for their unit."""

    @property
    def line_end(self) -> str:
        return "\r\n" if self.ending == b"\r\n" else "\n"


def read_archive(path: Path, calendar: Calendar | None = None) -> Archive:
    """With its periods in `calendar`, or else in its own. Empty if there is no file yet."""
    if path.exists() and not path.is_file():
        raise InputError(f"the archive {path} is not a file.", "give --archive the name of a CSV file.")
    try:
        with path.open("rb") as file:
            cells = Cells(path, file)
            file.seek(-2, os.SEEK_END)
            archive = Archive(path, Stamp.of(path), file.read(), cells.count, cells.is_plain)
            if not cells.count and not cells.is_plain:
                raise cells.emptied()
            return _filled(archive, cells, calendar) if cells.count else archive
    except FileNotFoundError:
        return Archive(path)
    except OSError as error:
        raise InputError(f"cannot read the archive {path}: {error.strerror}.", "check --archive.") from None


def _filled(archive: Archive, cells: Cells, calendar: Calendar | None) -> Archive:
    for text in cells.texts("archive_format"):
        cells.checked("archive_format", text, _check_version, archive.path)
    periods, calendar = _periods(cells, calendar)
    moments = np.array([cells.checked("as_of", text, _moment) for text in cells.texts("as_of")])
    known_scales = [cells.checked("unit", text, _scale) for text in cells.texts("unit")]
    owners, as_of, units, values, sizes = map(
        cells.column, ("series", "as_of", "unit", "value", "sample_size")
    )
    by_series = np.split(np.argsort(owners, kind="stable").astype(np.int32), np.cumsum(np.bincount(owners)))
    versions, rows, scales, is_stray = {}, {}, {}, np.zeros(cells.count, dtype=bool)
    for name, at in zip(map(_name_in, cells.texts("series")), by_series, strict=False):
        at = at[np.lexsort((moments[as_of[at]], periods[at]))]
        is_stray[at] = stray_rows(
            Versions(periods[at], moments[as_of[at]], values[at]), units[at], known_scales
        )
        at = at[~is_stray[at]]
        if cells.texts("unit")[unit := units[at.max()]]:
            scales[name] = known_scales[unit]
        days = moments[as_of[at]] // _DAY_SECONDS
        is_last = np.diff([periods[at], days], append=-1).any(axis=0)
        rows[name] = at = at[is_last]
        own_sizes = None if np.isnan(sizes[at]).all() else sizes[at]
        versions[name] = Versions(periods[at], days[is_last], values[at], own_sizes)
    weeks = sum(len(each.latest().periods) for each in versions.values())
    check_limits(f"the archive {archive.path} has", weeks=weeks)
    notes = [_stray_note(cells, is_stray & (units == unit)) for unit in np.unique(units[is_stray])]
    return replace(
        archive,
        calendar=calendar,
        scales=scales,
        versions=versions,
        rows=rows,
        moments=np.unique(moments).tolist(),
        notes=notes,
    )


def _periods(cells: Cells, calendar: Calendar | None) -> tuple[Integers, Calendar]:
    """A publisher may change how it dates its weeks, so each row names its calendar. The latest is the archive's."""
    periods = np.zeros(cells.count, dtype=np.int64)
    for code, kind in reversed(list(enumerate(cells.texts("calendar")))):
        rows = cells.column("calendar") == code
        date = cells.texts("date")[cells.column("date")[rows][-1]]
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


def _stray_note(cells: Cells, is_stray: Flags) -> Note:
    """The strays share a unit. The advice picks out these rows and no good ones."""
    codes = {name: np.unique(cells.column(name)[is_stray]) for name in ("series", "as_of", "unit")}
    names, days, (unit,) = ([cells.texts(name)[code] for code in own] for name, own in codes.items())
    is_alike = (cells.column("unit") == codes["unit"]) & np.isin(cells.column("as_of"), codes["as_of"])
    has_good_alike = (is_alike & ~is_stray & (cells.column("value") != 0)).any()
    of_series = f" of {listed(names, 60)}" if has_good_alike else ""
    return Note(
        f"the archive {cells.path} has {counted(int(is_stray.sum()), 'row')} in {unit} that do not fit "
        f"the unit of their series, and are left out. If {unit} is the wrong unit, keep a copy of the file, "
        f"and delete the rows{of_series} whose unit is {unit} and whose as_of is {' or '.join(sorted(days))}.",
        warning=True,
    )


def row_writer(archive: Archive, calendar: Calendar) -> Callable[[str, Series, Versions], bytes]:
    """Gives the new rows of a series, under its name in the archive."""
    label = cache(calendar.label)

    @cache
    def as_of(day: int) -> str:
        """Each further download of one day is a second later."""
        taken = [each for each in archive.moments if each // _DAY_SECONDS == day]
        return _moment_cell(max(taken) + 1 if taken else day * _DAY_SECONDS)

    def rows(name: str, series: Series, new: Versions) -> bytes:
        name = name_cell(name)
        name = '"{}"'.format(name.replace('"', '""')) if re.search('[,"\r\n]', name) else name
        about, lines = f"{unit_cell(series.scale)},{_calendar_cell(calendar)},{VERSION}", []
        sizes = np.full(len(new.days), np.nan) if new.denominators is None else new.denominators
        for period, day, value, size in zip(
            new.periods.tolist(), new.days.tolist(), new.values.tolist(), sizes.tolist(), strict=True
        ):
            rest = "" if archive.is_plain else f",{number_cell(size)},{about}"
            lines.append(f"{name},{label(period)},{as_of(day)},{number_cell(value)}{rest}{archive.line_end}")
        return "".join(lines).encode(errors="surrogatepass")

    return rows


def extended(archive: Archive, rows: Iterable[bytes]) -> Iterator[bytes]:
    """The file's new content in pieces: the bytes that it has stay as they are."""
    if archive.ending:
        with archive.path.open("rb") as file:
            yield from iter(partial(file.read, 2**20), b"")
    else:
        yield ",".join(ARCHIVE_COLUMNS).encode()
    if not archive.ending.endswith(b"\n"):
        yield b"\n"
    yield from rows


def name_cell(name: str) -> str:
    return "'" + name if _NEEDS_APOSTROPHE.match(name) else name


def _name_in(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _NEEDS_APOSTROPHE.match(cell[1:]) else cell


def unit_cell(scale: Scale) -> str:
    return f"{number_cell(scale.lower)}:{number_cell(scale.upper)}" if scale.unit == "bounds" else scale.unit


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


def _moment_cell(moment: int) -> str:
    day, seconds = divmod(moment, _DAY_SECONDS)
    return (
        (dt.datetime.fromordinal(day) + dt.timedelta(seconds=seconds)).isoformat().removesuffix("T00:00:00")
    )


def number_cell(number: float) -> str:
    return "" if math.isnan(number) else repr(float(number)).removesuffix(".0")


def _scale(text: str) -> Scale:
    if not text or text in UNIT_SIZES:
        return Scale.of_unit(text or "plain")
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
