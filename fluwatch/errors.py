"""Errors and messages meant for users."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

DEBUG_VARIABLE = "FLUWATCH_DEBUG"
"""Set in the environment, it lets a fault of the program show its traceback."""

Settings = Mapping[str, Any]
"""Values of `input` keys, by the key's last part. None or () unsets a key."""


class FluwatchError(Exception):
    """A problem that the user can act on: the message names cause and place, the hint the remedy."""

    exit_code = 1
    details: tuple[str, ...] = ()
    """Lines to show under the message."""
    further: tuple["FluwatchError", ...] = ()
    """What else is open, once this is settled."""
    alternatives: tuple[Settings, ...] = ()
    """Changes to the input settings under which the data were found to read, the likeliest first."""

    def __init__(self, message: str, hint: str | None = None) -> None:
        super().__init__(message, hint)
        self.message = message
        self.hint = hint

    def __str__(self) -> str:
        lines = [self.message, *(f"  {detail}" for detail in self.details)]
        lines += [f"hint: {self.hint}"] if self.hint else []
        return "\n".join([*lines, *(f"also, {each}" for each in self.further)])


class InputError(FluwatchError):
    """Wrong usage, config or data."""

    exit_code = 2


class FitError(FluwatchError):
    """No model could be fitted."""


class OutputError(FluwatchError):
    """A result could not be written."""


@dataclass(frozen=True)
class Failure:
    """A series that could not be handled, while the others go on."""

    name: str
    error: FluwatchError


@dataclass(frozen=True)
class Note:
    """Something the user should know. `--quiet` hides notes and keeps warnings."""

    text: str
    warning: bool = False
