"""Tying one date to another, point by point, as each is shown on a grid of its own."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from odc.geo.geobox import GeoBox
from pyproj import CRS, Transformer

from fuzzycore.analysis.prepare.alignment import alone
from fuzzycore.analysis.prepare.opened import OpenFiles
from fuzzycore.analysis.prepare.registration import anchor_of, crs_text, points_of
from fuzzycore.errors import InputError
from fuzzycore.geodata.control_points import ControlPoint, Registration
from fuzzycore.geodata.grid import PixelMapping, is_placed
from fuzzycore.geodata.stack import Stack
from fuzzycore.geodata.vectors import Features
from fuzzycore.lazy import cached_property
from fuzzycore.project.dates import Date
from fuzzycore.project.recipe import Project

Place = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Tying:
    """`date` is tied to `anchor`. Places are columns and rows of `loose` and `fixed`, which show the two."""

    date: Date
    anchor: Date
    loose: Stack
    fixed: Stack

    @classmethod
    def from_project(cls, project: Project, name: str | None, files: OpenFiles) -> "Tying":
        """Without a name, of the date that has points, or else that most needs them."""
        usual = anchor_of(project, files)
        others = [date for date in project.dates if date != usual]
        bare = [date for date in others if not is_placed(files.image(date.path, date).grid)]
        named = [date for date in project.dates if date.name == name]
        date = (named or [date for date in others if date.control_points] or bare or others)[0]
        anchor = anchor_of(project, files, date) or next(each for each in project.dates if each != date)
        return cls(date, anchor, alone(date, files), alone(anchor, files))

    @property
    def names(self) -> tuple[str, str]:
        return self.anchor.name, self.date.name

    @property
    def points(self) -> list[ControlPoint]:
        return points_of(self.date, self.fixed.grid)

    @cached_property
    def fit(self) -> Registration | None:
        """None while the points are too few, or in one line."""
        try:
            return Registration.from_points(self.points, self.date.name)
        except InputError:
            return None

    @property
    def _own(self) -> GeoBox:
        return self.loose.originals[self.date.name].grid

    @property
    def on_date(self) -> list[Place]:
        to_shown = ~self.loose.grid.transform @ self._own.transform
        return [to_shown @ (point.col, point.row) for point in self.points]

    @property
    def on_anchor(self) -> list[Place]:
        if not self.points:
            return []
        crs = self.date.control_crs
        shapes = shapely.points([(point.x, point.y) for point in self.points])
        placed = Features("the control points", shapes, {}, CRS(crs) if crs else None).in_pixels(
            self.fixed.grid
        )
        return [(col, row) for col, row in shapely.get_coordinates(placed).tolist()]

    def expected(self, col: float, row: float, span: float) -> tuple[float, float, float] | None:
        """Where a place of the anchor probably is on the date, and how wide `span` columns are there."""
        cols, rows = np.array([col, col + 1]), np.array([row, row])
        if len(self.points) >= 2:
            # Two points tell shift, scale and rotation, which is enough to look in the right place.
            sources, targets = (np.array(each) @ [1, 1j] for each in (self.on_anchor, self.on_date))
            terms = np.linalg.lstsq(np.column_stack([sources, np.ones_like(sources)]), targets)[0]
            found = terms[0] * (cols + 1j * rows) + terms[1]
            cols, rows = found.real, found.imag
        elif is_placed(self.fixed.grid) and is_placed(self.loose.grid):
            cols, rows = PixelMapping(self.fixed.grid, self.loose.grid)(cols, rows)
        else:
            return None
        span *= float(np.hypot(cols[1] - cols[0], rows[1] - rows[0]))
        inside = 0 <= cols[0] <= self.loose.grid.width and 0 <= rows[0] <= self.loose.grid.height
        return (float(cols[0]), float(rows[0]), span) if inside and span > 0 else None

    def with_point(self, on_anchor: Place, on_date: Place) -> dict[str, Any]:
        """The date's settings with one more point."""
        if self.anchor.control_points:
            raise InputError(
                f"{self.anchor.name} is registered by points itself, so it is nothing to hold on to. "
                "Remove its points, or load these from a file."
            )
        grid, crs = self.fixed.grid, self.date.control_crs
        x, y = grid.transform @ on_anchor
        if not self.points:
            crs = crs_text(None if grid.crs is None else grid.crs.proj)
        elif crs is not None and grid.crs is not None:
            x, y = Transformer.from_crs(grid.crs.proj, crs, always_xy=True).transform(x, y)
        elif crs is not None and not is_placed(grid):
            raise InputError(
                f"The loaded points are places on the Earth, and {self.anchor.name} has no georeferencing. "
                "Remove them first, or add the point to their file."
            )
        col, row = ~self._own.transform @ self.loose.grid.transform @ on_date
        point = round(col, 2), round(row, 2), float(f"{x:.11g}"), float(f"{y:.11g}")
        return {"control_points": [*self.points, point], "control_crs": crs}
