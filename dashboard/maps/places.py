"""Between the map's columns and rows, and the places that a project keeps."""

from typing import NamedTuple

import numpy as np
from odc.geo.geobox import GeoBox

from dashboard.maps.pictures import Focus
from fuzzycore.geodata.drawing import from_stored, to_stored
from fuzzycore.project.recipe import Project
from fuzzycore.project.review import Extent

Tag = tuple[float, float, str]


class Sight(NamedTuple):
    """A part of the map. Without `edges`, all of it.

    On a `grid`, the edges are left, top, right and bottom in its columns and rows. Otherwise they are in the
    coordinates that a project keeps, or with `shares` in parts of the scene's width and height.
    """

    edges: Extent | None = None
    grid: GeoBox | None = None
    shares: bool = False

    @property
    def stored(self) -> Extent | None:
        if self.edges is None or self.grid is None:
            return None if self.shares else self.edges
        # Beyond the grid, a corner might lie off the Earth.
        cols, rows = (
            np.clip(self.edges[::2], 0, self.grid.width),
            np.clip(self.edges[1::2], 0, self.grid.height),
        )
        (x0, y0), (x1, y1) = corners = to_stored(cols, rows, self.grid)
        return (x0, y0, x1, y1) if np.isfinite(corners).all() else None

    def focus_on(self, grid: GeoBox) -> Focus | None:
        """None for all of the grid, and for a place that is not on it."""
        if self.edges is not None and (self.shares or self.grid == grid):
            corners = np.reshape(self.edges, (2, 2)) * (grid.shape.wh if self.shares else 1)
        elif (stored := self.stored) is not None:
            corners = from_stored([stored[:2], stored[2:]], grid)
        else:
            return None
        if not np.isfinite(corners).all():
            return None
        (col, row), (columns, rows) = corners.mean(axis=0).tolist(), np.ptp(corners, axis=0).tolist()
        inside = 0 <= col <= grid.width and 0 <= row <= grid.height
        return Focus(col, row, max(columns, 1), rows) if inside else None


def note_tags(project: Project, grid: GeoBox) -> tuple[Tag, ...]:
    """The numbers of the notes that lie on the grid."""
    places = from_stored([(note.x, note.y) for note in project.notes], grid).tolist()
    return tuple(
        (col, row, str(number))
        for number, (col, row) in enumerate(places, start=1)
        if 0 <= col <= grid.width and 0 <= row <= grid.height
    )
