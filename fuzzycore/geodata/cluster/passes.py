"""Running one pass on a cluster."""

import concurrent.futures
import contextlib
import itertools
import logging
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from fuzzycore.errors import Cancelled
from fuzzycore.geodata import pools
from fuzzycore.geodata.cluster.packing import pack
from fuzzycore.geodata.cluster.parcel import ClusterError, Parcel, compute_block
from fuzzycore.geodata.windows import Window

#: How long a cluster may be without workers.
PATIENCE_SECONDS = 20.0
_PULSE_SECONDS = 0.25
# The results wait in this machine's memory.
_MOST_AHEAD = 32
# Windows around single samples are read in less time than a message takes.
_LEAST_WINDOW = 128**2
# Up to this size a visitor waits for the result, and starting a pass on the workers would only add to that.
_INTERACTIVE_PIXELS = 1_100_000

Function = Callable[[Window], Any]


def slots(client: Any) -> list[str]:
    """The address of a worker for each of its threads, with the workers taking turns."""
    threads = client.nthreads()
    return [
        worker
        for turn in range(max(threads.values(), default=0))
        for worker in threads
        if turn < threads[worker]
    ]


def no_workers(client: Any) -> ClusterError:
    address = client.scheduler.address
    return ClusterError(f'The cluster has no workers. Start one with "dask worker {address}".')


def pool_for(
    client: Any, interactive: bool, function: Function, windows: Sequence[Window], pulse: Callable[[], None]
) -> contextlib.AbstractContextManager[pools.Pool]:
    pixels = sum(window.height * window.width for window in windows if not window.rough)
    if pixels < _LEAST_WINDOW * len(windows) or (interactive and pixels <= _INTERACTIVE_PIXELS):
        return pools.threads(function)
    return _with_fallback(client, function, pulse) if interactive else _on_workers(client, function, pulse)


@contextlib.contextmanager
def _on_workers(client: Any, function: Function, pulse: Callable[[], None]) -> Iterator[pools.Pool]:
    with _explained():
        workers = slots(client)
    with contextlib.closing(_Pass(client, function, workers, pulse)) as running:
        yield pools.Pool(running.start, min(2 * len(workers) + 2, _MOST_AHEAD))


class _Pass:
    def __init__(
        self, client: Any, function: Function, workers: list[str], pulse: Callable[[], None]
    ) -> None:
        self._client, self._function, self._pulse = client, function, pulse
        self._workers = itertools.cycle(workers or [None])
        self._name = uuid.uuid4().hex
        self._numbers = itertools.count()
        self._parcel: Any = None
        self._futures: set[Any] = set()
        # Waiting in other threads fetches results early, and leaves this one free to notice a Cancel.
        self._fetchers = concurrent.futures.ThreadPoolExecutor(4, "fetch")

    def start(self, window: Window) -> Callable[[], Any]:
        if not (number := next(self._numbers)):
            # This makes whatever the function builds on first use, so that no worker repeats a fit.
            first = self._function(window)
            return lambda: first
        if self._parcel is None:
            parcel, self._caches = pack(self._function)
            self._parcel = self._submit(f"parcel-{self._name}", _hold, parcel)
        future = self._submit(f"block-{self._name}-{number}", compute_block, self._parcel, window)
        return partial(self._wait, self._fetchers.submit(self._fetch, future))

    def _submit(self, key: str, function: Callable[..., Any], *arguments: Any) -> Any:
        # Left to itself, the scheduler sends every block to the one worker that has the parcel.
        worker = next(self._workers)
        with _explained():
            future = self._client.submit(
                function, *arguments, key=key, workers=worker, allow_other_workers=worker is not None
            )
        self._futures.add(future)
        return future

    def _fetch(self, future: Any) -> Any:
        with _explained():
            result, stored = future.result()
        self._futures.discard(future)
        future.release()
        for number, block, values in stored:
            self._caches[number].store(block, values)
        return result

    def _wait(self, fetching: concurrent.futures.Future[Any]) -> Any:
        manned = time.monotonic()
        while not concurrent.futures.wait([fetching], _PULSE_SECONDS).done:
            self._pulse()
            with _explained():
                if slots(self._client):
                    manned = time.monotonic()
            if time.monotonic() - manned > PATIENCE_SECONDS:
                raise no_workers(self._client)
        return fetching.result()

    def close(self) -> None:
        self._fetchers.shutdown(wait=False, cancel_futures=True)
        with contextlib.suppress(ClusterError), _explained():
            self._client.cancel(list(self._futures))


def _hold(parcel: Parcel) -> Parcel:
    return parcel


@contextlib.contextmanager
def _explained() -> Iterator[None]:
    from distributed import KilledWorker
    from distributed.client import ClosedClientError
    from distributed.comm import CommClosedError

    try:
        yield
    except KilledWorker as error:
        raise ClusterError(
            "Several workers died on the same block. Give each more memory, or fewer threads."
        ) from error
    except (concurrent.futures.CancelledError, CommClosedError, ClosedClientError) as error:
        raise ClusterError("The connection to the scheduler was lost. Start the cluster again.") from error


@contextlib.contextmanager
def _with_fallback(client: Any, function: Function, pulse: Callable[[], None]) -> Iterator[pools.Pool]:
    """A visitor can do nothing about the cluster, so this machine takes over at its first failure."""
    with contextlib.ExitStack() as stack, contextlib.ExitStack() as on_cluster:
        local, remote = stack.enter_context(pools.threads(function)), None

        @contextlib.contextmanager
        def trying() -> Iterator[None]:
            nonlocal remote
            try:
                yield
            except Cancelled:
                raise
            except Exception as error:
                remote = None
                on_cluster.close()
                logging.getLogger(__name__).warning("Computing here rather than on the cluster. %s", error)

        def start(window: Window) -> Callable[[], Any]:
            if remote is not None:
                with trying():
                    return partial(result, window, remote.start(window))
            return local.start(window)

        def result(window: Window, wait: Callable[[], Any]) -> Any:
            if remote is not None:
                with trying():
                    return wait()
            return local.start(window)()

        with trying():
            if not slots(client):
                raise no_workers(client)
            remote = on_cluster.enter_context(_on_workers(client, function, pulse))
        yield pools.Pool(start, (remote or local).ahead)
