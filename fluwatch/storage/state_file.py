"""The state file of `monitor --state`: what has been reported."""

from collections.abc import Callable
from dataclasses import asdict
from functools import cache
from pathlib import Path

import msgspec

from fluwatch.calendar import Calendar
from fluwatch.errors import InputError
from fluwatch.storage.files import write_files
from fluwatch.storage.json_text import to_json
from fluwatch.storage.stored import decode_stored, format_header, stored_period
from fluwatch.surveillance.state import Entry, State

VERSION = 2
_ALARM_RULES = 4
"""Raised whenever the default alarms change, so that the change is not reported as news."""
_REGRESSION_RULES = 3
"""The one since which the alarms of stored models, and of other regressions, have stayed the same."""
_HINT = "restore it from a backup, or delete it to start afresh; past alarms are then reported again."


class _Entry(msgspec.Struct):
    first: str
    last: str
    observed: int
    alarms: list[str]
    wave: bool | None = None
    activity: tuple[int, int] | None = None
    earlier_defaults: bool = False
    so_far: list[str] = []


class _File(msgspec.Struct):
    format_version: int
    calendar: Calendar
    start: str | None
    series: dict[str, _Entry]
    unusable: list[str]
    warned: dict[str, list[str]] = {}
    alarm_rules: int = 0


def read_state(path: Path, calendar: Calendar, by_regression: bool = False) -> State:
    """An empty state if there is no file yet."""
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        return State()
    except OSError as error:
        raise InputError(f"cannot read the state {path}: {error.strerror}.", "check --state.") from None
    stored = decode_stored(data, _File, "state", VERSION, str(path), _HINT)

    is_old = not (_REGRESSION_RULES if by_regression else _ALARM_RULES) <= stored.alarm_rules <= _ALARM_RULES

    @cache
    def period(label: str) -> int:
        return stored_period(label, stored.calendar, calendar)

    def entry(each: _Entry) -> Entry:
        alarms = frozenset(map(period, each.alarms))
        first, last = period(each.first), period(each.last)
        is_earlier, so_far = each.earlier_defaults or is_old, frozenset(map(period, each.so_far))
        return Entry(first, last, each.observed, alarms, each.wave, each.activity, is_earlier, so_far)

    try:
        return State(
            None if stored.start is None else period(stored.start),
            {name: entry(each) for name, each in stored.series.items()},
            frozenset(stored.unusable),
            {name: frozenset(texts) for name, texts in stored.warned.items()},
        )
    except InputError as error:
        raise InputError(f"the state {path} cannot be used: {error.message}", _HINT) from None


def write_state(
    path: Path, state: State, calendar: Calendar, write: Callable[[dict[Path, bytes]], None] = write_files
) -> None:
    label = cache(calendar.label)
    series = {
        name: {
            "first": label(entry.first),
            "last": label(entry.last),
            "observed": entry.observed,
            "alarms": list(map(label, sorted(entry.alarms))),
            "wave": entry.wave,
            "activity": entry.activity,
            **({"earlier_defaults": True} if entry.earlier_defaults else {}),
            **({"so_far": list(map(label, sorted(entry.so_far)))} if entry.so_far else {}),
        }
        for name, entry in sorted(state.entries.items())
    }
    body = {
        "calendar": asdict(calendar),
        "start": None if state.start is None else label(state.start),
        "series": series,
        "unusable": sorted(state.unusable),
        "warned": {name: sorted(texts) for name, texts in sorted(state.warned.items()) if texts},
        "alarm_rules": _ALARM_RULES,
    }
    data = to_json(format_header("state", VERSION) | body).encode()
    if not (path.exists() and path.read_bytes() == data):
        write({path: data})
