"""The state file of `monitor --state`: the ledger of reported alarms, behind a lock."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from pathlib import Path

import msgspec

from fluwatch.calendar import Calendar
from fluwatch.errors import InputError, OutputError
from fluwatch.storage.files import write_files
from fluwatch.storage.json_text import to_json
from fluwatch.storage.stored import decode_stored, format_header, stored_period
from fluwatch.surveillance.ledger import Entry, Ledger

VERSION = 1
_LOCK_SECONDS = 5
_HINT = "restore it from a backup, or delete it to start afresh; past alarms are then reported again."


class _Entry(msgspec.Struct):
    first: str
    last: str
    observed: int
    alarms: list[str]


class _File(msgspec.Struct):
    calendar: Calendar
    start: str | None
    series: dict[str, _Entry]
    unusable: list[str]


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """The system frees the lock when its process ends, so a crash leaves none behind."""
    from filelock import FileLock, Timeout

    target = Path(os.path.realpath(path))
    with ExitStack() as stack:
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(f"{target}.lock", timeout=_LOCK_SECONDS))
        except Timeout:
            raise OutputError(
                f"{path} is locked by another run.", "let that run end, then try again."
            ) from None
        except OSError as error:
            raise OutputError(
                f"cannot lock {path}: {error.strerror}.", "check the folder's permissions."
            ) from None
        yield


def read_ledger(path: Path, calendar: Calendar) -> Ledger:
    """An empty ledger if there is no file yet."""
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        return Ledger(None, {})
    except OSError as error:
        raise InputError(f"cannot read the state {path}: {error.strerror}.", "check --state.") from None
    stored = decode_stored(data, _File, "state", VERSION, str(path), _HINT)

    def period(label: str) -> int:
        return stored_period(label, stored.calendar, calendar)

    try:
        entries = {
            name: Entry(
                period(each.first), period(each.last), each.observed, frozenset(map(period, each.alarms))
            )
            for name, each in stored.series.items()
        }
        return Ledger(
            None if stored.start is None else period(stored.start), entries, frozenset(stored.unusable)
        )
    except InputError as error:
        raise InputError(f"the state {path} cannot be used: {error.message}", _HINT) from None


def write_ledger(path: Path, ledger: Ledger, calendar: Calendar) -> None:
    label = calendar.label
    series = {
        name: {
            "first": label(entry.first),
            "last": label(entry.last),
            "observed": entry.observed,
            "alarms": list(map(label, sorted(entry.alarms))),
        }
        for name, entry in sorted(ledger.entries.items())
    }
    start = None if ledger.start is None else label(ledger.start)
    body = {
        "calendar": asdict(calendar),
        "start": start,
        "series": series,
        "unusable": sorted(ledger.unusable),
    }
    data = to_json(format_header("state", VERSION) | body).encode()
    if not (path.exists() and path.read_bytes() == data):
        write_files({path: data})
