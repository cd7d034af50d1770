"""Where the blocks of a pass are computed."""

import contextlib
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple

_CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
# Each thread holds a block of every band, so memory must not grow with the cores of the machine.
THREADS = min(_CORES, 4)


class Pool(NamedTuple):
    """Runs one function on many windows. Leaving its context drops those that have not begun."""

    #: Starts a window, and returns what waits for its result.
    start: Callable[[Any], Callable[[], Any]]
    #: How many windows may be started and not yet consumed.
    ahead: int


#: While a cluster is connected, this chooses the pool. It takes the function, its windows, and what to
#: call now and then during a long wait.
elsewhere: Callable[[Any, Any, Callable[[], None]], contextlib.AbstractContextManager[Pool]] | None = None


@contextlib.contextmanager
def threads(function: Callable[[Any], Any]) -> Iterator[Pool]:
    """Threads for this pass alone, so that it waits neither for another visitor nor for a pass around it."""
    from dask.local import get_sync

    def compute(window: Any) -> Any:
        # One graph for the whole pass would run on, however far behind the consumer is.
        return get_sync({"block": (partial(function, window),)}, "block", callbacks=())

    executor = ThreadPoolExecutor(THREADS, "block")
    try:
        yield Pool(lambda window: executor.submit(compute, window).result, 2 * THREADS)
    finally:
        executor.shutdown(cancel_futures=True)
