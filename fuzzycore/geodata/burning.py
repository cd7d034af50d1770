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
NO_LABEL = -1


def burn(geometries: Array, labels: Array, grid: GeoBox) -> Iterator[tuple[Window, Array]]:
    """Windows that hold geometries, given in columns and rows, with the label of each pixel or `NO_LABEL`.

    A polygon takes the pixels whose centres it holds, or the pixel that it lies in if it is smaller than
    one. Where geometries overlap, the later wins.
    """
    shapes = geometries.copy()
    tiny = (shapely.get_dimensions(shapes) == 2) & (shapely.area(shapes) < 1)
    shapes[tiny] = shapely.centroid(shapes[tiny])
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
            yield (
                window,
                rasterize(
                    pairs, window.shape, fill=NO_LABEL, transform=Affine.translation(col, row), dtype="int32"
                ),
            )


def count_outside(geometries: Array, grid: GeoBox) -> tuple[int, int]:
    """How many geometries lie wholly outside the grid, and how many partly."""
    scene = shapely.box(0, 0, grid.width, grid.height)
    valid = shapely.make_valid(geometries)
    touching = shapely.intersects(valid, scene)
    return int((~touching).sum()), int((touching & ~shapely.covered_by(valid, scene.buffer(0.5))).sum())
