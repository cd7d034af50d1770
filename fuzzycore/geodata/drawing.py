"""Places that are drawn on the map. They are kept in coordinates that outlive a change of grid."""

from collections.abc import Sequence

import numpy as np
import shapely
from odc.geo.geobox import GeoBox
from pyproj import CRS, Transformer

from fuzzycore.arrays import Array
from fuzzycore.errors import InputError
from fuzzycore.geodata.ground import apply_affine

_DEGREES = CRS("EPSG:4326")


def crs_for(grid: GeoBox) -> CRS | None:
    return _DEGREES if grid.crs is not None and grid.crs.proj.geodetic_crs is not None else None


def to_stored(cols: Array, rows: Array, grid: GeoBox) -> list[list[float]]:
    x, y = apply_affine(grid.transform, cols, rows)
    if grid.crs is not None and crs_for(grid):
        x, y = Transformer.from_crs(grid.crs.proj, _DEGREES, always_xy=True).transform(x, y)
    return np.column_stack([x, y]).round(8).tolist()


def from_stored(points: Sequence[Sequence[float]], grid: GeoBox) -> Array:
    """(point, column or row). A place that the grid's CRS cannot show is not finite."""
    x, y = np.array(points, dtype=float).reshape(-1, 2).T
    if grid.crs is not None and crs_for(grid):
        x, y = Transformer.from_crs(_DEGREES, grid.crs.proj, always_xy=True).transform(x, y)
    with np.errstate(invalid="ignore"):
        return np.column_stack(apply_affine(~grid.transform, x, y))


def stored_outline(corners: tuple[tuple[float, float], ...], grid: GeoBox) -> list[list[float]]:
    """From corners given as column and row."""
    if not shapely.make_valid(shapely.Polygon(corners)).intersection(shapely.box(0, 0, *grid.shape.wh)).area:
        raise InputError("The area that was drawn covers none of the image. Draw it again.")
    cols, rows = np.array(corners).T
    return to_stored(cols, rows, grid)
