"""Choosing an executor: this machine's cores, or a Dask cluster."""

import contextlib
import functools
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, Future
from typing import Any

from ...model.core import Engines
from ...model.errors import InputError
from .local import local_workers, portable, worker_count

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60


@contextlib.contextmanager
def open_workers(
    scheduler: str | None, jobs: int | None, engines: Sequence[Engines]
) -> Iterator[tuple[Executor, int]]:
    """An executor, and how many tasks it runs at once."""
    workers = worker_count(jobs)
    if any(each.kind == "board" for each in engines):
        if scheduler is not None:
            raise InputError("The board engine runs where its port is: leave out --scheduler.")
        workers = 1  # there is one chip
    if scheduler is None:
        with local_workers(workers) as pool:
            yield pool, workers
        return
    with _connected(scheduler) as client:
        yield _Cluster(client), workers if jobs else sum(client.nthreads().values())


@contextlib.contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. Install rxcores with its extra: pip install ".[cluster]".'
        ) from None
    if not address.strip():
        raise InputError("--scheduler takes an address, such as tcp://127.0.0.1:8786.")
    try:
        client: Any = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`."
        ) from None
    try:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(f"{address} has no workers. Start some with `dask worker`.") from None
        yield client
    except (CancelledError, KilledWorker, OSError) as error:
        raise InputError(
            f"The cluster at {address} failed ({error}). The counts so far are saved, and the same"
            " command goes on from them."
        ) from None
    finally:
        client.close()


class _Cluster(Executor):
    """Dask reruns the tasks of a worker that dies, and each task has its own seeds."""

    def __init__(self, client: Any) -> None:
        self._client = client

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        # As one opaque callable, so that Dask does not search the link for tasks and rebuild it.
        task = portable(functools.partial(fn, *args, **kwargs))
        return self._client.submit(task, pure=False, key=f"rxcores-{uuid.uuid4().hex}")
