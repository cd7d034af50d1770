"""Overviews on disk for a scene whose files have none, so that a map never decodes them twice."""

import contextlib
import math
import tempfile
import threading
import weakref
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import IO, Any, ClassVar

import numpy as np
from odc.geo.geobox import GeoBox

from fuzzycore.arrays import Array
from fuzzycore.geodata.cache import cache_folder
from fuzzycore.geodata.windows import BLOCK, Window, blocks

# For all scenes together. One that does not fit does without its finest levels.
LIMIT_BYTES = 4 * 2**30
_ITEM_BYTES = 4


class Thinned:
    """Every second, fourth… pixel of all bands, down to the step `coarsest`, filled block by block.

    The file has no name, so it can never be stale, and goes with this object or with the process.
    """

    _alive: ClassVar[weakref.WeakSet["Thinned"]] = weakref.WeakSet()
    _reserving = threading.Lock()

    def __init__(self, grid: GeoBox, bands: int, coarsest: int) -> None:
        self._grid, self._bands, self._coarsest = grid, bands, coarsest
        self._steps = [2**power for power in range(1, min(coarsest, BLOCK).bit_length())]
        self._missing = {block: threading.Lock() for block in blocks(grid)}
        self._offsets: dict[Window, int] = {}
        self._lock = threading.Lock()
        self._file: IO[bytes] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._grid, self._bands, self._coarsest)

    @property
    def missing(self) -> list[Window]:
        """The blocks that `fill` has yet to be given. None are left once the disk has failed."""
        return list(self._missing)

    @property
    def size(self) -> int:
        pixels = sum(math.prod(Window.whole(self._grid, step).shape) for step in self._steps)
        return pixels * self._bands * _ITEM_BYTES

    def fill(self, read: Callable[[Window], Array], block: Window) -> None:
        """Any number of threads may ask for a block, and one of them reads it."""
        with self._missing.get(block) or contextlib.nullcontext():
            if block in self._missing and self._reserve():
                finest = self._steps[0]
                values = read(replace(block, step=finest))
                try:
                    for step in self._steps:
                        self._append(
                            replace(block, step=step), values[:, :: step // finest, :: step // finest]
                        )
                except OSError:
                    self._give_up()
                self._missing.pop(block, None)

    def _reserve(self) -> bool:
        with self._reserving:
            if self not in self._alive:
                room = LIMIT_BYTES - sum(other.size for other in self._alive)
                while self.size > max(room, 0):
                    del self._steps[0]
                self._alive.add(self)
                with contextlib.suppress(OSError):
                    cache_folder().mkdir(parents=True, exist_ok=True)
                    self._file = tempfile.TemporaryFile(dir=cache_folder())  # noqa: SIM115
                    weakref.finalize(self, _close, self._file)
            if self._file is None or not self._steps:
                self._give_up()
            return self._file is not None

    def _give_up(self) -> None:
        """Without overviews a map is only slower."""
        with self._lock:
            file, self._file = self._file, None
            self._missing.clear()
        if file is not None:
            _close(file)

    def _append(self, level: Window, values: Array) -> None:
        content = np.ascontiguousarray(values, dtype=np.float32)
        with self._lock:
            if self._file is not None:
                self._offsets[level] = self._file.seek(0, 2)
                self._file.write(content.data)
                self._file.flush()

    def read(self, window: Window, positions: Sequence[int] | None = None) -> Array | None:
        """A rough window as (band, row, col), or None if it must come from the scene's own files."""
        step = max((each for each in self._steps if each <= window.step), default=None)
        if step is None or self._missing or self._file is None:
            return None
        bands = range(self._bands) if positions is None else positions
        values = np.empty((len(bands), *window.shape), dtype=np.float32)
        for top, rows, down in _by_block(window.slices[0], step):
            for left, cols, across in _by_block(window.slices[1], step):
                height, width = min(BLOCK, self._grid.height - top), min(BLOCK, self._grid.width - left)
                for part, band in zip(values, bands, strict=True):
                    part[rows, cols] = self._band(Window(top, left, height, width, step), band)[down][
                        :, across
                    ]
        return values

    def _band(self, level: Window, position: int) -> Array:
        values = np.empty(level.shape, dtype=np.float32)
        with self._lock:
            assert self._file is not None
            self._file.seek(self._offsets[level] + position * values.nbytes)
            self._file.readinto(values.data)  # type: ignore[attr-defined]
        return values


def _close(file: IO[bytes]) -> None:
    with contextlib.suppress(OSError):
        file.close()


def _by_block(wanted: slice, step: int) -> list[tuple[int, slice, slice | Array]]:
    """Along one axis: each block's start, its part of the result, and where that lies in its level."""
    places, parts = np.arange(wanted.start, wanted.stop, wanted.step), []
    for start in (np.unique(places // BLOCK) * BLOCK).tolist():
        first, last = np.searchsorted(places, [start, start + BLOCK]).tolist()
        own = (places[first:last] - start) // step
        evenly = slice(own[0], own[-1] + 1, wanted.step // step)
        parts.append((start, slice(first, last), own if wanted.step % step else evenly))
    return parts
