"""A bounded disk cache that holds costly layers block by block, each with its overviews."""

import contextlib
import os
import shutil
import uuid
import weakref
import zlib
from pathlib import Path

import numpy as np
from odc.geo.geobox import GeoBox
from platformdirs import user_cache_path

from fuzzycore.arrays import Array
from fuzzycore.geodata.layer import Reader
from fuzzycore.geodata.windows import BLOCK, Window

LIMIT_BYTES = 8 * 2**30
_STEPS = (1, 2, 4, 8, 16, 32)
_CHECKSUM_BYTES = 4


def cache_folder() -> Path:
    return Path(os.environ.get("FUZZYCHANGE_CACHE") or user_cache_path("fuzzychange", appauthor=False))


def _make_room(root: Path, needed: int, limit: int) -> None:
    """Remove the oldest layers, those left by killed processes first among them, until `needed` fits."""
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
        size = grid.height * grid.width * 4 * 4 // 3
        root = cache_folder() / "layers"
        # The name declares the final size, so that room is reserved before it is filled.
        self.folder = root / f"{uuid.uuid4().hex}-{size}"
        if size <= limit:
            with contextlib.suppress(OSError):
                _make_room(root, size, limit)
                self.folder.mkdir(mode=0o700, parents=True)
        weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)

    def __call__(self, window: Window) -> Array:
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

    def _level(self, top: int, left: int, step: int) -> Array:
        height, width = min(self._block, self._height - top), min(self._block, self._width - left)
        path = self.folder / f"{top}_{left}"
        shapes = [Window(top, left, height, width, each).shape for each in _STEPS]
        sizes = [rows * cols * 4 + _CHECKSUM_BYTES for rows, cols in shapes]
        level = _STEPS.index(step)
        with contextlib.suppress(OSError), path.open("rb") as file:
            file.seek(sum(sizes[:level]))
            stored = memoryview(file.read(sizes[level]))
            pixels = stored[_CHECKSUM_BYTES:]
            if len(stored) == sizes[level] and stored[:_CHECKSUM_BYTES] == _checksum(pixels):
                return np.frombuffer(pixels, dtype=np.float32).reshape(shapes[level])
        block = np.asarray(self._compute(Window(top, left, height, width)), dtype=np.float32)
        _store(path, block)
        return block[::step, ::step]


def _checksum(pixels: bytes | memoryview) -> bytes:
    return zlib.crc32(pixels).to_bytes(_CHECKSUM_BYTES, "little")


def _store(path: Path, block: Array) -> None:
    # A reader that meets a half-written block sees a bad checksum and computes the block itself.
    with contextlib.suppress(OSError), path.open("wb") as file:
        for step in _STEPS:
            pixels = block[::step, ::step].tobytes()
            file.write(_checksum(pixels))
            file.write(pixels)
