"""A report to files, standard output and standard error."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import typer

from fluwatch.cli.options import Writing
from fluwatch.cli.streams import print_result
from fluwatch.errors import Note
from fluwatch.output.terminal import render_summary, say, say_error
from fluwatch.storage.files import require_separate, write_files

if TYPE_CHECKING:
    from fluwatch.api.transaction import Transaction
    from fluwatch.output.report import Report

SOME_SERIES_FAILED = 3


def finish(report: "Report[Any]", writing: Writing, transaction: "Transaction") -> None:
    deliver(report, writing, transaction)
    raise typer.Exit(SOME_SERIES_FAILED if report.incomplete else 0)


def deliver(report: "Report[Any]", writing: Writing, transaction: "Transaction") -> None:
    """Files come before standard output, so that a closed pipe costs none of them. Archive and state come last."""
    printed = _standard_output(report, writing) if report.has_news or not writing.quiet else ""
    _tell(report.messages(), writing)
    for message, hint in report.errors(only_news=writing.quiet):
        say_error(message, hint)

    files = {} if writing.out is None else report.files(writing.out)
    require_separate([*files, *writing.drawings], writing.inputs)
    if writing.plot is not None:
        files[writing.plot] = report.image(writing.plot)
    if writing.html is not None:
        files[writing.html] = report.page()
    write_files(files)
    try:
        print_result(printed)
    except typer.Exit:
        # A closed pipe: the download was accepted, but its news were not told.
        transaction.state.clear()
        _tell(transaction.commit(), writing)
        raise
    _tell(transaction.commit(), writing)


def _tell(notes: Iterable[Note], writing: Writing) -> None:
    for note in notes:
        if note.warning or not writing.quiet:
            say("warning" if note.warning else "note", note.text)


def _standard_output(report: "Report[Any]", writing: Writing) -> str:
    from fluwatch.storage.json_text import to_json

    if writing.chosen_format == "json":
        return to_json(report.document())
    if writing.chosen_format == "table":
        return render_summary(report.brief() if writing.table is None else [report.table(writing.table)])
    return report.table(writing.table).to_csv()
