"""True sizes on the ground, whatever the projection and its units."""

import math
from dataclasses import dataclass

import numpy as np
from affine import Affine
from odc.geo.geobox import GeoBox
from pyproj import Transformer

from fuzzycore.arrays import Array
from fuzzycore.geodata.windows import Window

SQUARE_METRES_PER_HECTARE = 10_000
# Pixel area varies so smoothly, and mostly with latitude, that these keep a world map within 0.05%.
_NODE_ROWS, _NODE_COLS = 257, 65


def apply_affine(transform: Affine, x: Array, y: Array) -> tuple[Array, Array]:
    """Transform points. Without rotation, a row of x and a column of y stay a row and a column."""
    a, b, c, d, e, f = transform[:6]
    return (a * x + b * y if b else a * x) + c, (d * x + e * y if d else e * y) + f


def _on_ellipsoid(grid: GeoBox, cols: Array, rows: Array) -> Array:
    """Earth-centred positions in metres. Unlike longitudes they have no seam at 180° or the poles."""
    assert grid.crs is not None
    crs = grid.crs.proj
    geodetic, ellipsoid = crs.geodetic_crs, crs.ellipsoid
    x, y = apply_affine(grid.transform, cols, rows)
    if geodetic is None or ellipsoid is None:
        # A local engineering system is flat by definition.
        return np.stack([x, y, np.zeros_like(x)], axis=-1) * crs.axis_info[0].unit_conversion_factor
    radians = geodetic.axis_info[0].unit_conversion_factor
    lon, lat = np.multiply(Transformer.from_crs(crs, geodetic, always_xy=True).transform(x, y), radians)
    flattened = (ellipsoid.semi_minor_metre / ellipsoid.semi_major_metre) ** 2
    with np.errstate(invalid="ignore"):
        normal = ellipsoid.semi_major_metre / np.sqrt(1 - (1 - flattened) * np.sin(lat) ** 2)
        ring = normal * np.cos(lat)
        return np.stack([ring * np.cos(lon), ring * np.sin(lon), normal * flattened * np.sin(lat)], axis=-1)


def pixel_sides(grid: GeoBox) -> tuple[float, float]:
    """Width and height of the central pixel in metres. The grid must have a CRS."""
    cols = grid.width / 2 + np.array([-0.5, 0.5, 0, 0])
    rows = grid.height / 2 + np.array([0, 0, -0.5, 0.5])
    west, east, north, south = _on_ellipsoid(grid, cols, rows)
    sides = float(np.linalg.norm(east - west)), float(np.linalg.norm(south - north))
    if all(math.isfinite(side) and side > 0 for side in sides):
        return sides
    return abs(grid.transform.a) or 1.0, abs(grid.transform.e) or 1.0


def _interpolate(nodes: Array, places: Array, values: Array) -> Array:
    """Linear interpolation of the rows of `values`, at rising `places`."""
    position = np.interp(places, nodes, np.arange(len(nodes)))
    result = np.empty((len(places), values.shape[1]))
    # Span by span, so that each part of the result is still in the processor's cache when it is added to.
    belows, starts = np.unique(position.astype(int), return_index=True)
    for below, start, stop in zip(belows, starts, [*starts[1:], len(places)], strict=True):
        part, rise = result[start:stop], values[min(below + 1, len(nodes) - 1)] - values[below]
        np.multiply((position[start:stop] - below)[:, None], rise, out=part)
        part += values[below]
    return result


@dataclass(frozen=True, eq=False)
class GroundAreas:
    """The area of each pixel of a grid, held at a lattice of nodes."""

    rows: Array
    cols: Array
    hectares: Array

    @classmethod
    def from_grid(cls, grid: GeoBox, pixel_size: float | None = None) -> "GroundAreas | None":
        """Areas on the CRS's ellipsoid, or of square pixels of `pixel_size` metres; None without either."""
        if grid.crs is None:
            if pixel_size is None:
                return None
            return cls(np.zeros(1), np.zeros(1), np.full((1, 1), pixel_size**2 / SQUARE_METRES_PER_HECTARE))
        rows = np.linspace(0, grid.height - 1, min(grid.height, _NODE_ROWS))
        cols = np.linspace(0, grid.width - 1, min(grid.width, _NODE_COLS))
        col, row = np.meshgrid(cols, rows)
        top_left, top_right, bottom_left, bottom_right = _on_ellipsoid(
            grid, np.stack([col, col + 1, col, col + 1]), np.stack([row, row, row + 1, row + 1])
        )
        diagonals = np.cross(bottom_right - top_left, top_right - bottom_left)
        # Corners of some projections lie off the Earth.
        square_metres = np.nan_to_num(np.linalg.norm(diagonals, axis=-1) / 2, posinf=0.0)
        return cls(rows, cols, square_metres / SQUARE_METRES_PER_HECTARE)

    def read(self, window: Window) -> Array:
        """Hectares of each pixel in the window."""
        rows, cols = (np.arange(part.start, part.stop, part.step) for part in window.slices)
        return _interpolate(
            self.rows, rows, np.ascontiguousarray(_interpolate(self.cols, cols, self.hectares.T).T)
        )
