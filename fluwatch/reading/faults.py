"""Impossible cells and rows: they are left out with a warning, or they stop their series."""

from collections.abc import Callable, Sequence

import numpy as np
from msgspec import Struct

from fluwatch.errors import InputError, Note, Settings
from fluwatch.reading.questions import Question, answers_to
from fluwatch.series import Flags, Integers

MOST_BAD = 0.02
"""With a larger share of bad rows, it is the reading that is wrong."""
_MOST_NAMED = 5


class Fault(Struct, frozen=True, eq=False):
    """The rows that are wrong in one way."""

    rows: Flags
    error: Callable[[int], InputError]

    def within(self, rows: Flags) -> "Fault":
        return Fault(self.rows & rows, self.error)

    def take(self, rows: Integers) -> "Fault":
        return Fault(self.rows[rows], lambda row: self.error(int(rows[row])))


def any_of(faults: Sequence[Fault], length: int) -> Flags:
    return np.logical_or.reduce([np.zeros(length, dtype=bool), *(fault.rows for fault in faults)])


def error_at(faults: Sequence[Fault], row: int) -> InputError:
    return next(fault for fault in faults if fault.rows[row]).error(row)


def skippable(error: InputError) -> InputError:
    """The error of one bad row among many good ones."""
    answers: list[Settings] = [{"skip_bad": True}, *answers_to(error)]
    # A stated unit is not put in doubt by a few cells, but a week 53 does speak for the other calendar.
    answers = [answer for answer in answers if "unit" not in answer and "bounds" not in answer]
    answers.sort(key=lambda answer: "skip_bad" in answer)
    return Question(error.message, f"{error.hint} To leave such rows out, pass --skip-bad.", answers)


def too_many(error: InputError, bad: int, rows: int) -> InputError:
    share = f"{bad:,} of {rows:,} rows are bad, over the {MOST_BAD:.0%} that --skip-bad leaves out"
    return Question(f"{error.message} {share}; the reading is probably wrong.", error.hint, answers_to(error))


def skipped_notes(faults_by_column: Sequence[Sequence[Fault]], length: int) -> list[Note]:
    """The last rows are named, as files mostly end in the weeks that matter."""
    bad = [(row, faults) for faults in faults_by_column for row in np.flatnonzero(any_of(faults, length))]
    bad.sort(key=lambda each: each[0])
    texts = [f"{error_at(faults, int(row)).message} It is left out." for row, faults in bad[-_MOST_NAMED:]]
    if len(bad) > _MOST_NAMED:
        texts.append(
            f"Left out {len(bad) - _MOST_NAMED:,} more bad rows; --no-skip-bad names one in each series."
        )
    return [Note(text, warning=True) for text in texts]
