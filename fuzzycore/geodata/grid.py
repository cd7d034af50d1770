"""Grids: how they relate, and the one that several dates share."""

import math
from collections.abc import Iterable, Mapping

import numpy as np
import shapely
from affine import Affine
from odc.geo.geobox import GeoBox
from pyproj import Transformer
from pyproj.exceptions import ProjError

from fuzzycore.arrays import Array
from fuzzycore.errors import InputError
from fuzzycore.geodata.ground import apply_affine, pixel_sides
from fuzzycore.geodata.windows import Window

#: Grids that differ by less than this share of a pixel count as the same.
TOLERANCE = 0.01
#: A point this close to the edge between two pixels lies in the later one, whatever the rounding.
TIE = 1e-6


def is_placed(grid: GeoBox) -> bool:
    """Whether the grid has coordinates of its own, rather than bare rows and columns."""
    return grid.crs is not None or not grid.transform.is_identity


def is_rotated(grid: GeoBox) -> bool:
    transform = grid.transform
    return abs(transform.b / (transform.a or 1e-30)) * grid.height > TOLERANCE or (
        abs(transform.d / (transform.e or 1e-30)) * grid.width > TOLERANCE
    )


def is_mirrored(grid: GeoBox) -> bool:
    """Whether rows run from the south, or columns from the east."""
    return grid.transform.e > 0 or grid.transform.a < 0


def crs_name(grid: GeoBox) -> str:
    if grid.crs is None:
        return "no CRS"
    return f"EPSG:{grid.crs.epsg}" if grid.crs.epsg else str(grid.crs.proj.name)


def window_grid(grid: GeoBox, window: Window) -> GeoBox:
    """The grid of the array that reading `window` gives."""
    rows, cols = window.shape
    scale = Affine.scale(window.width / cols, window.height / rows)
    return GeoBox((rows, cols), grid.transform @ Affine.translation(window.col, window.row) @ scale, grid.crs)


def _same_crs(one: GeoBox, other: GeoBox) -> bool:
    return one.crs is None or other.crs is None or one.crs == other.crs


def pixel_offset(grid: GeoBox, within: GeoBox) -> tuple[int, int] | None:
    """The row and column of `within` at which `grid` starts, or None unless their pixels coincide."""
    if not _same_crs(grid, within):
        return None
    to_pixels = ~within.transform @ grid.transform
    col, row = round(to_pixels.c), round(to_pixels.f)
    for corner in ((0, 0), (grid.width, 0), (0, grid.height)):
        x, y = to_pixels @ corner
        if abs(x - corner[0] - col) > TOLERANCE or abs(y - corner[1] - row) > TOLERANCE:
            return None
    return row, col


class PixelMapping:
    """Turns (column, row) of `grid` into (column, row) of `on`, or NaN where `on` cannot express it."""

    def __init__(self, grid: GeoBox, on: GeoBox) -> None:
        self._from_pixels, self._to_pixels = grid.transform, ~on.transform
        self._transformer = None
        self._longitudes: tuple[float, float] | None = None
        if grid.crs is None or on.crs is None or grid.crs == on.crs:
            return
        try:
            self._transformer = Transformer.from_crs(grid.crs.proj, on.crs.proj, always_xy=True)
        except ProjError as error:
            raise InputError(
                f"Coordinates in {crs_name(grid)} cannot be converted to {crs_name(on)}. "
                "Give both images a CRS that is tied to the Earth, or the same one."
            ) from error
        if on.crs.geographic and not grid.crs.geographic:
            # PROJ answers within ±180°, but a grid may run from 0° to 360°, or across the date line.
            turn = round(math.tau / on.crs.proj.axis_info[0].unit_conversion_factor, 6)
            centre, _ = on.transform @ (on.width / 2, on.height / 2)
            self._longitudes = centre - turn / 2, turn

    @property
    def is_affine(self) -> bool:
        return self._transformer is None

    def __call__(self, cols: Array, rows: Array) -> tuple[Array, Array]:
        if self._transformer is None:
            return apply_affine(self._to_pixels @ self._from_pixels, cols, rows)
        x, y = np.broadcast_arrays(*apply_affine(self._from_pixels, cols, rows))
        x, y = self._transformer.transform(x, y)
        known = np.isfinite(x) & np.isfinite(y)
        x, y = np.where(known, x, np.nan), np.where(known, y, np.nan)
        if self._longitudes is not None:
            west, turn = self._longitudes
            x = west + (x - west) % turn
        return apply_affine(self._to_pixels, x, y)


