"""A Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from functools import partial
from typing import Any

from threadpoolctl import threadpool_limits

from fluwatch.errors import FitError, InputError


def on_cluster(
    task: Callable[[Any], Any], groups_for: Callable[[int], Sequence[Any]], address: str
) -> Iterator[Any]:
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
