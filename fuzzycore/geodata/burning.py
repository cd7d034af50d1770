"""Which pixels points and polygons stand for."""

from collections.abc import Iterator

import numpy as np
import shapely
from affine import Affine
from odc.geo.geobox import GeoBox
from rasterio.features import rasterize

from fuzzycore.arrays import Array
from fuzzycore.geodata.windows import Window, blocks

_BLOCK = 512
# GDAL counts pixels in 32 bits, and silently drops a polygon with a corner beyond them.
_REACH = 1e7
# The longest polygon, in pixels, that is searched for a centre.
_PLOT = 64
NO_LABEL = -1


def burn(geometries: Array, labels: Array, grid: GeoBox) -> Iterator[tuple[Window, Array]]:
    """Windows that hold geometries, given in columns and rows, with the label of each pixel or `NO_LABEL`.

    A polygon takes the pixels whose centres it holds, or the pixel that it lies in if it is a plot
    that holds none. Where geometries overlap, the later wins.
    """
    shapes, owners = _single_parts(_within_reach(geometries, grid))
    labels = labels[owners]
    # A polygon that crosses itself has no sure inside.
    valid = shapely.make_valid(shapes)
    polygons = np.flatnonzero((shapely.get_dimensions(shapes) == 2) & ~shapely.is_empty(shapes))
    collapsed = shapely.area(valid[polygons]) == 0
    tiny = polygons[collapsed | _holds_no_centre(valid[polygons])]
    shapes[tiny] = shapely.point_on_surface(valid[tiny])
    tree = shapely.STRtree(shapes)
    for block in blocks(grid, _BLOCK):
        right, bottom = block.col + block.width, block.row + block.height
        near = np.sort(tree.query(shapely.box(block.col, block.row, right, bottom)))
        if not len(near):
            continue
        west, north, east, south = np.floor(shapely.total_bounds(shapes[near])).astype(np.int64).tolist()
        col, row = max(west, block.col), max(north, block.row)
        window = Window(row, col, min(south + 1, bottom) - row, min(east + 1, right) - col)
        if window.height > 0 and window.width > 0:
            pairs = zip(shapes[near], labels[near].tolist(), strict=True)
            corner = Affine.translation(col, row)
            yield window, rasterize(pairs, window.shape, fill=NO_LABEL, transform=corner, dtype="int32")


def _within_reach(geometries: Array, grid: GeoBox) -> Array:
    far = (np.abs(shapely.bounds(geometries)) > _REACH).any(axis=1)
    clipped = geometries.copy()
    surroundings = shapely.box(-1, -1, grid.width + 1, grid.height + 1)
    clipped[far] = shapely.intersection(shapely.make_valid(geometries[far]), surroundings)
    return clipped


def _holds_no_centre(polygons: Array) -> Array:
    inner_centres = np.floor(shapely.bounds(shapely.point_on_surface(polygons))[:, :2]) + 0.5
    missed = ~shapely.contains_xy(polygons, inner_centres)
    for place in np.flatnonzero(missed):
        west, north, east, south = np.floor(polygons[place].bounds)
        if max(east - west, south - north) > _PLOT:
            missed[place] = False
        else:
            rows, cols = np.mgrid[north : south + 1, west : east + 1] + 0.5
            missed[place] = not shapely.contains_xy(polygons[place], cols, rows).any()
    return missed


def _single_parts(geometries: Array) -> tuple[Array, Array]:
    """The points, lines and polygons in order, each with the position of the geometry that held it."""
    parts, owners = shapely.get_parts(geometries, return_index=True)
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, within = shapely.get_parts(parts, return_index=True)
        owners = owners[within]
    return parts, owners


def count_outside(geometries: Array, grid: GeoBox) -> tuple[int, int]:
    """How many geometries lie wholly outside the grid, and how many partly."""
    scene = shapely.box(0, 0, grid.width, grid.height)
    valid = shapely.make_valid(geometries)
    only_borders = (shapely.get_dimensions(valid) == 2) & shapely.touches(valid, scene)
    touching = shapely.intersects(valid, scene) & ~only_borders
    return int((~touching).sum()), int((touching & ~shapely.covered_by(valid, scene.buffer(0.5))).sum())
