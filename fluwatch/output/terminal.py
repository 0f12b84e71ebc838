"""Summaries and messages on a terminal. Users' text is never read as markup."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fluwatch.output.summary import Summary

_STYLES = {"note": "dim", "warning": "yellow", "error": "bold red", "hint": "cyan"}


def say(kind: str, text: str) -> None:
    """A line on standard error."""
    text = "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)
    if not sys.stderr.isatty():
        print(f"{kind}: {text}", file=sys.stderr)
        return
    from rich.console import Console
    from rich.text import Text

    Console(stderr=True, soft_wrap=True).print(Text.assemble((f"{kind}:", _STYLES[kind]), f" {text}"))


def say_error(message: str, hint: str | None) -> None:
    say("error", message)
    if hint:
        say("hint", hint)


def render_summary(summary: "Summary") -> str:
    from fluwatch.output.summary import as_text

    return as_text(summary, bold=sys.stdout.isatty() and "NO_COLOR" not in os.environ)


@contextmanager
def progress_bar(label: str, quiet: bool) -> Iterator[Callable[[int, int], None] | None]:
    """A callback for (done, total), or None where no bar should be drawn."""
    if quiet or not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

    columns = (label, BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
