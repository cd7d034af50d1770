"""Summing pixels by polygon, where polygons may overlap and so cannot share one raster of labels."""

from dataclasses import dataclass

import numpy as np
import shapely

from fuzzycore.arrays import Array
from fuzzycore.geodata.grid import TIE
from fuzzycore.geodata.windows import Window


@dataclass(frozen=True, eq=False)
class Runs:
    """Stretches of a window's rows that lie inside polygons, as positions in the flattened window."""

    starts: Array
    stops: Array
    #: The owners that have a run here, and for each run its place among them.
    owners: Array
    owned_by: Array

    def add_up(self, places: Array, *weights: Array) -> Array:
        """For each of `owners`: how many of the rising `places` it holds, then their sum of each weight."""
        first, last = np.searchsorted(places, self.starts), np.searchsorted(places, self.stops)
        limits = np.column_stack([first, last]).ravel()
        sums = [np.add.reduceat(np.append(each, 0.0), limits)[::2] * (last > first) for each in weights]
        return np.stack(
            [np.bincount(self.owned_by, each, len(self.owners)) for each in (last - first, *sums)]
        )


class Scanner:
    """Finds the pixels whose centres lie in polygons, which are given in columns and rows.

    A centre on an edge belongs to the polygon on its right or below it, so neighbours never share a pixel.
    """

    def __init__(self, polygons: Array, owners: Array) -> None:
        self._owners, self._tree = owners, shapely.STRtree(polygons)
        rings, polygon_of = shapely.get_rings(polygons, return_index=True)
        points, ring_of = shapely.get_coordinates(rings, return_index=True)
        rows = _next_centre(points[:, 1])
        starts = np.flatnonzero((ring_of[:-1] == ring_of[1:]) & (rows[:-1] != rows[1:]))
        # Both neighbours of a shared edge then compute the very same crossings.
        upwards = rows[starts] > rows[starts + 1]
        self._tops, self._bottoms = points[starts + upwards], points[starts + ~upwards]
        self._first_edges = np.searchsorted(polygon_of[ring_of[starts]], np.arange(len(polygons) + 1))

    def runs(self, window: Window) -> Runs:
        bottom, right = window.row + window.height, window.col + window.width
        near = self._tree.query(shapely.box(window.col, window.row, right, bottom))
        edges, polygons = _ranges(self._first_edges[near], self._first_edges[near + 1])
        tops, bottoms = self._tops[edges], self._bottoms[edges]
        rows, crossed = _ranges(
            *(_next_centre(end[:, 1]).clip(window.row, bottom).astype(np.int64) for end in (tops, bottoms))
        )
        (x0, y0), (x1, y1), polygons = tops[crossed].T, bottoms[crossed].T, polygons[crossed]
        cols = _next_centre(x0 + (x1 - x0) * ((rows + 0.5 - y0) / (y1 - y0)).clip(0, 1))
        cols = cols.clip(window.col, right).astype(np.int64) - window.col
        places = (rows - window.row) * window.width + cols
        # Along a row, the crossings of one polygon lead in and out by turns.
        order = np.lexsort((places, polygons))
        starts, stops, polygons = places[order[::2]], places[order[1::2]], polygons[order[::2]]
        kept = np.flatnonzero(stops > starts)
        kept = kept[np.argsort(starts[kept])]
        owners, owned_by = np.unique(self._owners[near[polygons[kept]]], return_inverse=True)
        return Runs(starts[kept], stops[kept], owners, owned_by)


def _next_centre(coordinates: Array) -> Array:
    """The first row or column whose centre lies at or beyond each coordinate."""
    return np.ceil(coordinates - 0.5 - TIE)


def _ranges(starts: Array, stops: Array) -> tuple[Array, Array]:
    """The numbers of all ranges, each with the position of its range."""
    lengths = stops - starts
    which = np.repeat(np.arange(len(starts)), lengths)
    return np.arange(len(which)) + (stops - np.cumsum(lengths))[which], which
