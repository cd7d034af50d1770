"""Reading a source on another grid."""

import math
from collections.abc import Sequence

import numpy as np
from odc.geo.geobox import GeoBox
from rasterio.warp import Resampling, reproject

from fuzzycore.arrays import Array
from fuzzycore.geodata.grid import outline, pixel_offset, window_grid
from fuzzycore.geodata.sources import Source
from fuzzycore.geodata.windows import BLOCK, Window

# GDAL wants a CRS even where both grids share unknown coordinates.
_ANY_CRS = "EPSG:3857"
_MAX_SOURCE_PIXELS = 4 * BLOCK**2


class Aligned:
    """A source as seen from `grid`: cropped where their pixels coincide, else by nearest neighbour.

    `position` overrides where the source lies, for an image that borrows another's georeferencing.
    """

    def __init__(self, source: Source, grid: GeoBox, position: GeoBox | None = None) -> None:
        self.grid = grid
        self._source = source
        self._position = source.grid if position is None else position
        self._offset = pixel_offset(grid, self._position)

    def read(self, indexes: Sequence[int], window: Window) -> Array:
        if self._offset is not None:
            row, col = window.row + self._offset[0], window.col + self._offset[1]
            height, width = self._position.shape
            if 0 <= row <= height - window.height and 0 <= col <= width - window.width:
                return self._source.read(indexes, Window(row, col, window.height, window.width, window.step))
        return self._warp(indexes, window)

    def _warp(self, indexes: Sequence[int], window: Window) -> Array:
        target = window_grid(self.grid, window)
        values = np.full((len(indexes), *window.shape), np.nan, dtype=np.float32)
        needed = self._source_window(target, thinned=window.step > 1)
        if needed is None:
            return values
        if math.prod(needed.shape) > _MAX_SOURCE_PIXELS and window.height > 1 and window.step == 1:
            # A much finer source would not fit in memory at once.
            half = window.height // 2
            top = Window(window.row, window.col, half, window.width)
            bottom = Window(window.row + half, window.col, window.height - half, window.width)
            return np.concatenate([self._warp(indexes, top), self._warp(indexes, bottom)], axis=1)
        known = self._position.crs is not None and target.crs is not None
        reproject(
            self._source.read(indexes, needed),
            values,
            src_transform=window_grid(self._position, needed).transform,
            src_crs=str(self._position.crs) if known else _ANY_CRS,
            dst_transform=target.transform,
            dst_crs=str(target.crs) if known else _ANY_CRS,
            resampling=Resampling.nearest,
            init_dest_nodata=False,
        )
        return values

    def _source_window(self, target: GeoBox, thinned: bool) -> Window | None:
        points = outline(target, self._position)
        if not len(points):
            return None
        size = (self._position.width, self._position.height)
        left, top = np.clip(np.floor(points.min(axis=0)) - 2, 0, size).astype(int).tolist()
        right, bottom = np.clip(np.ceil(points.max(axis=0)) + 2, 0, size).astype(int).tolist()
        if right <= left or bottom <= top:
            return None
        ratio = min(np.ptp(points, axis=0) / (target.width, target.height))
        return Window(top, left, bottom - top, right - left, max(int(ratio), 1) if thinned else 1)
