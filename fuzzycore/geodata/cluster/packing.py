"""Pickling a block function with all that it holds."""

import io
import sys
import threading
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any

import cloudpickle

from fuzzycore.arrays import Array
from fuzzycore.geodata.cache import CachedBlocks
from fuzzycore.geodata.cluster.parcel import PACKAGE, Parcel, Stamp, stamp, stored_apart
from fuzzycore.geodata.scene import Scene
from fuzzycore.geodata.sources import FileSource
from fuzzycore.geodata.windows import Window

_LOCK = type(threading.Lock())
# A screenful of every band, which a worker would hardly ever look at.
_PREVIEWS = ("overview", "glance", "thinned")


def pack(function: Callable[[Window], Any]) -> tuple[Parcel, list[CachedBlocks]]:
    """The parcel, and the cached layers that it knows by number."""
    pickled = io.BytesIO()
    packer = _Packer(pickled)
    packer.dump(function)
    files = {path: each for path, each in packer.files.items() if each is not None and Path(path).is_file()}
    return Parcel(pickled.getvalue(), files, version(PACKAGE)), packer.caches


class _Packer(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.files: dict[str, Stamp | None] = {}
        self.caches: list[CachedBlocks] = []

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, _LOCK):
            return _new_lock, ()
        if isinstance(value, FileSource):
            self.files.setdefault(value.file, stamp(value.file))
        elif isinstance(value, Scene):
            # As they were when opened, so that no worker mixes in a file that was replaced since.
            self.files |= {path: Stamp(size, changed // 10**9) for path, size, changed, *_ in value.files}
            held = {name: each for name, each in vars(value).items() if name not in _PREVIEWS}
            return object.__new__, (Scene,), held
        elif isinstance(value, CachedBlocks):
            self.caches.append(value)
            return object.__new__, (_Borrowed,), (len(self.caches) - 1, vars(value))
        elif _is_named_kernel(value):
            # Sent by value, it would be compiled anew rather than loaded from numba's cache.
            return value.__qualname__
        return super().reducer_override(value)


def _new_lock() -> threading.Lock:
    return threading.Lock()


def _is_named_kernel(value: Any) -> bool:
    if not type(value).__module__.startswith("numba.") or not hasattr(value, "py_func"):
        return False
    return getattr(sys.modules.get(value.__module__), value.__qualname__, None) is value


class _Borrowed(CachedBlocks):
    """A worker's view of the sender's cached layer.

    If it cannot see the sender's folder, it keeps one of its own, and returns the blocks that it stores.
    """

    def __setstate__(self, state: tuple[int, dict[str, Any]]) -> None:
        self._number, held = state
        vars(self).update(held)
        self._is_shared = self.folder.is_dir()
        if not self._is_shared:
            self._take_folder()

    def _reserve(self) -> None:
        # A folder that the sender has removed would otherwise come back, and belong to nobody.
        if not self._is_shared:
            super()._reserve()

    def store(self, block: Window, values: Array) -> None:
        super().store(block, values)
        if not self._is_shared and self._size <= self._limit:
            stored_apart.get([]).append((self._number, block, values))
