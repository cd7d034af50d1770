"""Points and polygons with their attributes, and their place on a grid."""

import math
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import shapely
from odc.geo.geobox import GeoBox
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from fuzzycore.arrays import Array
from fuzzycore.errors import InputError
from fuzzycore.geodata.ground import apply_affine


@dataclass(frozen=True, eq=False)
class Features:
    """Geometries with their attributes as text, which is empty where a value is missing."""

    label: str
    geometries: Array
    columns: dict[str, list[str]]
    crs: CRS | None
    identity: Hashable = None

    def in_pixels(self, grid: GeoBox) -> Array:
        """The geometries in columns and rows of a grid. If either lacks a CRS, both share one."""
        geometries = self.geometries
        if self.crs and grid.crs:
            geometries = _on_nearest_turn(self._projected(grid.crs.proj), grid)
        to_pixels = ~grid.transform
        return shapely.transform(
            geometries, lambda points: np.column_stack(apply_affine(to_pixels, *points.T))
        )

    def _projected(self, crs: CRS) -> Array:
        try:
            convert = Transformer.from_crs(self.crs, crs, always_xy=True)
        except ProjError as error:
            raise InputError(
                f'The CRS of "{self.label}" cannot be converted to that of the images. Correct it.'
            ) from error

        def project(points: Array) -> Array:
            converted = np.column_stack(convert.transform(*points.T))
            # What the projection cannot express lies far outside.
            return np.where(np.isfinite(converted), converted, 1e15)

        return shapely.transform(self.geometries, project)


def _on_nearest_turn(geometries: Array, grid: GeoBox) -> Array:
    """Longitudes lie within ±180°, but a grid may run from 0° to 360°, or across the date line."""
    if grid.crs is None or not grid.crs.geographic:
        return geometries
    turn = round(math.tau / grid.crs.proj.axis_info[0].unit_conversion_factor, 6)
    centre, _ = grid.transform @ (grid.width / 2, grid.height / 2)
    turns = np.rint((centre - shapely.bounds(geometries)[:, ::2].mean(axis=1)) / turn).clip(-1, 1)
    points, owners = shapely.get_coordinates(geometries, return_index=True)
    points[:, 0] += turn * turns[owners]
    return shapely.set_coordinates(geometries.copy(), points)