def outline(grid: GeoBox, on: GeoBox) -> Array:
    """Points round the edge of `grid`, as (column, row) of `on`. Those it cannot express are left out."""
    along = np.linspace(0, 1, 32, endpoint=False)
    shares = np.concatenate([along, np.ones_like(along), 1 - along, np.zeros_like(along)])
    mapping = PixelMapping(grid, on)
    points = np.column_stack(mapping(shares * grid.width, np.roll(shares, len(along)) * grid.height))
    return points[np.isfinite(points).all(axis=1)]


def _footprint(grid: GeoBox, on: GeoBox) -> shapely.Geometry:
    points = outline(grid, on)
    return shapely.make_valid(shapely.Polygon(points if len(points) > 3 else None))


def _shared_part(grid: GeoBox, others: Iterable[GeoBox]) -> shapely.Geometry:
    return shapely.intersection_all(
        [shapely.box(0, 0, *grid.shape.wh), *(_footprint(each, grid) for each in others)]
    )


def covered_share(grid: GeoBox, others: Iterable[GeoBox]) -> float:
    """How much of a grid all the others cover."""
    return float(_shared_part(grid, others).area / (grid.width * grid.height))


def _bounds(grid: GeoBox) -> tuple[float, float, float, float]:
    x, y = zip(
        *(grid.transform @ (col, row) for col in (0, grid.width) for row in (0, grid.height)), strict=True
    )
    return min(x), min(y), max(x), max(y)


def describe_extent(name: str, grid: GeoBox) -> str:
    left, bottom, right, top = _bounds(grid)
    return f"{name} covers x {left:.8g} to {right:.8g}, y {bottom:.8g} to {top:.8g} ({crs_name(grid)})"


def north_up(grid: GeoBox) -> GeoBox:
    left, bottom, right, top = _bounds(grid)
    transform = grid.transform
    if is_rotated(grid):
        side = math.sqrt(abs(transform.determinant))
        rows, cols = (math.ceil(length / side - TOLERANCE) for length in (top - bottom, right - left))
        return GeoBox((rows, cols), Affine(side, 0, left, 0, -side, top), grid.crs)
    if is_mirrored(grid):
        return GeoBox(grid.shape, Affine(abs(transform.a), 0, left, 0, -abs(transform.e), top), grid.crs)
    return grid


def _coarsest(grids: list[GeoBox]) -> GeoBox:
    """Finer pixels would promise detail that one date lacks. Among near equals the first upright wins."""
    measured = all(grid.crs is not None for grid in grids)
    sizes = [math.prod(pixel_sides(grid)) if measured else abs(grid.transform.determinant) for grid in grids]
    coarse = [grid for grid, size in zip(grids, sizes, strict=True) if size > 0.9 * max(sizes)]
    return next((grid for grid in coarse if not is_rotated(grid)), coarse[0])


def common_grid(grids: Mapping[str, GeoBox], like: GeoBox | None = None) -> GeoBox:
    """The coarsest of some placed grids, or `like`, turned north-up and cropped to where they all overlap."""
    base = _coarsest(list(grids.values())) if like is None else like
    shared_rotation = is_rotated(base) and all(pixel_offset(grid, base) for grid in grids.values())
    if not shared_rotation:
        base = north_up(base)
    overlap = _shared_part(base, grids.values())
    if overlap.area > 0:
        # Keep the pixels whose centres lie inside.
        left, top = (math.ceil(edge - 0.5 - TIE) for edge in overlap.bounds[:2])
        right, bottom = (math.ceil(edge - 0.5 - TIE) for edge in overlap.bounds[2:])
        if right > left and bottom > top:
            crs = base.crs or next((grid.crs for grid in grids.values() if grid.crs is not None), None)
            return GeoBox((bottom - top, right - left), base.transform @ Affine.translation(left, top), crs)
    extents = "; ".join(describe_extent(name, grid) for name, grid in grids.items())
    raise InputError(
        f"The images do not overlap: {extents}. Choose images of one place, or correct their CRS."
    )
