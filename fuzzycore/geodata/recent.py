"""The arrays behind the maps now on screen, so that a slider repeats only the steps below it."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable

from fuzzycore.arrays import Array
from fuzzycore.geodata.layer import Reader
from fuzzycore.geodata.windows import Window

# For all visitors together.
LIMIT_BYTES = 256 * 2**20
_arrays: OrderedDict[Hashable, Array] = OrderedDict()
_lock = threading.Lock()


class Recent:
    """A reader that keeps its rough windows. `key` must name all that its values depend on."""

    def __init__(self, key: Hashable, read: Reader) -> None:
        self.key = key
        self._read = read

    def __call__(self, window: Window) -> Array:
        return kept((self.key, window), lambda: self._read(window)) if window.rough else self._read(window)


def kept(key: Hashable, compute: Callable[[], Array]) -> Array:
    """The read-only result of `compute`, which is called unless `key` was used lately."""
    with _lock:
        if key in _arrays:
            _arrays.move_to_end(key)
            return _arrays[key]
    values = compute()
    values.flags.writeable = False
    with _lock:
        _arrays[key] = values
        held = sum(array.nbytes for array in _arrays.values())
        while held > LIMIT_BYTES:
            held -= _arrays.popitem(last=False)[1].nbytes
    return values
