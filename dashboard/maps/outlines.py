"""Training areas, zones and sample points as SVG paths in columns and rows."""

from collections.abc import Iterator

import numpy as np
import shapely
from odc.geo.geobox import GeoBox

from fuzzycore.analysis.cover.classification import Classification
from fuzzycore.analysis.places.zone_layer import ZoneLayer
from fuzzycore.arrays import Array
from fuzzycore.geodata.layer import Categories

# More would slow the browser's panning.
_MAX_AREAS = 3000
_MAX_CORNERS = 40_000
_ZONE_COLOR = "#ffffff"


def training_outlines(cover: Classification, date: str) -> tuple[tuple[str, str], ...]:
    """A colour and a path for each class. Of a very large file, only an even share is shown."""
    paths: dict[str, list[str]] = {}
    for placed, labels in cover.training.shapes.get(date, ()):
        every = -(-len(labels) // _MAX_AREAS)
        geometries = placed.geometries[::every]
        if shapely.get_num_coordinates(geometries).sum() > _MAX_CORNERS:
            geometries = shapely.simplify(geometries, 1.0)
        if shapely.get_num_coordinates(geometries).sum() > _MAX_CORNERS:
            geometries = shapely.envelope(geometries)
        for geometry, label in zip(geometries, labels[::every], strict=True):
            if (position := cover.legend.position_of(label)) is not None:
                paths.setdefault(cover.legend.classes[position].color, []).extend(_lines(geometry))
    return tuple((color, "".join(lines)) for color, lines in paths.items())


def zone_outlines(zones: ZoneLayer, grid: GeoBox) -> tuple[tuple[str, str], ...] | None:
    """The borders within the scene, as detailed as the browser can bear. None if they are too many."""
    borders = shapely.clip_by_rect(shapely.boundary(zones.polygons), -1, -1, grid.width + 1, grid.height + 1)
    for tolerance in (0.1, 0.5, 2, 8):
        borders = shapely.simplify(borders, tolerance, preserve_topology=False)
        if shapely.get_num_coordinates(borders).sum() <= _MAX_CORNERS:
            path = "".join(line for border in borders for line in _lines(border))
            return ((_ZONE_COLOR, path),) if path else ()
    return None


def markers(rows: Array, cols: Array, codes: Array, legend: Categories) -> tuple[tuple[str, str], ...]:
    """A path of no length is drawn as a dot. Code 0 lies under the others."""
    return tuple(
        (
            entry.color,
            "".join(f"M{col + 0.5},{row + 0.5}h0" for row, col in zip(rows[own], cols[own], strict=True)),
        )
        for entry in sorted(legend.entries)
        if (own := codes == entry.code).any()
    )


def _lines(geometry: shapely.Geometry) -> Iterator[str]:
    if hasattr(geometry, "geoms"):
        for part in geometry.geoms:
            yield from _lines(part)
    elif isinstance(geometry, shapely.Point):
        yield from _lines(
            shapely.box(*np.floor([geometry.x, geometry.y]), *np.floor([geometry.x, geometry.y]) + 1)
        )
    elif not geometry.is_empty:
        for line in shapely.get_rings(geometry) if isinstance(geometry, shapely.Polygon) else [geometry]:
            yield "M" + "L".join(f"{x:.1f},{y:.1f}" for x, y in shapely.get_coordinates(line).tolist())
