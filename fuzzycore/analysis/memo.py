"""Remembering fits by the settings that they depend on."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, ClassVar, TypeVar
from weakref import WeakValueDictionary

T = TypeVar("T")


class _Entry:
    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.values: list[Any] = []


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
        with entry.lock:
            if not entry.values:
                entry.values.append(build())
        with self._lock:
            self._recent[key] = entry
            self._recent.move_to_end(key)
            while len(self._recent) > self._size:
                self._recent.popitem(last=False)
        return entry.values[0]
