"""Many fits at once.

A fit is written for one series, as a generator that yields whenever it needs heavy arithmetic.
`run_together` gathers what all the fits ask for, and answers the requests of one kind in a single call.
Each fit takes its own steps and ends when it is done, so none waits on the convergence of another.
"""

from collections import defaultdict
from collections.abc import Callable, Generator, Hashable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from fluwatch.errors import FluwatchError

_WEEKS_PER_CALL = 8000
"""Enough to spread the cost of NumPy's calls, and few enough for the processor's cache."""


class Kind(NamedTuple):
    """What requests must share to be answered together."""

    stage: tuple[float, ...]
    """The earliest is served first, so that fits which have drifted apart meet again."""
    answer: Callable[[Sequence[Any]], Sequence[Any]]
    details: Hashable = None


class Calculation(NamedTuple):
    kind: Kind
    question: Any
    weeks: int
    """Its share of a call's memory."""


Result = TypeVar("Result")
Fitting = Generator[Sequence[Calculation], Sequence[Any], Result]
"""The requests of one yield are of one kind."""


def run_together(fits: Iterable[Fitting[Result]]) -> list[Result | FluwatchError]:
    """Each fit's result, or the reason why it has none."""
    _keep_freed_memory()
    running = list(fits)
    outcomes: list[Any] = [None] * len(running)
    waiting: defaultdict[Kind, dict[int, Sequence[Calculation]]] = defaultdict(dict)

    def resume(place: int, answers: Any) -> None:
        try:
            requests = running[place].send(answers)
        except StopIteration as end:
            outcomes[place] = end.value
        except FluwatchError as error:
            outcomes[place] = error.with_traceback(None)
        else:
            waiting[requests[0].kind][place] = requests

    for place in range(len(running)):
        resume(place, None)
    while waiting:
        kind = min(waiting, key=lambda each: each.stage)
        asked = waiting.pop(kind)
        answers = _answers(kind, [each for requests in asked.values() for each in requests])
        for place, requests in asked.items():
            resume(place, [next(answers) for _ in requests])
    return outcomes


def results_of(fits: Iterable[Fitting[Result]]) -> list[Result]:
    """As `run_together`, but raises the first error."""
    results = []
    for outcome in run_together(fits):
        if isinstance(outcome, FluwatchError):
            raise outcome
        results.append(outcome)
    return results


def run_alone(fit: Fitting[Result]) -> Result:
    return results_of([fit])[0]


def side_by_side(fits: Sequence[Fitting[Result]]) -> Fitting[list[Result]]:
    """Several parts of one fit, which ask for one kind of thing, step for step."""
    if len(fits) == 1:
        return [(yield from fits[0])]
    results: dict[int, Result] = {}
    answers: dict[int, Any] = dict.fromkeys(range(len(fits)))
    while True:
        asked = {}
        for place, given in answers.items():
            try:
                asked[place] = fits[place].send(given)
            except StopIteration as end:
                results[place] = end.value
        if not asked:
            return [results[place] for place in range(len(fits))]
        replies = iter((yield [each for requests in asked.values() for each in requests]))
        answers = {place: [next(replies) for _ in requests] for place, requests in asked.items()}


def _answers(kind: Kind, requests: Sequence[Calculation]) -> Iterator[Any]:
    calls = min(sum(each.weeks for each in requests) // _WEEKS_PER_CALL + 1, len(requests))
    for call in range(calls):
        part = requests[len(requests) * call // calls : len(requests) * (call + 1) // calls]
        yield from kind.answer([each.question for each in part])


def _keep_freed_memory() -> None:
    """glibc hands each large array back to the system, at a cost, until it has seen a larger one freed."""
    np.empty(30 * 2**20, dtype=np.uint8)
