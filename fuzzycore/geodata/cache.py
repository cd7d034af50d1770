"""A bounded disk cache that holds costly layers block by block, each with its overviews."""

import contextlib
import math
import os
import shutil
import threading
import uuid
import weakref
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from isal import isal_zlib
from odc.geo.geobox import GeoBox
from platformdirs import user_cache_path

from fuzzycore.arrays import Array
from fuzzycore.geodata.claims import Claim, abandoned
from fuzzycore.geodata.layer import Reader
from fuzzycore.geodata.windows import BLOCK, Window, blocks

LIMIT_BYTES = 8 * 2**30
_STEPS = (1, 2, 4, 8, 16, 32)
_CHECKSUM_BYTES = 4
_reserving = threading.Lock()


def cache_folder() -> Path:
    return Path(os.environ.get("FUZZYCHANGE_CACHE") or user_cache_path("fuzzychange", appauthor=False))


def _make_room(root: Path, needed: int, limit: int) -> None:
    """Remove the layers of killed processes, and then the oldest until `needed` fits."""
    for claim in abandoned(root, "*-*"):
        claim.remove()
    entries = []
    for folder in root.glob("*-*"):
        with contextlib.suppress(OSError, ValueError):
            entries.append((folder.stat().st_mtime, int(folder.name.rpartition("-")[2]), folder))
    used = sum(size for _, size, _ in entries)
    for _, size, folder in sorted(entries):
        if used + needed <= limit:
            break
        shutil.rmtree(folder, ignore_errors=True)
        used -= size


class CachedBlocks:
    """A float32 reader that computes each block once.

    `compute` only ever sees whole blocks at full resolution, so filters give the same values on screen
    as on disk. A block that is missing, evicted or damaged is computed again, and a cache that cannot
    be written only costs time. The files go when this object does.
    """

    def __init__(self, compute: Reader, grid: GeoBox, block: int = BLOCK, limit: int = LIMIT_BYTES) -> None:
        self._compute = compute
        self._height, self._width = grid.height, grid.width
        self._block = block
        self._size = sum(sum(_level_sizes(window)) for window in blocks(grid, block))
        self._limit = limit
        self._take_folder()

    def _take_folder(self) -> None:
        # The name declares the final size, so that room is reserved before it is filled.
        self.folder = cache_folder() / "layers" / f"{uuid.uuid4().hex}-{self._size}"
        self._give_up: Callable[[], object] | None = None
        self._reserve()

    def _reserve(self) -> None:
        with _reserving, contextlib.suppress(OSError):
            if self._size <= self._limit and not self.folder.exists():
                if self._give_up is not None:
                    self._give_up()
                _make_room(self.folder.parent, self._size, self._limit)
                self.folder.mkdir(mode=0o700, parents=True)
                self._give_up = weakref.finalize(self, Claim(self.folder).remove)

    def __call__(self, window: Window) -> Array:
        if window == self._block_at(window.row, window.col) and not (window.row | window.col) % self._block:
            return self._level(window.row, window.col, 1)
        values = np.empty(window.shape, dtype=np.float32)
        rows, cols = (np.arange(part.start, part.stop, part.step) for part in window.slices)
        on_lattice = window.row | window.col | window.step | self._block
        step = max(step for step in _STEPS if on_lattice % step == 0)
        for top in (np.unique(rows // self._block) * self._block).tolist():
            first_row, last_row = np.searchsorted(rows, [top, top + self._block])
            for left in (np.unique(cols // self._block) * self._block).tolist():
                first_col, last_col = np.searchsorted(cols, [left, left + self._block])
                stride = window.step // step
                level = self._level(top, left, step)
                part = level[
                    (rows[first_row] - top) // step :: stride, (cols[first_col] - left) // step :: stride
                ]
                values[first_row:last_row, first_col:last_col] = part[
                    : last_row - first_row, : last_col - first_col
                ]
        return values

    def _block_at(self, top: int, left: int) -> Window:
        return Window(top, left, min(self._block, self._height - top), min(self._block, self._width - left))

    def _level(self, top: int, left: int, step: int) -> Array:
        path, whole = self.folder / f"{top}_{left}", self._block_at(top, left)
        sizes = _level_sizes(whole)
        level = _STEPS.index(step)
        with contextlib.suppress(OSError), path.open("rb") as file:
            file.seek(sum(sizes[:level]))
            stored = memoryview(file.read(sizes[level]))
            pixels = stored[_CHECKSUM_BYTES:]
            if len(stored) == sizes[level] and stored[:_CHECKSUM_BYTES] == _checksum(pixels):
                return np.frombuffer(pixels, dtype=np.float32).reshape(replace(whole, step=step).shape)
        block = np.asarray(self._compute(whole), dtype=np.float32)
        self.store(whole, block)
        return block[::step, ::step]

    def store(self, block: Window, values: Array) -> None:
        """Keep a whole block that was computed along with something else."""
        self._reserve()
        _store(self.folder / f"{block.row}_{block.col}", values)


def _level_sizes(block: Window) -> list[int]:
    return [math.prod(replace(block, step=step).shape) * 4 + _CHECKSUM_BYTES for step in _STEPS]


def _checksum(pixels: bytes | memoryview) -> bytes:
    return isal_zlib.crc32(pixels).to_bytes(_CHECKSUM_BYTES, "little")


def _store(path: Path, block: Array) -> None:
    # A reader that meets a half-written block sees a bad checksum and computes the block itself.
    with contextlib.suppress(OSError), path.open("wb") as file:
        for step in _STEPS:
            pixels = np.ascontiguousarray(block[::step, ::step]).data
            file.write(_checksum(pixels))
            file.write(pixels)
