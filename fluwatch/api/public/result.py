"""What the public functions return."""

import json
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas

from fluwatch.api.public.messages import errors_in_python_words, in_python_words
from fluwatch.errors import Note
from fluwatch.output.report import Report
from fluwatch.storage.files import require_separate, write_files
from fluwatch.storage.json_text import to_json


class Result:
    """What a function found, in each form that the command line can give.

    >>> result = fluwatch.forecast("sample_data/ili.csv", horizon=2, levels=[90])
    >>> result.table.columns.tolist()
    ['series', 'origin', 'horizon', 'date', 'median', 'lower_90', 'upper_90', 'mean']
    >>> result.plot("forecast.html")
    """

    def __init__(
        self, report: Report[Any], inputs: Mapping[str, Any] | None = None, stored: Sequence[Note] = ()
    ) -> None:
        self._report, self._stored = report, stored
        given = {"the data": report.batch.source, **(inputs or {})}
        self._inputs = [(role, Path(each)) for role, each in given.items() if isinstance(each, str | Path)]

    @cached_property
    def table(self) -> pandas.DataFrame:
        """The command's main table. Dates are text."""
        return self.get_table(next(iter(self._report.tables())))

    def get_table(self, name: str) -> pandas.DataFrame:
        """Any table that `save` writes, by its file's name without `.csv`."""
        table = self._report.table(name)
        frame = pandas.DataFrame(table.rows, columns=table.columns)
        # With its empty cells, the column must still select rows.
        return frame.astype({"alarm": "boolean"}) if "alarm" in frame and frame.alarm.isna().any() else frame

    @property
    def failures(self) -> dict[str, str]:
        """The reason for each series that has no result."""
        return {each.name: in_python_words(each.error.message) for each in self._report.batch.failures}

    @property
    def notes(self) -> list[str]:
        """What was assumed or chosen. Nothing is printed."""
        return [in_python_words(note.text) for note in self._messages() if not note.warning]

    @property
    def warnings(self) -> list[str]:
        """What needs a look, such as a doubtful value. Nothing is printed, so read them."""
        return [in_python_words(note.text) for note in self._messages() if note.warning]

    def _messages(self) -> list[Note]:
        return [*self._report.messages(), *self._stored]

    def to_dict(self) -> dict[str, Any]:
        """The command's JSON."""
        return json.loads(to_json(self._report.document()))

    def save(self, folder: str | Path) -> None:
        """Write every table as CSV, and the JSON, into `folder`."""
        self._write(self._report.files(Path(folder)))

    def plot(self, path: str | Path) -> None:
        """Write the chart (.png, .svg, .pdf) or the page (.html) to `path`."""
        path = Path(path)
        with errors_in_python_words():
            self._write({path: self._report.page() if path.suffix == ".html" else self._report.image(path)})

    def _write(self, files: Mapping[Path, bytes]) -> None:
        require_separate(files, self._inputs)
        write_files(files)

    def __repr__(self) -> str:
        return f"<fluwatch {self._report.command}: {self._report.summary()[0]}>"
