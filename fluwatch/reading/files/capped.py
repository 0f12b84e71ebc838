"""Work that a small file can inflate at will, in a process of its own with caps on memory and time."""

import faulthandler
import os
import pickle
import signal
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

Result = TypeVar("Result")


def run_capped(work: Callable[[], Result], spare_bytes: int, seconds: int) -> Result:
    """Raises what `work` raises, or MemoryError at either cap. Only Linux forks safely and enforces them."""
    if sys.platform != "linux":
        return work()
    reading, writing = os.pipe()
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        child = os.fork()
    if not child:
        try:
            os.close(reading)
            _cap(spare_bytes, seconds)
            try:
                outcome = work(), None
            except Exception as error:
                outcome = None, error.with_traceback(None)  # type: ignore[assignment]
            with os.fdopen(writing, "wb") as pipe:
                pickle.dump(outcome, pipe)
        finally:
            os._exit(0)
    os.close(writing)
    try:
        with os.fdopen(reading, "rb") as pipe:
            result, failure = pickle.load(pipe)
    except (EOFError, pickle.UnpicklingError):
        # Compiled code ends its process when it is denied memory.
        raise MemoryError from None
    finally:
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
    if failure:
        raise failure
    return result


def _cap(spare_bytes: int, seconds: int) -> None:
    import resource

    size = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize() + spare_bytes
    for kind, cap in ((resource.RLIMIT_AS, size), (resource.RLIMIT_CPU, seconds), (resource.RLIMIT_CORE, 0)):
        if not 0 <= resource.getrlimit(kind)[0] < cap:
            resource.setrlimit(kind, (cap, cap))
    faulthandler.disable()
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
