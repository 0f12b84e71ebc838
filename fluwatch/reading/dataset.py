"""The reader's front door: from a file or a pandas object to series."""

import math
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from fluwatch.config.input import InputConfig
from fluwatch.errors import InputError
from fluwatch.reading import limits
from fluwatch.reading.files.formats import Tables
from fluwatch.reading.files.table import RawTable
from fluwatch.reading.layout.wide import lengthened
from fluwatch.reading.questions import Question, answers_to
from fluwatch.reading.reader import Dataset, Reader

if TYPE_CHECKING:
    import pandas

__all__ = ["Dataset", "OpenSource", "check_settings", "read_dataset"]


def read_dataset(
    source: "str | Path | pandas.DataFrame | pandas.Series",
    settings: InputConfig,
    covariates: Sequence[str] = (),
    suggest: bool = True,
) -> Dataset:
    """Reads a path, "-" for standard input, or a pandas object. Raises InputError if no series is sound.

    With `suggest`, that error carries the changes to the settings under which the data do read.
    """
    opened = OpenSource(source, settings, covariates)
    try:
        return opened.read(settings)
    except InputError as error:
        raise opened.refusal(error, settings, suggest) from None


class OpenSource:
    """A source that is parsed once, and read under any settings."""

    def __init__(self, source: object, settings: InputConfig, covariates: Sequence[str] = ()) -> None:
        self._tables = Tables(source, settings, lambda head: _check_length(head, settings))
        self._covariates = covariates
        self._readers: dict[str | None, Reader] = {}

    def read(self, settings: InputConfig) -> Dataset:
        check_settings(settings)
        if settings.sheet not in self._readers:
            table = lengthened(self._tables.table(settings.sheet), settings)
            self._readers[settings.sheet] = Reader(table, self._covariates)
        return self._readers[settings.sheet].read(settings)

    @property
    def rows(self) -> int:
        return max((len(reader.whole) for reader in self._readers.values()), default=0)

    def refusal(self, error: InputError, settings: InputConfig, suggest: bool = True) -> InputError:
        """Callers see the public class, whichever step refused."""
        is_private = settings.line_list or any("line_list" in each for each in answers_to(error))
        if (reader := self._readers.get(settings.sheet)) and not is_private:
            error.details += tuple(note.text for note in reader.whole.notes if note.warning)
        if suggest:
            # The traceback holds the arrays of the reading that failed.
            error.__traceback__ = error.__context__ = None
            from fluwatch.reading.alternatives import add_alternatives

            # A file near the limits may leave no room for trials, and its refusal is clear without them.
            with suppress(MemoryError):
                add_alternatives(error, settings, self.read, self.rows)
        refusal = InputError(error.message, error.hint)
        refusal.details, refusal.further = error.details, error.further
        refusal.alternatives = error.alternatives
        return refusal


def check_settings(settings: InputConfig) -> None:
    if settings.value and settings.numerators:
        hint = "give values or counts, not both."
        raise Question("--value and --numerator are both given.", hint, [{"numerator": None}, {"value": ()}])
    if settings.numerators and settings.unit in ("count", "plain"):
        raise Question(
            f"--unit {settings.unit} is for numbers without a total, but --numerator is given.",
            f"name the counts with --value COL, or leave out --unit {settings.unit}.",
            [{"numerator": None, "denominator": None, "value": settings.numerators}, {"unit": None}],
        )
    if settings.line_list and (
        settings.value or settings.numerators or settings.denominator or settings.unit not in (None, "count")
    ):
        raise Question(
            "--line-list counts the rows, and takes no column of values and no other unit.",
            "leave those options out. To add up a column of counts, pass --sum in place of --line-list.",
            [{"value": (), "numerator": None, "denominator": None, "unit": None}],
        )
    if settings.id and not settings.line_list:
        raise Question(
            "--id is for a list with a row for each case.", "pass --line-list too.", [{"line_list": True}]
        )
    others = (settings.sum, settings.line_list, settings.numerators, settings.denominator, settings.issued)
    if settings.daily == "increase" and (any(others) or settings.absent == "zero"):
        raise InputError(
            "input.daily=increase takes one running total for each series and date.",
            "leave out --sum, --line-list, --absent zero, --numerator, --denominator and --issued.",
        )
    if settings.bounds and not 0 < settings.bounds[1] - settings.bounds[0] < math.inf:
        raise InputError(
            f"input.bounds: {list(settings.bounds)} is not an interval.",
            "give two finite numbers, the lower first.",
        )


def _check_length(head: RawTable, settings: InputConfig) -> None:
    """A series that is too long in the first rows of a huge table is refused before the rest is read."""
    try:
        Reader(head, ()).rows(settings)
    except limits.TooLongError as error:
        raise limits.too_long(head.source, None, error.noun) from None
    except InputError:
        return
