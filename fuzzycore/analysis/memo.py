"""Remembering fits by the settings that they depend on."""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable
from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import Any, ClassVar, Protocol, TypeVar
from weakref import WeakValueDictionary

_POLL_SECONDS = 0.05
T = TypeVar("T")


class Caller(Protocol):
    """A job that goes on reporting, and so can be cancelled, while it waits for another's result."""

    last_report: tuple[str, float]

    def report(self, task: str, done: float) -> None: ...

    def waiting(self) -> AbstractContextManager[None]: ...


#: The job of this thread. Without one, a wait is silent.
caller: ContextVar[Caller | None] = ContextVar("caller", default=None)


class _Entry:
    def __init__(self) -> None:
        self.values: list[Any] = []
        self._lock = threading.Lock()
        self._builder: Caller | None = None

    def fill(self, build: Callable[[], Any]) -> None:
        """One builds, and the rest wait. If it fails or is cancelled, the next builds."""
        job = caller.get()
        while not self._lock.acquire(timeout=_POLL_SECONDS):
            if job is not None:
                self._watch(job)
        try:
            if not self.values:
                self._builder = job
                self.values.append(build())
        finally:
            self._builder = None
            self._lock.release()

    def _watch(self, job: Caller) -> None:
        with job.waiting():
            while self._lock.locked():
                job.report(*(self._builder or job).last_report)
                time.sleep(_POLL_SECONDS)


class Memo:
    """Keeps its own last few results alive, and finds those that any other memo still keeps.

    So thirty visitors of one project share one fit, and it goes when the last of them does. Results must
    be immutable, and a key must name all that its result depends on.
    """

    _shared: ClassVar[WeakValueDictionary[Hashable, _Entry]] = WeakValueDictionary()
    _lock = threading.Lock()

    def __init__(self, size: int) -> None:
        self._size = size
        self._recent: OrderedDict[Hashable, _Entry] = OrderedDict()

    def __reduce__(self) -> tuple[type, tuple[int]]:
        # What it keeps may belong to other projects, and a worker can work out anything that it misses.
        return type(self), (self._size,)

    def peek(self, key: Hashable) -> Any:
        """The result if it is there already, else None."""
        entry = self._shared.get(key)
        return self.get(key, lambda: entry.values[0]) if entry is not None and entry.values else None

    def get(self, key: Hashable, build: Callable[[], T]) -> T:
        with self._lock:
            entry = self._shared.setdefault(key, _Entry())
        if not entry.values:
            entry.fill(build)
        with self._lock:
            self._recent[key] = entry
            self._recent.move_to_end(key)
            while len(self._recent) > self._size:
                self._recent.popitem(last=False)
        return entry.values[0]
