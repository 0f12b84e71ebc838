"""Cuts the series into groups, and keeps the failure of one from the others."""

import math
import os
import time
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any, Protocol, TypeVar

from threadpoolctl import threadpool_limits

from fluwatch.errors import DEBUG_VARIABLE, Failure, FitError, FluwatchError
from fluwatch.twins import first_twins, renaming

_SMALLEST_GROUP, _LARGEST_GROUP = 16, 64
_SECONDS_WORTH_SHARING = 1.5


class Named(Protocol):
    @property
    def name(self) -> str: ...


Item = TypeVar("Item", bound=Named)
Result = TypeVar("Result")
GroupFunction = Callable[[Sequence[Item]], Sequence[Result | FluwatchError]]
Task = Callable[[Sequence[Any]], list[Any]]


@dataclass(frozen=True)
class Workers:
    """Where the work runs. With neither field set, local processes are used once they would gain."""

    jobs: int | None = None
    scheduler: str | None = None
    on_progress: Callable[[int, int], None] | None = None
    """Called with the number of series done and their total."""

    def map(self, function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result | Failure]:
        """A result or a Failure for each item, in the items' order.

        Items that differ only in the names of their series share one result, so the function may copy
        a name into a field called `name`, and make no other use of it.
        """
        return self._map(partial(_each, function), items, largest_group=1)

    def map_groups(
        self, function: GroupFunction[Item, Result], items: Sequence[Item]
    ) -> list[Result | Failure]:
        """As `map`, for a function that takes several items at once and treats each as if it were alone."""
        return self._map(function, items, _LARGEST_GROUP)

    def _map(
        self, function: GroupFunction[Item, Result], items: Sequence[Item], largest_group: int
    ) -> list[Result | Failure]:
        twins: dict[int, list[int]] = {}
        for place, first in enumerate(first_twins(items)):
            twins.setdefault(first, []).append(place)
        task = partial(_attempt, function, debug=bool(os.environ.get(DEBUG_VARIABLE)))
        groups = self._outcomes(task, [items[first] for first in twins], largest_group)
        results: dict[int, Result | Failure] = {}
        with threadpool_limits(1), closing(groups):
            self._report(0, len(items))
            for outcome, (first, *others) in zip(chain.from_iterable(groups), twins.values(), strict=True):
                results[first] = outcome
                if others:
                    renamed = renaming(outcome, items[first].name)
                    results.update((place, renamed(items[place])) for place in others)
                self._report(len(results), len(items))
        return [results[place] for place in range(len(items))]

    def _report(self, done: int, total: int) -> None:
        if self.on_progress is not None:
            self.on_progress(done, total)

    def _outcomes(
        self, task: Task, items: Sequence[Any], largest_group: int
    ) -> Generator[list[Any], None, None]:
        if self.scheduler is not None:
            from fluwatch.parallel.cluster import on_cluster

            yield from on_cluster(task, partial(_groups, items, largest_group), self.scheduler)
            return
        jobs = min(self.jobs or _usable_cores(), 2 * _usable_cores())
        if self.jobs is None and jobs > 1 and len(items) > 1:
            began = time.perf_counter()
            yield task(items[:1])
            items = items[1:]
            if (time.perf_counter() - began) * len(items) < _SECONDS_WORTH_SHARING:
                jobs = 1
        groups = _groups(items, largest_group, jobs)
        if min(jobs, len(groups)) > 1:
            from fluwatch.parallel.processes import in_processes

            yield from in_processes(task, groups, min(jobs, len(groups)))
        else:
            yield from map(task, groups)


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _groups(items: Sequence[Item], largest: int, workers: int) -> list[Sequence[Item]]:
    """Large enough to share the work of fitting, and numerous enough to keep each worker busy to the end."""
    share = math.ceil(len(items) / workers)
    size = max(min(max(math.ceil(share / 4), min(share, _SMALLEST_GROUP)), largest), 1)
    count = math.ceil(len(items) / size)
    return [items[len(items) * part // count : len(items) * (part + 1) // count] for part in range(count)]


def _each(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    return [function(item) for item in items]


def _attempt(
    function: GroupFunction[Item, Result], items: Sequence[Item], debug: bool
) -> list[Result | Failure]:
    """An error that stops the whole group is narrowed down to the series that caused it."""
    try:
        outcomes = function(items)
    except FluwatchError as error:
        outcomes = [error.with_traceback(None)]
    except (ArithmeticError, LookupError, ValueError) as error:
        if debug:
            raise
        hint = f"this is a fault of fluwatch. Run again with {DEBUG_VARIABLE}=1 to see where, and report it."
        outcomes = [
            FitError(f"an unexpected error stopped the work ({type(error).__name__}: {error}).", hint)
        ]
    if len(outcomes) < len(items) and len(items) > 1:
        half = len(items) // 2
        return _attempt(function, items[:half], debug) + _attempt(function, items[half:], debug)
    return [
        Failure(item.name, outcome) if isinstance(outcome, FluwatchError) else outcome
        for item, outcome in zip(items, outcomes, strict=True)
    ]
