"""The arrays behind the maps now on screen, so that a slider repeats only the steps below it."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable

from fuzzycore.arrays import Array
from fuzzycore.geodata.layer import Reader
from fuzzycore.geodata.windows import Window


class Shelf:
    """Read-only arrays, up to a size in all. Those used longest ago make room."""

    def __init__(self, limit_bytes: int) -> None:
        self.limit_bytes = limit_bytes
        self._arrays: OrderedDict[Hashable, Array] = OrderedDict()
        self._held = 0
        self._lock = threading.Lock()

    def __call__(self, key: Hashable, compute: Callable[[], Array]) -> Array:
        """The result of `compute`, which is called unless `key` was used lately."""
        with self._lock:
            if key in self._arrays:
                self._arrays.move_to_end(key)
                return self._arrays[key]
        values = compute()
        values.flags.writeable = False
        with self._lock:
            if key not in self._arrays:
                self._arrays[key] = values
                self._held += values.nbytes
            while self._held > self.limit_bytes:
                self._held -= self._arrays.popitem(last=False)[1].nbytes
        return values


#: For all visitors together.
kept = Shelf(192 * 2**20)


class Recent:
    """A reader that keeps its rough windows. `key` must name all that its values depend on."""

    def __init__(self, key: Hashable, read: Reader) -> None:
        self.key = key
        self._read = read

    def __call__(self, window: Window) -> Array:
        return kept((self.key, window), lambda: self._read(window)) if window.rough else self._read(window)
