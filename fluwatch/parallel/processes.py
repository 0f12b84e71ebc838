"""Local worker processes, which never outlive the command."""

import ctypes
import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any

from threadpoolctl import threadpool_limits

from fluwatch.errors import FitError


def in_processes(task: Callable[[Any], Any], groups: Sequence[Any], jobs: int) -> Iterator[Any]:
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
