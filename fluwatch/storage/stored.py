"""What model and state files share: a format name, a version, and errors that say what is damaged."""

import codecs
import datetime as dt
from typing import TypeVar

import msgspec

from fluwatch.calendar import Calendar, parse_date
from fluwatch.errors import InputError

Stored = TypeVar("Stored")


class _Header(msgspec.Struct):
    format: str = ""
    format_version: int = 0


def format_header(kind: str, version: int) -> dict[str, object]:
    return {"format": f"fluwatch-{kind}", "format_version": version}


def decode_stored(data: bytes, shape: type[Stored], kind: str, version: int, place: str, hint: str) -> Stored:
    try:
        # A shell's redirection on Windows writes UTF-16.
        text = data.decode("utf-16" if data.startswith((codecs.BOM_LE, codecs.BOM_BE)) else "utf-8-sig")
        if not text.strip():
            raise InputError(f"{place} is empty, where a {kind} file was expected.", hint)
        header = msgspec.json.decode(text, type=_Header)
        if header.format != f"fluwatch-{kind}" or header.format_version < 1:
            raise InputError(f"{place} is not a fluwatch {kind} file.", hint)
        if header.format_version > version:
            raise InputError(
                f"{place} has format version {header.format_version}; this release reads up to {version}.",
                "upgrade fluwatch.",
            )
        return msgspec.json.decode(text, type=shape)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise InputError(f"{place} is damaged, or not a {kind} file: {error}.", hint) from None


def stored_period(label: str, written_in: Calendar, calendar: Calendar) -> int:
    """The period of `calendar` that a stored date stands for, even if the weeks are now dated otherwise."""
    if written_in.frequency != calendar.frequency:
        raise InputError(
            f"it was made from {written_in.frequency} data, and these data are {calendar.frequency}.",
            "use a file that was made from these data.",
        )
    if calendar.frequency == "index":
        return calendar.at_or_after(label)
    days_to_middle = dt.timedelta(3 if calendar.frequency == "weekly" else 0)
    day = parse_date(label)
    return calendar.containing(
        day + days_to_middle if written_in.date_is == "start" else day - days_to_middle
    )
