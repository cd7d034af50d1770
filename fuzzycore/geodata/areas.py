"""Polygons as a mask: an area of interest, or outlined clouds."""

import math
import threading
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from affine import Affine
from odc.geo.geobox import GeoBox
from rasterio.features import rasterize

from fuzzycore.arrays import Array
from fuzzycore.errors import InputError
from fuzzycore.geodata.grid import TIE, describe_extent, is_placed
from fuzzycore.geodata.layer import Reader, Remembered
from fuzzycore.geodata.polygons import on_grid, polygons_in, with_short_edges
from fuzzycore.geodata.vectors import Features
from fuzzycore.geodata.windows import THREADS, Window
from fuzzycore.lazy import cached_property


@dataclass(frozen=True, eq=False)
class Area:
    """Hides the pixels whose centres lie outside its polygons, or with `inside` those in them."""

    features: Features
    inside: bool = False

    def __post_init__(self) -> None:
        if not (shapely.get_dimensions(self.features.geometries) == 2).any():
            raise InputError(
                f'"{self.name}" holds no polygons, so it outlines no area. Choose a file of polygons.'
            )

    @property
    def name(self) -> str:
        return self.features.label

    @property
    def identity(self) -> Hashable:
        return "area", self.features.identity, self.inside

    def polygons(self, grid: GeoBox) -> Array:
        """The parts that lie on a grid, in its columns and rows."""
        own = self.features
        shapes = polygons_in(own.geometries)[0]
        if own.crs and grid.crs:
            shapes = with_short_edges(shapes, own.crs)
        placed = polygons_in(on_grid(Features(own.label, shapes, {}, own.crs), grid)[0])[0]
        return polygons_in(shapely.intersection(placed, shapely.box(0, 0, *grid.shape.wh)))[0]

    def crop(self, grid: GeoBox) -> GeoBox:
        """The part of a grid that holds the area. Bare rows and columns stay whole, to keep their numbers."""
        polygons = self.polygons(grid)
        if len(polygons):
            left, top, right, bottom = (
                math.ceil(edge - 0.5 - TIE) for edge in shapely.total_bounds(polygons)
            )
            if right > left and bottom > top:
                corner = grid.transform @ Affine.translation(left, top)
                return GeoBox((bottom - top, right - left), corner, grid.crs) if is_placed(grid) else grid
        raise InputError(
            f'The area to clip to, "{self.name}", holds no pixel of the images: '
            f"{describe_extent('their overlap', grid)}. Choose another area, or correct its CRS."
        )

    def on_grid(self, grid: GeoBox) -> Reader:
        return Remembered(_Hidden(self, grid), 2 * THREADS)


class _Hidden:
    # GEOS prepares a tree's geometries as they are asked for, which two threads must not do at once.
    _lock = threading.Lock()

    def __init__(self, area: Area, grid: GeoBox) -> None:
        self._area, self._grid = area, grid

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self._area.polygons(self._grid))

    def __call__(self, window: Window) -> Array:
        bounds = window.col, window.row, window.col + window.width, window.row + window.height
        with self._lock:
            near = self._tree.geometries[self._tree.query(shapely.box(*bounds))]
            parts = shapely.clip_by_rect(near, *np.add(bounds, [-1, -1, 1, 1]))
        return _covered(parts[~shapely.is_empty(parts)], window) == self._area.inside


def _covered(polygons: Sequence[shapely.Geometry], window: Window) -> Array:
    if not len(polygons):
        return np.zeros(window.shape, dtype=bool)
    # A thinned window's pixels have the centres of those that they were picked from.
    margin = (1 - window.step) / 2
    transform = Affine.translation(window.col + margin, window.row + margin) @ Affine.scale(window.step)
    return np.asarray(rasterize(polygons, window.shape, transform=transform, dtype="uint8") == 1)
