"""A refusal that other settings might settle."""

from collections.abc import Sequence

from fluwatch.errors import FluwatchError, InputError, Settings


class Question(InputError):
    """`answers` are changes to the input settings, the likeliest first. They have not been tried yet."""

    def __init__(self, message: str, hint: str | None = None, answers: Sequence[Settings] = ()) -> None:
        super().__init__(message, hint)
        self.answers = answers


def answers_to(error: FluwatchError) -> Sequence[Settings]:
    return error.answers if isinstance(error, Question) else ()
