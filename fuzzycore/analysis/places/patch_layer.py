"""Patches as polygons with their table."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from fuzzycore.analysis.places.marks import MarkedMap
from fuzzycore.arrays import Array
from fuzzycore.errors import InputError
from fuzzycore.geodata.patches import FoundPatches
from fuzzycore.geodata.polygon_files import locate, to_degrees, write_geojson, write_geopackage
from fuzzycore.geodata.tracing import find_corners, trace
from fuzzycore.progress import Progress

MAX_PATCHES = 500_000
MAX_CORNERS = 10_000_000
RAISE_THE_MINIMUM = "Raise the minimum area (--min-patch, or under Zones and patches)"
SUFFIXES = (".gpkg", ".geojson")


@dataclass(frozen=True, eq=False)
class PatchLayer:
    """`polygons` are in columns and rows."""

    source: MarkedMap
    polygons: Array
    table: pd.DataFrame

    @classmethod
    def from_found(cls, found: FoundPatches, source: MarkedMap, progress: Progress) -> "PatchLayer":
        grid, polygons = source.stack.grid, trace(_corners(found, source, progress))
        inside = shapely.get_coordinates(shapely.point_on_surface(polygons))
        convert, degree = to_degrees(grid), "truth" if source.classes else "possibility"
        longitude, latitude = (inside * np.nan if convert is None else locate(grid, convert, inside)).T
        x, y = locate(grid, None, inside).T
        table = pd.DataFrame({
            "id": np.arange(1, len(found) + 1),
            "pixels": found.pixels,
            "area_ha": source.hectares(found.sizes),
            # Degrees are computed in single precision, and further digits would be noise.
            f"mean_{degree}": found.means.round(6),
            f"max_{degree}": found.peaks.astype(np.float64).round(6),
            "longitude": longitude - 360 * np.rint(longitude / 360),
            "latitude": latitude,
            "x": x,
            "y": y,
            **(source.transition_columns(found.main_codes) if source.classes else {}),
        })  # fmt: skip
        return cls(source, polygons, table)

    def write(self, path: Path, progress: Progress) -> None:
        """In the format that the path's suffix names, which is one of `SUFFIXES`."""
        progress("Writing the patches", 0.0)
        if path.suffix == ".gpkg":
            write_geopackage(path, self.polygons, self.table, self.source.stack.grid)
        else:
            write_geojson(path, self.polygons, self.table, self.source.stack.grid, progress)


def _corners(found: FoundPatches, source: MarkedMap, progress: Progress) -> Array:
    strips, count = [], 0
    for number, corners in enumerate(find_corners(found.strips())):
        progress("Tracing the patches", min(number * source.block / source.stack.grid.height, 1.0))
        strips.append(corners)
        count += corners.shape[1]
        if count > MAX_CORNERS:
            raise InputError(
                f"The outlines of the patches have more than {MAX_CORNERS:,} corners, which is the limit. "
                f"{RAISE_THE_MINIMUM}, or remove speckle by smoothing or by the query's opening."
            )
    return np.hstack(strips)
