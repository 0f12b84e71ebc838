"""What every command's result can be turned into."""

import io
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Generic, Protocol, TypeVar

from fluwatch.errors import Failure, InputError, Note
from fluwatch.output.drawing.spec import Card
from fluwatch.output.summary import Summary
from fluwatch.output.table import Table
from fluwatch.storage.json_text import json_pieces
from fluwatch.wording import listed, quoted

IMAGE_FORMATS = ("png", "svg", "pdf")


class SeriesResult(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def notes(self) -> Sequence[Note]: ...


Result = TypeVar("Result", bound=SeriesResult)


@dataclass(frozen=True)
class Batch(Generic[Result]):
    """One command's outcome over all series; at least one has a result."""

    source: str
    results: Sequence[Result]
    failures: Sequence[Failure] = ()
    notes: Sequence[Note] = ()
    """Those that are not about one series."""


class Report(ABC, Generic[Result]):
    command: ClassVar[str]
    json_file: ClassVar[str] = "summary.json"

    def __init__(self, batch: Batch[Result]) -> None:
        self.batch, self.results = batch, batch.results

    @abstractmethod
    def tables(self) -> Mapping[str, Callable[[Result], Table]]:
        """Each series' part of each table, by the table's name; the main table first."""

    @abstractmethod
    def entry(self, result: Result) -> dict[str, Any]:
        """A series' JSON, beyond its name and status."""

    @abstractmethod
    def summary(self) -> Summary: ...

    @abstractmethod
    def card(self, result: Result) -> Card: ...

    def header(self) -> dict[str, Any]:
        """The JSON's keys that are not about one series."""
        return {}

    def brief(self) -> Summary:
        """The summary for a terminal; the page always has the full one."""
        return self.summary()

    def cards(self) -> list[Card]:
        return [self.card(result) for result in self.results]

    def table(self, name: str | None = None) -> Table:
        tables = self.tables()
        if name is not None and name not in tables:
            raise InputError(
                f"{self.command} has no table {quoted(name)}.", f"choose one of: {', '.join(tables)}."
            )
        return Table.joined(map(tables[name or next(iter(tables))], self.results))

    def document(self) -> dict[str, Any]:
        series = [{"name": each.name, "status": "ok", **self.entry(each)} for each in self.results]
        for entry, result in zip(series, self.results, strict=True):
            entry["warnings"] = [note.text for note in self.notes_on(result) if note.warning]
        failed = [
            {"name": each.name, "status": "failed", "error": each.error.message, "hint": each.error.hint}
            for each in self.batch.failures
        ]
        return {"schema": 1, "command": self.command, **self.header(), "series": series + failed}

    def notes_on(self, result: Result) -> Sequence[Note]:
        return result.notes

    def messages(self) -> list[Note]:
        """All notes and warnings."""
        return [*self.batch.notes, *gathered({each.name: self.notes_on(each) for each in self.results})]

    def errors(self, only_news: bool = False) -> list[tuple[str, str | None]]:
        """A message and a hint for each way in which series failed, naming them all."""
        names: dict[tuple[str, str | None], list[str]] = {}
        for failure in self.batch.failures:
            if only_news and self.is_known(failure):
                continue
            names.setdefault((failure.error.message, failure.error.hint), []).append(failure.name)
        return [(f"{naming(each, len(each))}: {message}", hint) for (message, hint), each in names.items()]

    def is_known(self, failure: Failure) -> bool:
        """Whether an earlier run has told the user already."""
        return False

    @property
    def incomplete(self) -> bool:
        return bool(self.batch.failures)

    @property
    def has_news(self) -> bool:
        """False when a run has nothing to tell, and `--quiet` should print nothing at all."""
        return True

    def files(self, folder: Path) -> dict[Path, bytes]:
        """Each text is encoded as it is made: with thousands of series, it runs to a hundred megabytes."""
        files = {
            folder / f"{name}.csv": self.table(name).to_csv().encode(errors="replace")
            for name in self.tables()
        }
        document = io.BytesIO()
        document.writelines(piece.encode(errors="replace") for piece in json_pieces(self.document()))
        return files | {folder / self.json_file: document.getvalue()}

    def image(self, path: Path) -> bytes:
        from fluwatch.output.drawing.image import draw_image

        return draw_image(self.cards(), image_format(path))

    def page(self) -> bytes:
        from fluwatch.output.drawing.page import render_page

        page = render_page(self.command, self.batch.source, self.summary(), self.problems(), self.cards())
        return page.encode(errors="replace")

    def problems(self) -> list[str]:
        """The errors and warnings that a page lists."""
        return [message for message, _ in self.errors()] + [n.text for n in self.messages() if n.warning]


def image_format(path: Path) -> str:
    suffix = path.suffix.lower().lstrip(".")
    if suffix not in IMAGE_FORMATS:
        raise InputError(f"cannot draw a chart as {path.name}.", "end the file's name in .png, .svg or .pdf.")
    return suffix


def gathered(notes: Mapping[str, Sequence[Note]]) -> list[Note]:
    """From the notes of each series. One that holds for several is given once, with their names."""
    names: dict[Note, list[str]] = {}
    for name, own in notes.items():
        for note in own:
            names.setdefault(note, []).append(name)
    return [Note(f"{naming(each, 6)}: {note.text}", note.warning) for note, each in names.items()]


def naming(names: Sequence[str], most: int) -> str:
    if len(names) == 1:
        return f"series {quoted(names[0])}"
    return f"{len(names):,} series ({listed(names, most)})"
