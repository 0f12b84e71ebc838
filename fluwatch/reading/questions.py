"""What other settings might settle: a refusal, or a warning."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from fluwatch.errors import FluwatchError, InputError, Note, Settings


class Question(InputError):
    """`answers` are changes to the input settings, the likeliest first. They have not been tried yet."""

    def __init__(self, message: str, hint: str | None = None, answers: Sequence[Settings] = ()) -> None:
        super().__init__(message, hint)
        self.answers = answers


@dataclass(frozen=True)
class Doubt(Note):
    """A warning that the reading may not be meant. Such a reading is never offered, but its answers are tried."""

    warning: bool = True
    answers: Sequence[Settings] = field(default=(), compare=False)


def answers_to(error: FluwatchError) -> Sequence[Settings]:
    return error.answers if isinstance(error, Question) else ()
