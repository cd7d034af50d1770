"""A grid of the user's choice: another CRS, or another size of pixel."""

import math

import numpy as np
from affine import Affine
from odc.geo.geobox import GeoBox

from fuzzycore.errors import InputError
from fuzzycore.geodata.grid import TOLERANCE, crs_name, outline
from fuzzycore.geodata.ground import pixel_sides
from fuzzycore.geodata.opening import MAX_PIXELS


def regridded(grid: GeoBox, crs: str | None, metres: float | None, unit: float | None = None) -> GeoBox:
    """A grid that covers `grid`. Without a CRS, its pixels are taken to be `unit` metres wide, if given."""
    if crs is not None and grid.crs is None:
        raise InputError(
            f"The images name no CRS, so they cannot be put into {crs[:40]}. Leave the CRS empty."
        )
    if crs is not None and grid.crs != crs:
        return _reprojected(grid, crs, metres)
    if metres is None:
        return grid
    transform = grid.transform
    sides = math.hypot(transform.a, transform.d), math.hypot(transform.b, transform.e)
    sides = _nominal_sides(grid) if grid.crs is not None else (unit, unit) if unit else sides
    across, down = (metres / side for side in sides)
    return _checked(grid.height / down, grid.width / across, transform @ Affine.scale(across, down), grid)


def _nominal_sides(grid: GeoBox) -> tuple[float, float]:
    """30 m in a projection means 30 of its metres, whatever it distorts. Degrees go by the ground."""
    assert grid.crs is not None
    if grid.crs.geographic:
        return pixel_sides(grid)
    transform, unit = grid.transform, grid.crs.proj.axis_info[0].unit_conversion_factor
    return math.hypot(transform.a, transform.d) * unit, math.hypot(transform.b, transform.e) * unit


def _reprojected(grid: GeoBox, crs: str, metres: float | None) -> GeoBox:
    """North-up, with edges at multiples of the pixel size, as ``gdalwarp -tap`` has them."""
    plane = GeoBox((1, 1), Affine.identity(), crs)
    points = outline(grid, plane)
    if len(points) < 4:
        raise InputError(f"The images lie outside what {crs_name(plane)} can show. Choose another CRS.")
    if plane.crs is not None and plane.crs.geographic:
        # An outline across the date line must not go round the world.
        points[:, 0] = np.unwrap(points[:, 0], period=360)
    (left, bottom), (right, top) = points.min(axis=0), points.max(axis=0)
    probe = GeoBox((1, 1), Affine(1e-3, 0, (left + right) / 2, 0, -1e-3, (top + bottom) / 2), crs)
    metres = metres or float(f"{math.sqrt(math.prod(pixel_sides(grid))):.2g}")
    across, down = (metres / side * 1e-3 for side in _nominal_sides(probe))
    left, top = math.floor(left / across) * across, math.ceil(top / down) * down
    return _checked(
        (top - bottom) / down, (right - left) / across, Affine(across, 0, left, 0, -down, top), plane
    )


def _checked(rows: float, cols: float, transform: Affine, like: GeoBox) -> GeoBox:
    height, width = (max(math.ceil(side - TOLERANCE), 1) for side in (rows, cols))
    if height * width > MAX_PIXELS:
        raise InputError(
            f"That grid would have {width:,} × {height:,} pixels, and the limit is {MAX_PIXELS:,}. "
            "Choose larger pixels."
        )
    return GeoBox((height, width), transform, like.crs)
