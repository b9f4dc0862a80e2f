"""Mapping a function over a stream, in order and with only a few items under way."""

import multiprocessing.connection
import os
import signal
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any

from hodochrone.numerics.cores import available_cores
from hodochrone.numerics.errors import InputError

Function = Callable[[Any], Any]
Results = Generator[Any, None, None]

#: Seconds of work below which starting processes costs more than it saves.
WORTH_A_POOL = 6.0
#: Seconds to wait for a scheduler to answer.
CONNECT_TIMEOUT = 10.0
#: Seconds to wait for a cluster without workers to get one.
WORKER_TIMEOUT = 120.0
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def map_locally(
    function: Function, items: Iterable[Any], total: int, workers: int | None
) -> Results:
    """On ``workers`` cores. None: on all, once the work has proved long enough to gain by it."""
    remaining = iter(items)
    if workers is None:
        workers, began = available_cores(), time.perf_counter()
        for done, item in enumerate(remaining, 1):
            yield function(item)
            total -= 1
            if (time.perf_counter() - began) / done * total > WORTH_A_POOL:
                break
    if min(workers, total) <= 1:
        yield from map(function, remaining)
        return
    workers = min(workers, total)
    # A fork would copy the locks of this process's other threads.
    context = multiprocessing.get_context("spawn")
    worker_end, parent_end = context.Pipe(duplex=False)
    with _one_thread_each(), worker_end, parent_end:
        pool = ProcessPoolExecutor(workers, context, _live_while_open, (worker_end,))
        try:
            futures = (pool.submit(function, item) for item in remaining)
            yield from (future.result() for future in _ahead(futures, lambda: 2 * workers))
            pool.shutdown()
        except BrokenProcessPool:
            raise InputError(
                "a worker process was killed, perhaps for lack of memory; try fewer --workers"
            ) from None
        finally:
            parent_end.close()  # Nobody wants the gathers that are still under way.
            pool.shutdown()


def map_on_cluster(function: Function, items: Iterable[Any], scheduler: str) -> Results:
    """Each task carries its data, so workers need no file, and a lost task is simply rerun."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install distributed") from None
    try:
        client = distributed.Client(scheduler, timeout=CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the Dask scheduler {scheduler}: {error}") from None

    def submit(item: Any) -> Any:
        with warnings.catch_warnings():
            # Scattering, as Dask advises, would lose the data with the worker that holds them.
            warnings.filterwarnings("ignore", "Sending large graph")
            return client.submit(function, item, pure=False)

    def result(future: Any) -> Any:
        while True:
            try:
                return future.result(timeout=WORKER_TIMEOUT)
            except TimeoutError:
                if not client.nthreads():
                    raise InputError(f"the Dask cluster {scheduler} has no workers") from None

    def capacity() -> int:
        return 2 * max(sum(client.nthreads().values()), 1)

    lost = (distributed.KilledWorker, distributed.CancelledError, distributed.comm.CommClosedError)
    with client:
        try:
            yield from map(result, _ahead(map(submit, items), capacity))
        except lost as error:
            raise InputError(f"the Dask cluster {scheduler} failed: {error}") from None


def _ahead(futures: Iterable[Any], capacity: Callable[[], int]) -> Results:
    """Yield each future only once later ones have been started."""
    waiting: deque[Any] = deque()
    for future in futures:
        waiting.append(future)
        most = capacity()
        while len(waiting) >= most:
            yield waiting.popleft()
    while waiting:
        yield waiting.popleft()


@contextmanager
def _one_thread_each() -> Generator[None, None, None]:
    """Workers fill the cores already. They read these limits as they start."""
    added = [name for name in _THREAD_LIMITS if name not in os.environ]
    os.environ.update(dict.fromkeys(added, "1"))
    try:
        yield
    finally:
        for name in added:
            del os.environ[name]


def _live_while_open(worker_end: Any) -> None:
    """Leave Ctrl-C to the parent, and end as soon as it closes its end of a pipe, or dies."""

    def wait() -> None:
        multiprocessing.connection.wait([worker_end])
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()
