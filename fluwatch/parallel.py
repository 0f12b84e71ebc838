"""Run one function over many series: in this process, in local processes or on a Dask cluster."""

import ctypes
import gc
import math
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, ProcessPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any, Protocol, TypeVar

from threadpoolctl import threadpool_limits

from fluwatch.errors import Failure, FitError, FluwatchError, InputError
from fluwatch.twins import first_twins, renaming

DEBUG_VARIABLE = "FLUWATCH_DEBUG"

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
                    results.update((place, renamed(items[place].name)) for place in others)
                self._report(len(results), len(items))
        return [results[place] for place in range(len(items))]

    def _report(self, done: int, total: int) -> None:
        if self.on_progress is not None:
            self.on_progress(done, total)

    def _outcomes(
        self, task: Task, items: Sequence[Any], largest_group: int
    ) -> Generator[list[Any], None, None]:
        if self.scheduler is not None:
            yield from _on_cluster(task, partial(_groups, items, largest_group), self.scheduler)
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
            yield from _in_processes(task, groups, min(jobs, len(groups)))
        else:
            yield from map(task, groups)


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


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _in_processes(task: Task, groups: Sequence[Any], jobs: int) -> Iterator[Any]:
    # Forked workers need not import SciPy again; only Linux forks safely.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    _return_freed_memory()
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(jobs, context, _prepare_worker) as pool:
        try:
            with _interrupts_held():
                futures = [pool.submit(task, group) for group in groups]
            for future in futures:
                yield future.result()
        except BrokenExecutor:
            raise FitError("a worker process died.", "if memory ran out, pass a lower --jobs.") from None
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.kill()
            raise


def _return_freed_memory() -> None:
    """What reading a large file has freed would otherwise be inherited by every worker."""
    gc.collect()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A worker that is still starting would answer Ctrl-C with a traceback."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _prepare_worker() -> None:
    """Leave Ctrl-C to the parent, and never outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threadpool_limits(1)
    # The collector would otherwise walk, and so copy, all that the worker shares with its parent.
    gc.freeze()

    def follow_parent() -> None:
        if (parent := multiprocessing.parent_process()) is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


def _on_cluster(task: Task, groups_for: Callable[[int], Sequence[Any]], address: str) -> Iterator[Any]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("--scheduler needs Dask.", 'install the extra: pip install ".[dask]".') from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        hint = "give the address that `dask scheduler` printed, such as tcp://host:8786."
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}.", hint) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=60)
            groups = groups_for(max(sum(client.nthreads().values()), 1))
            # Wrapped, or Dask would look into each group for tasks of its own.
            calls = [partial(task, group) for group in groups]
            for future in client.map(_single_threaded, calls, key="fluwatch", pure=False):
                yield future.result()
        except CancelledError:
            hint = "start the scheduler again and repeat the command, or leave out --scheduler."
            raise FitError(
                f"the Dask scheduler at {address} stopped before the work was done.", hint
            ) from None
        except (OSError, ImportError, KilledWorker) as error:
            hint = "start workers that have the same version of fluwatch installed."
            raise FitError(f"the Dask cluster could not do the work: {error}.", hint) from None


def _single_threaded(call: Callable[[], Any]) -> Any:
    with threadpool_limits(1):
        return call()
