"""Standard output and standard error, when they are closed, full or no longer read."""

import os
import sys
from typing import Any, TextIO

import typer

from fluwatch.errors import OutputError


def print_result(text: str) -> None:
    """A closed pipe ends the command quietly, and nothing after this counts the output as delivered."""
    if not text:
        return
    if isinstance(sys.stdout, _Closed):
        raise OutputError("standard output is closed.", "send it to a file, or to /dev/null to discard it.")
    try:
        sys.stdout.flush()
        rest = memoryview(text.encode(errors="replace"))
        while rest:
            rest = rest[sys.stdout.buffer.write(rest) :]
        sys.stdout.buffer.flush()
    except OSError as error:
        _discard(sys.stdout)
        if isinstance(error, BrokenPipeError):
            raise typer.Exit(0) from None
        raise OutputError(
            f"cannot write to standard output: {error.strerror}.", "check the free space."
        ) from None


def guard_streams() -> None:
    """Python leaves a stream that was closed at the start as None, and gives its number to the next file."""
    if sys.stdin is None:
        sys.stdin = _null_device("r")
    if sys.stdout is None:
        sys.stdout = _Closed(_null_device("w"))
    sys.stderr = _Forgiving(sys.stderr or _null_device("w"))


class _Forgiving:
    """Drops what cannot be written: a message that nobody reads must not cost the results."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
            self._stream.flush()
        except OSError:
            _discard(self._stream)
        return len(text)


class _Closed(_Forgiving):
    """Stands in for a standard output that does not exist."""


def _null_device(mode: str) -> Any:
    return open(os.devnull, mode)  # noqa: PTH123


def _discard(stream: TextIO) -> None:
    """Python would otherwise try to flush again at exit, and complain."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
