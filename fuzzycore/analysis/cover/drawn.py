"""Training areas drawn on the map. They are kept in coordinates that outlive a change of grid."""

import json
from collections.abc import Sequence

import numpy as np
import shapely
from odc.geo.geobox import GeoBox
from pyproj import CRS, Transformer

from fuzzycore.arrays import Array
from fuzzycore.errors import InputError
from fuzzycore.geodata.ground import apply_affine
from fuzzycore.geodata.vectors import Features
from fuzzycore.landcover.legend import Legend
from fuzzycore.project.classes import DrawnArea

_DEGREES = CRS("EPSG:4326")


def crs_for(grid: GeoBox) -> CRS | None:
    return _DEGREES if grid.crs is not None and grid.crs.proj.geodetic_crs is not None else None


def draw_area(corners: object, grid: GeoBox, label: str, date: str | None) -> DrawnArea:
    """From corners given as column and row."""
    outline = DrawnArea.from_values({"label": label, "points": corners})
    if (
        not shapely.make_valid(shapely.Polygon(outline.points))
        .intersection(shapely.box(0, 0, *grid.shape.wh))
        .area
    ):
        raise InputError("The area that was drawn covers none of the image. Draw it again.")
    cols, rows = np.array(outline.points).T
    return outline.edited(points=to_stored(cols, rows, grid), dates=date and [date])


def to_stored(cols: Array, rows: Array, grid: GeoBox) -> list[list[float]]:
    x, y = apply_affine(grid.transform, cols, rows)
    if grid.crs is not None and crs_for(grid):
        x, y = Transformer.from_crs(grid.crs.proj, _DEGREES, always_xy=True).transform(x, y)
    return np.column_stack([x, y]).round(8).tolist()


def as_features(areas: Sequence[DrawnArea], grid: GeoBox) -> Features:
    polygons = np.array([shapely.Polygon(area.points) for area in areas], dtype=object)
    labels = {"class": [area.label for area in areas]}
    return Features("the drawn areas", polygons, labels, crs_for(grid), tuple(areas))


def to_geojson(areas: Sequence[DrawnArea], legend: Legend, dates: Sequence[str]) -> str:
    """A file that trains as the areas do: with a class column for each date, if they differ by date."""
    features = []
    for area in areas:
        position = legend.position_of(area.label)
        name = area.label if position is None else legend.names[position]
        properties: dict[str, str | None] = {"class": name}
        if any(each.dates for each in areas):
            properties |= {f"class_{date}": name if date in (area.dates or dates) else None for date in dates}
        polygon = shapely.geometry.polygon.orient(shapely.Polygon(area.points))
        features.append(
            {"type": "Feature", "properties": properties, "geometry": shapely.geometry.mapping(polygon)}
        )
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False) + "\n"
