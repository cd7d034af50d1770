"""A project's zones on the grid of a result."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial

import numpy as np
import shapely

from fuzzycore.analysis.files import Files
from fuzzycore.analysis.places.zone_names import NamedPolygons
from fuzzycore.arrays import Array
from fuzzycore.geodata.polygons import on_grid, polygons_in, true_hectares, with_short_edges
from fuzzycore.geodata.runs import Scanner
from fuzzycore.geodata.stack import Stack
from fuzzycore.geodata.vectors import Features
from fuzzycore.geodata.windows import Window
from fuzzycore.project.zones import Zones


@dataclass(frozen=True, eq=False)
class ZoneLayer:
    key: Hashable
    names: list[str]
    column: str | None
    #: Of each whole zone, in the scene or not. NaN where the images have no scale.
    hectares: Array
    #: What lies in and around the scene, in columns and rows.
    polygons: Array
    scanner: Scanner
    notes: list[str]


def name_zones(settings: Zones, files: Files) -> NamedPolygons:
    """Needs no image, so that a bad layer can fail before the long work."""
    features = files.features(settings.path)
    name = partial(NamedPolygons.from_features, features, settings.name_field)
    return files.sampled.get(("zone names", features.identity, settings.name_field), name)


def place_zones(settings: Zones, stack: Stack, files: Files) -> ZoneLayer:
    features = files.features(settings.path)
    key = "zones", features.identity, settings.name_field, stack.grid, stack.pixel_metres
    return files.sampled.get(key, lambda: _place(key, features, name_zones(settings, files), stack))


def _place(key: Hashable, features: Features, named: NamedPolygons, stack: Stack) -> ZoneLayer:
    grid, (polygons, zones) = stack.grid, _dissolved(named)
    if grid.crs is not None:
        crs = features.crs or grid.crs.proj
        polygons = with_short_edges(polygons, crs)
        hectares = true_hectares(polygons, crs)
    else:
        pixel = np.nan if stack.areas is None else stack.areas.read(Window(0, 0, 1, 1)).item()
        hectares = shapely.area(polygons) / abs(grid.transform.determinant) * pixel
    placed, sources = on_grid(Features(features.label, polygons, {}, features.crs), grid)
    scanner = Scanner(placed, zones[sources])
    return ZoneLayer(
        key, named.names, named.column, np.bincount(zones, hectares), placed, scanner, named.notes
    )


def _dissolved(named: NamedPolygons) -> tuple[Array, Array]:
    """Polygons with their zones. Those of one zone no longer overlap, so that no pixel counts twice in it."""
    order = np.argsort(named.zones, kind="stable")
    groups = np.split(named.polygons[order], np.cumsum(np.bincount(named.zones))[:-1])
    return polygons_in(np.array([each[0] if len(each) == 1 else shapely.union_all(each) for each in groups]))
