"""Write the work on one series as plain steps, and still do the costly ones for many series at once."""

from collections.abc import Callable, Generator, Sequence
from itertools import islice
from typing import Any, TypeVar

from fluwatch.config.schema import Config
from fluwatch.errors import FluwatchError

Result = TypeVar("Result")
Step = Callable[[Any, Config], Sequence[Any]]
"""From a list of items to an answer for each."""
Work = Generator[tuple[Step, Sequence[Any]], list[Any], Result]
"""It yields a step with its items, and is sent their answers."""


def together(works: Sequence[Work[Result]], config: Config) -> list[Result | FluwatchError]:
    """Run them in rounds, in which each step is called once, with the items of all that ask for it."""
    outcomes: dict[int, Result | FluwatchError] = {}
    answers: dict[int, Any] = dict.fromkeys(range(len(works)))
    while answers:
        asked: dict[Step, dict[int, Sequence[Any]]] = {}
        for position, answer in answers.items():
            try:
                step, items = works[position].send(answer)
                asked.setdefault(step, {})[position] = items
            except StopIteration as finished:
                outcomes[position] = finished.value
            except FluwatchError as error:
                outcomes[position] = error
        answers = {}
        for step, requests in asked.items():
            given = iter(step([item for items in requests.values() for item in items], config))
            answers |= {position: list(islice(given, len(items))) for position, items in requests.items()}
    return [outcomes[position] for position in range(len(works))]
