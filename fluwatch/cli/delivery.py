"""A report to files, standard output and standard error."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from fluwatch.cli.options import Writing
from fluwatch.errors import InputError, OutputError
from fluwatch.output.terminal import render_summary, say, say_error
from fluwatch.storage.files import write_files

if TYPE_CHECKING:
    from fluwatch.output.report import Report

SOME_SERIES_FAILED = 3


def finish(report: "Report[Any]", writing: Writing) -> None:
    deliver(report, writing)
    raise typer.Exit(SOME_SERIES_FAILED if report.incomplete else 0)


def deliver(report: "Report[Any]", writing: Writing) -> None:
    """Files come before standard output, so that a closed pipe costs none of them."""
    printed = _standard_output(report, writing) if report.has_news or not writing.quiet else ""
    for note in report.messages():
        if note.warning or not writing.quiet:
            say("warning" if note.warning else "note", note.text)
    for message, hint in report.errors(only_news=writing.quiet):
        say_error(message, hint)

    files = {} if writing.out is None else report.files(writing.out)
    if writing.plot is not None:
        files[writing.plot] = report.image(writing.plot)
    if writing.html is not None:
        files[writing.html] = report.page()
    source = Path(report.batch.source)
    for path in files:
        if path.is_file() and source.is_file() and path.samefile(source):
            raise InputError(
                f"writing {path} would replace the data.", "choose another place for the output."
            )
    write_files(files)
    _print(printed)


def _standard_output(report: "Report[Any]", writing: Writing) -> str:
    from fluwatch.storage.json_text import to_json

    if writing.chosen_format == "json":
        return to_json(report.document())
    if writing.chosen_format == "table":
        return render_summary(report.brief() if writing.table is None else [report.table(writing.table)])
    return report.table(writing.table).to_csv()


def _print(text: str) -> None:
    """A closed pipe ends the command quietly, and nothing after this counts the output as delivered."""
    try:
        sys.stdout.flush()
        rest = memoryview(text.encode(errors="replace"))
        while rest:
            rest = rest[sys.stdout.buffer.write(rest) :]
        sys.stdout.buffer.flush()
    except OSError as error:
        # Python would otherwise try to flush again at exit, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            raise typer.Exit(0) from None
        raise OutputError(
            f"cannot write to standard output: {error.strerror}.", "check the free space."
        ) from None
