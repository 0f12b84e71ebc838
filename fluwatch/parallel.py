"""Run one function over many series: in this process, in local processes or on a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol, TypeVar

from threadpoolctl import threadpool_limits

from fluwatch.errors import Failure, FitError, FluwatchError, InputError

_SECONDS_WORTH_SHARING = 1.5


class Named(Protocol):
    @property
    def name(self) -> str: ...


Item = TypeVar("Item", bound=Named)
Result = TypeVar("Result")


@dataclass(frozen=True)
class Workers:
    """Where the work runs. With neither field set, local processes are used once they would gain."""

    jobs: int | None = None
    scheduler: str | None = None
    on_progress: Callable[[int, int], None] | None = None
    """Called with the number of series done and their total."""

    def map(self, function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result | Failure]:
        """A result or a Failure for each item, in the items' order."""
        results: list[Result | Failure] = []
        with threadpool_limits(1), closing(self._outcomes(partial(_attempt, function), items)) as outcomes:
            self._report(0, len(items))
            for outcome in outcomes:
                results.append(outcome)
                self._report(len(results), len(items))
        return results

    def map_groups(
        self, function: Callable[[Sequence[Item]], Sequence[Result | FluwatchError]], items: Sequence[Item]
    ) -> list[Result | Failure]:
        """As `map`, for a function that takes several items at once and treats each as if it were alone."""
        return self.map(partial(_alone, function), items)

    def _report(self, done: int, total: int) -> None:
        if self.on_progress is not None:
            self.on_progress(done, total)

    def _outcomes(self, task: Callable[[Any], Any], items: Sequence[Any]) -> Any:
        if self.scheduler is not None:
            yield from _on_cluster(task, items, self.scheduler)
            return
        jobs, began = min(self.jobs or _usable_cores(), 2 * _usable_cores()), time.perf_counter()
        for done, item in enumerate(items):
            left = len(items) - done
            expected = (time.perf_counter() - began) / done * left if done else 0.0
            if min(jobs, left) > 1 and (self.jobs or expected > _SECONDS_WORTH_SHARING):
                yield from _in_processes(task, items[done:], min(jobs, left))
                return
            yield task(item)


def _alone(function: Callable[[Sequence[Item]], Sequence[Result | FluwatchError]], item: Item) -> Result:
    (outcome,) = function([item])
    if isinstance(outcome, FluwatchError):
        raise outcome
    return outcome


def _attempt(function: Callable[[Item], Result], item: Item) -> Result | Failure:
    try:
        return function(item)
    except FluwatchError as error:
        return Failure(item.name, error.with_traceback(None))
    except (ArithmeticError, ValueError) as error:
        hint = "look at the series with `fluwatch inspect`, or try fewer terms or a lower order."
        return Failure(item.name, FitError(f"the computation broke down ({error}).", hint))


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _in_processes(task: Callable[[Any], Any], items: Sequence[Any], jobs: int) -> Iterator[Any]:
    # Forked workers need not import SciPy again; only Linux forks safely.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(jobs, context, _prepare_worker) as pool:
        try:
            with _interrupts_held():
                futures = [pool.submit(task, item) for item in items]
            for future in futures:
                yield future.result()
        except BrokenExecutor:
            raise FitError("a worker process died.", "if memory ran out, pass a lower --jobs.") from None
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.kill()
            raise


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

    def follow_parent() -> None:
        if (parent := multiprocessing.parent_process()) is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


def _on_cluster(task: Callable[[Any], Any], items: Sequence[Any], address: str) -> Iterator[Any]:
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
            for future in client.map(partial(_single_threaded, task), items, key="fluwatch", pure=False):
                yield future.result()
        except (OSError, ImportError, KilledWorker) as error:
            hint = "start workers that have the same version of fluwatch installed."
            raise FitError(f"the Dask cluster could not do the work: {error}.", hint) from None


def _single_threaded(task: Callable[[Any], Any], item: Any) -> Any:
    with threadpool_limits(1):
        return task(item)
