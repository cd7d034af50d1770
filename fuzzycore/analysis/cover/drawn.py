"""Training areas drawn on the map."""

import json
from collections.abc import Sequence

import numpy as np
import shapely
from odc.geo.geobox import GeoBox

from fuzzycore.geodata.drawing import crs_for, stored_outline
from fuzzycore.geodata.vectors import Features
from fuzzycore.landcover.legend import Legend
from fuzzycore.project.classes import DrawnArea


def draw_area(corners: object, grid: GeoBox, label: str, date: str | None) -> DrawnArea:
    """From corners given as column and row."""
    outline = DrawnArea.from_values({"label": label, "points": corners})
    return outline.edited(points=stored_outline(outline.points, grid), dates=date and [date])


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
