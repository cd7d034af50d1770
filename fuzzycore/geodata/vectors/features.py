"""Points and polygons with their attributes, and their place on a grid."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import shapely
from odc.geo.geobox import GeoBox
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from fuzzycore.arrays import Array
from fuzzycore.errors import InputError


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
        try:
            convert = (
                Transformer.from_crs(self.crs, grid.crs.proj, always_xy=True)
                if self.crs and grid.crs
                else None
            )
        except ProjError as error:
            raise InputError(
                f'The CRS of "{self.label}" cannot be converted to that of the images. Correct it.'
            ) from error

        def place(points: Array) -> Array:
            x, y = convert.transform(*points.T) if convert else points.T
            # What the projection cannot express lies far outside.
            return np.column_stack(
                ~grid.transform @ (np.nan_to_num(x, posinf=1e15), np.nan_to_num(y, posinf=1e15))
            )

        return shapely.transform(self.geometries, place)
