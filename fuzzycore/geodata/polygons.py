"""Polygons that may reach far beyond a scene: their true areas, and their part on its grid."""

import math

import numpy as np
import shapely
from odc.geo.geobox import GeoBox
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from fuzzycore.arrays import Array
from fuzzycore.geodata.ground import SQUARE_METRES_PER_HECTARE, apply_affine
from fuzzycore.geodata.vectors import Features

_EARTH_RADIUS = 6_371_000
# An edge this long bends by a few centimetres in another projection.
_EDGE_METRES = 1000
_MAX_ADDED_CORNERS = 1_000_000


def polygons_in(geometries: Array) -> tuple[Array, Array]:
    """Valid single polygons, each with the position of the geometry that held it."""
    parts, owners = _single_polygons(geometries)
    broken = ~shapely.is_valid(parts)
    parts[broken] = shapely.make_valid(parts[broken])
    parts, within = _single_polygons(parts)
    return parts, owners[within]


def _single_polygons(geometries: Array) -> tuple[Array, Array]:
    parts, owners = shapely.get_parts(geometries, return_index=True)
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, within = shapely.get_parts(parts, return_index=True)
        owners = owners[within]
    kept = (shapely.get_dimensions(parts) == 2) & ~shapely.is_empty(parts)
    return parts[kept], owners[kept]


def with_short_edges(polygons: Array, crs: CRS) -> Array:
    """So that an edge keeps its course in any other CRS, as a border along a parallel must."""
    metres = crs.axis_info[0].unit_conversion_factor * (_EARTH_RADIUS if crs.is_geographic else 1)
    longest = max(_EDGE_METRES / metres, shapely.length(polygons).sum() / _MAX_ADDED_CORNERS)
    return shapely.segmentize(polygons, longest)


def true_hectares(polygons: Array, crs: CRS) -> Array:
    """On the ellipsoid of the CRS, for polygons with short edges."""
    geodetic, ellipsoid = crs.geodetic_crs, crs.get_geod()
    if geodetic is None or ellipsoid is None:
        square_metres = shapely.area(polygons) * crs.axis_info[0].unit_conversion_factor ** 2
        return square_metres / SQUARE_METRES_PER_HECTARE
    rings, owners = shapely.get_rings(polygons, return_index=True)
    points = Transformer.from_crs(crs, geodetic, always_xy=True).transform(*shapely.get_coordinates(rings).T)
    degrees = np.multiply(points, math.degrees(geodetic.axis_info[0].unit_conversion_factor))
    each_ring = np.split(degrees, np.cumsum(shapely.get_num_coordinates(rings))[:-1], axis=1)
    areas = np.abs([ellipsoid.polygon_area_perimeter(*ring)[0] for ring in each_ring])
    is_shell = np.diff(owners, prepend=-1) > 0
    return np.bincount(owners, np.where(is_shell, areas, -areas)) / SQUARE_METRES_PER_HECTARE


def on_grid(polygons: Features, grid: GeoBox) -> tuple[Array, Array]:
    """Single polygons in columns and rows, without what lies far off, each with its position in the layer."""
    parts, owners = polygons.geometries.copy(), np.arange(len(polygons.geometries))
    # A projection folds the far side of the Earth over the scene, so that goes first.
    if (near := _surroundings(grid, polygons.crs)) is not None:
        shapely.prepare(near)
        reaching_out = ~shapely.contains(near, parts)
        parts[reaching_out] = shapely.intersection(parts[reaching_out], near)
        parts, owners = _single_polygons(parts)
    return Features(polygons.label, parts, {}, polygons.crs).in_pixels(grid), owners


def _surroundings(grid: GeoBox, crs: CRS | None) -> shapely.Geometry | None:
    """A box in `crs` that amply holds the grid, or None where the CRS cannot express one."""
    x, y = apply_affine(grid.transform, np.array([0, 1, 0, 1]) * grid.width, np.repeat([0, grid.height], 2))
    bounds = x.min(), y.min(), x.max(), y.max()
    if crs is not None and grid.crs is not None:
        try:
            bounds = Transformer.from_crs(grid.crs.proj, crs, always_xy=True).transform_bounds(*bounds)
        except ProjError:
            return None
    if not np.isfinite(bounds).all():
        return None
    west, south, east, north = bounds
    shifts = [0.0]
    if crs is not None and grid.crs is not None and crs.is_geographic:
        turn = math.tau / crs.axis_info[0].unit_conversion_factor
        east, shifts = east + turn * (east < west), [-turn, 0.0, turn]
    margin = 0.05 * max(east - west, north - south)
    return shapely.union_all([
        shapely.box(west + shift - margin, south - margin, east + shift + margin, north + margin)
        for shift in shifts
    ])  # fmt: skip
