"""The pixels that points, polygons and rasters label."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely
from odc.geo.geobox import GeoBox

from fuzzycore.arrays import Array
from fuzzycore.geodata.burning import NO_LABEL, burn
from fuzzycore.geodata.layer import Reader
from fuzzycore.geodata.windows import blocks

#: A sample's key is its pixel's number, shifted to leave room for further points in that pixel.
KEY_SHIFT = 16
_TILES_ACROSS = 32
_SMALLEST_TILE = 8


class Batch(NamedTuple):
    keys: Array
    #: Positions in the source's names.
    labels: Array
    #: The position of the geometry, or the number of the tile.
    units: Array


@dataclass(frozen=True, eq=False)
class Source:
    """Sources with the same `origin` are one file at several dates, and number their units alike."""

    names: tuple[str, ...]
    batches: Callable[[], Iterator[Batch]]
    origin: Hashable
    key: Hashable
    #: For a raster: how to read it, and the code of each name.
    raster: tuple[Reader, list[int]] | None = None

    @property
    def tiled(self) -> bool:
        return self.raster is not None

    @classmethod
    def from_shapes(
        cls, geometries: Array, labels: Sequence[str], grid: GeoBox, origin: Hashable
    ) -> "Source":
        """From geometries in columns and rows. An empty label is none."""
        names = tuple(dict.fromkeys(filter(None, labels)))
        places = {name: place for place, name in enumerate(names)}
        numbers = np.array([places.get(label, NO_LABEL) for label in labels], dtype=np.int32)
        return cls(
            names, partial(_of_shapes, geometries, numbers, grid), origin, (origin, tuple(labels), grid)
        )

    @classmethod
    def from_raster(cls, read: Reader, labels: Mapping[int, str], grid: GeoBox, origin: Hashable) -> "Source":
        """`labels` name its codes. Other values are unlabelled."""
        codes = sorted(labels)
        names = tuple(labels[code] for code in codes)
        return cls(
            names,
            partial(_of_raster, read, codes, grid),
            origin,
            (origin, tuple(codes), names, grid),
            (read, codes),
        )


def _of_shapes(geometries: Array, labels: Array, grid: GeoBox) -> Iterator[Batch]:
    is_point = shapely.get_type_id(geometries) == shapely.GeometryType.POINT
    others = np.flatnonzero(~is_point & (labels != NO_LABEL))
    for window, owners in burn(geometries[others], others, grid) if len(others) else ():
        rows, cols = np.nonzero(owners != NO_LABEL)
        units = owners[rows, cols]
        yield Batch((rows + window.row) * grid.width + cols + window.col << KEY_SHIFT, labels[units], units)
    points = np.flatnonzero(is_point)
    cols, rows = np.floor(shapely.get_coordinates(geometries[points])).T
    inside = (rows >= 0) & (rows < grid.height) & (cols >= 0) & (cols < grid.width)
    pixels = (rows[inside] * grid.width + cols[inside]).astype(np.int64)
    order = np.argsort(pixels, kind="stable")
    pixels, points = pixels[order], points[inside][order]
    repeats = np.minimum(np.arange(len(pixels)) - np.searchsorted(pixels, pixels), 2**KEY_SHIFT - 1)
    kept = labels[points] != NO_LABEL
    yield Batch((pixels << KEY_SHIFT | repeats)[kept], labels[points][kept], points[kept])


def _of_raster(read: Reader, codes: Sequence[int], grid: GeoBox) -> Iterator[Batch]:
    side = max(-(-max(grid.shape) // _TILES_ACROSS), _SMALLEST_TILE)
    for window in blocks(grid):
        values = read(window).reshape(window.shape)
        rows, cols = np.nonzero(np.isin(values, codes))
        labels = np.searchsorted(codes, values[rows, cols])
        rows, cols = rows + window.row, cols + window.col
        yield Batch(
            rows * grid.width + cols << KEY_SHIFT, labels, rows // side * _TILES_ACROSS + cols // side
        )
