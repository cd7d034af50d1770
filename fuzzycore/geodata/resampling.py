"""Reading a source on another grid."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
from odc.geo.geobox import GeoBox

from fuzzycore.arrays import Array
from fuzzycore.geodata.grid import TIE, PixelMapping, pixel_offset
from fuzzycore.geodata.locating import locate
from fuzzycore.geodata.sources import Source
from fuzzycore.geodata.windows import BLOCK, Window

Resampling = Literal["nearest", "bilinear", "cubic", "average"]
_MAX_SOURCE_PIXELS = 4 * BLOCK**2


class Aligned:
    """A source as seen from `grid`: cropped where their pixels coincide, else resampled.

    No data takes no part in any value. Except under "average", a pixel is empty if the nearest one is.
    `position` overrides where the source lies, for an image that borrows another's georeferencing.
    """

    def __init__(
        self, source: Source, grid: GeoBox, position: GeoBox | None = None, resampling: Resampling = "nearest"
    ) -> None:
        self.grid = grid
        self._source = source
        self._position = source.grid if position is None else position
        self._offset = pixel_offset(grid, self._position)
        self._mapping = PixelMapping(grid, self._position)
        self._interpolated: Source | None = None
        if resampling != "nearest" and self._offset is None:
            # It brings in numba, which is slow to import, and which most runs do not need.
            from fuzzycore.geodata.interpolation import Interpolated

            self._interpolated = Interpolated(source, grid, self._position, resampling)

    def read(self, indexes: Sequence[int], window: Window) -> Array:
        rough = window.rough and window.step > 1
        if self._interpolated is not None and not rough:
            return self._interpolated.read(indexes, window)
        if self._offset is not None:
            row, col = window.row + self._offset[0], window.col + self._offset[1]
            height, width = self._position.shape
            if 0 <= row <= height - window.height and 0 <= col <= width - window.width:
                return self._source.read(indexes, replace(window, row=row, col=col))
        rows, cols = (np.arange(part.start, part.stop, part.step) for part in window.slices)
        x, y = locate(self._mapping, rows, cols)
        return self._gather(indexes, np.floor(y + TIE), np.floor(x + TIE), rough)

    def _gather(self, indexes: Sequence[int], rows: Array, cols: Array, rough: bool) -> Array:
        """The source's pixels at `rows` and `cols`, which broadcast to two dimensions."""
        height, width = self._position.shape
        inside = (rows >= 0) & (rows < height) & (cols >= 0) & (cols < width)
        if not inside.any():
            return np.full((len(indexes), *inside.shape), np.nan, dtype=np.float32)
        (top, down), (left, across) = _from_first(rows, inside), _from_first(cols, inside)
        extent = int(down.max()) + 1, int(across.max()) + 1
        step = max(math.isqrt(math.prod(extent) // inside.size) if rough else _common_step(down, across), 1)
        needed = Window(top, left, *extent, step, rough)
        if math.prod(needed.shape) > _MAX_SOURCE_PIXELS:
            # A much finer source would not fit in memory at once.
            axis = int(np.argmax(inside.shape))
            halves = (
                np.array_split(each, 2, axis) if each.shape[axis] > 1 else [each] * 2 for each in (rows, cols)
            )
            parts = [self._gather(indexes, y, x, rough) for y, x in zip(*halves, strict=True)]
            return np.concatenate(parts, axis=axis + 1)
        pixels = self._source.read(indexes, needed).reshape(len(indexes), -1)
        values = pixels.take(down // step * needed.shape[1] + across // step, axis=1)
        values[:, ~inside] = np.nan
        return values


def _from_first(places: Array, inside: Array) -> tuple[int, Array]:
    """The least of the places that are inside, and how far each lies from it; 0 for those outside."""
    used = inside.any(axis=tuple(np.flatnonzero(np.equal(places.shape, 1))), keepdims=True)
    first = places[used].min()
    return int(first), np.where(used, places - first, 0).astype(np.intp)


def _common_step(down: Array, across: Array) -> int:
    """The widest step that meets every offset, so that 10 m pixels are read at every third for 30 m."""
    step = 0
    # The first row and column usually show that there is none, at little cost.
    for offsets in (np.diff(across[0]), np.diff(down[:, 0]), down, across):
        step = math.gcd(step, int(np.gcd.reduce(offsets, axis=None)))
        if step == 1:
            break
    return step
