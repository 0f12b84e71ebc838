"""Many fits at once.

A fit is written for one series, as a generator that yields each point at which it needs the likelihood.
`run_together` gathers the points of all the fits, and answers those of one kind in a single evaluation.
"""

from collections import defaultdict
from collections.abc import Generator, Iterable, Iterator
from typing import Any, TypeVar

import numpy as np

from fluwatch.errors import FluwatchError
from fluwatch.model.fitting.likelihood import Evaluation, Query, evaluate

Result = TypeVar("Result")
Fitting = Generator[Query, Evaluation, Result]

_WEEKS_PER_CALL = 8000
"""Enough to spread the cost of NumPy's calls, and few enough for the processor's cache."""


def run_together(fits: Iterable[Fitting[Result]]) -> list[Result | FluwatchError]:
    """Each fit's result, or the reason why it has none."""
    _keep_freed_memory()
    running = list(fits)
    outcomes: list[Any] = [None] * len(running)
    waiting: defaultdict[Any, list[tuple[int, Query]]] = defaultdict(list)

    def resume(place: int, answer: Any) -> None:
        try:
            query = running[place].send(answer)
        except StopIteration as end:
            outcomes[place] = end.value
        except FluwatchError as error:
            outcomes[place] = error.with_traceback(None)
        else:
            waiting[query.likelihood.kind].append((place, query))

    for place in range(len(running)):
        resume(place, None)
    while waiting:
        # Fits rise through the orders. Serving the lowest first lets them meet again in the next.
        for part in _parts(waiting.pop(min(waiting, key=lambda kind: kind[0][::-1]))):
            for (place, _), answer in zip(part, evaluate([query for _, query in part]), strict=True):
                resume(place, answer)
    return outcomes


def run_alone(fit: Fitting[Result]) -> Result:
    return results_of([fit])[0]


def results_of(fits: Iterable[Fitting[Result]]) -> list[Result]:
    """As `run_together`, but raises the first error."""
    results = []
    for outcome in run_together(fits):
        if isinstance(outcome, FluwatchError):
            raise outcome
        results.append(outcome)
    return results


def _parts(queries: list[tuple[int, Query]]) -> Iterator[list[tuple[int, Query]]]:
    weeks = sum(len(query.likelihood.data.y) for _, query in queries)
    width = queries[0][1].likelihood.kind[1]
    # Memory grows with the cube of the band's width.
    count = min(-(-weeks * max(width**3 // 100, 1) // _WEEKS_PER_CALL), len(queries))
    return (queries[first::count] for first in range(count))


def _keep_freed_memory() -> None:
    """glibc hands each large array back to the system, at a cost, until it has seen a larger one freed."""
    np.empty(30 * 2**20, dtype=np.uint8)
