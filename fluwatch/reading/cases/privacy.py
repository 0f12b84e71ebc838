"""Keeps the cells of a list's date columns out of every message: a slip can put a birth date or a name there."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import TypeVar

from fluwatch.errors import FluwatchError, Note
from fluwatch.reading.files.table import Column
from fluwatch.reading.numbers import is_missing
from fluwatch.reading.time.stamps import parse_part, parse_season, parse_stamp
from fluwatch.wording import printable

HIDDEN = "(not shown)"
_CLOCK = re.compile(r"(?:T|,? +)\d\d?:\d\d.*")
_QUOTED = re.compile(r'(,? such as )?"([^"]*)"')

Error = TypeVar("Error", bound=FluwatchError)


def only_times(column: Column) -> Column:
    """Without the time of day, and without any words or names that stand among the times."""

    def shown(text: str) -> str:
        is_time = parse_stamp(text) or parse_part(text) or parse_season(text)
        return text if is_time or is_missing(text) or not re.search(r"[^\W\d]{2}", text) else HIDDEN

    return column.rewritten(partial(_CLOCK.sub, "")).rewritten(shown)


class Redactor:
    """Rewords what the reader says, so that none of its steps has to know what is private."""

    def __init__(self, columns: Sequence[Column], names: Sequence[str]) -> None:
        """`names` are the file's headers, which stay."""
        self._columns, self._names = columns, set(names)

    @cached_property
    def _cells(self) -> set[str]:
        texts = {text for column in self._columns for text in column.texts}
        return set(map(printable, texts | {_CLOCK.sub("", text) for text in texts})) - {""} | {HIDDEN}

    @cached_property
    def _with_quotes(self) -> list[str]:
        return [cell for cell in self._cells if '"' in cell]

    def text(self, text: str) -> str:
        def redacted(found: re.Match[str]) -> str:
            # The cells of a year and a week column are quoted together.
            is_cell = found[2] in self._cells or self._cells.issuperset(found[2].split(" "))
            is_other_column = found[2] == HIDDEN and not text.endswith(": ", 0, found.start())
            if not is_cell or is_other_column or found[2] in self._names:
                return found[0]
            return "" if found[1] else "A cell" if found.start() == 0 else "the cell"

        for cell in self._with_quotes:
            text = text.replace(f'"{cell}"', f'"{HIDDEN}"')
        return _QUOTED.sub(redacted, text)

    def note(self, note: Note) -> Note:
        return replace(note, text=self.text(note.text))

    def error(self, error: Error) -> Error:
        error.message, error.hint = self.text(error.message), error.hint and self.text(error.hint)
        error.args = error.message, error.hint
        return error
