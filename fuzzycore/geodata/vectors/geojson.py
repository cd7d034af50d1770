"""Reading GeoJSON."""

import json
import re
from typing import Any

import shapely
from pyproj import CRS
from pyproj.exceptions import ProjError

from fuzzycore.errors import InputError
from fuzzycore.geodata.vectors.content import DEGREES, Content, fit_degrees
from fuzzycore.geodata.vectors.refusals import bad_syntax, unknown_crs

_GEOMETRIES = (
    "Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon", "GeometryCollection"
)  # fmt: skip
# Only names in a register: PROJ would also take definitions that refer to files.
_CRS_NAME = re.compile(
    r"(?:urn:(?:x-)?ogc:def:crs:|https?://www\.opengis\.net/def/crs/)?([a-z]+)[:/](?:[\d.]*[:/])?(\w+)", re.I
)


def read_geojson(text: str, label: str) -> Content:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise bad_syntax(label, "JSON", error.lineno, error.colno) from error
    kind = document.get("type") if isinstance(document, dict) else None
    if kind not in ("FeatureCollection", "Feature", *_GEOMETRIES):
        raise InputError(f'"{label}" is JSON, but not GeoJSON. Export it as GeoJSON or GeoPackage.')
    features = document["features"] if kind == "FeatureCollection" else [document]
    shapes = [each if each.get("type") in _GEOMETRIES else each.get("geometry") for each in features]
    geometries = [shapely.geometry.shape(_flattened(shape)) if shape else None for shape in shapes]
    records = [dict(feature.get("properties") or {}) for feature in features]
    if document.get("crs"):
        return geometries, records, _named_crs(document["crs"], label)
    in_degrees = fit_degrees(shapely.get_coordinates(geometries))
    return geometries, records, CRS(DEGREES) if in_degrees else None


def _flattened(member: Any) -> Any:
    """Without the heights and measures that GPS receivers add, as some may be missing."""
    if isinstance(member, dict):
        return {name: _flattened(value) for name, value in member.items()}
    if not isinstance(member, list) or not member:
        return member
    return [_flattened(each) for each in member] if isinstance(member[0], list | dict) else member[:2]


def _named_crs(member: Any, label: str) -> CRS:
    about = member.get("properties", {}) if isinstance(member, dict) else {"name": member}
    named = _CRS_NAME.fullmatch(str(about.get("name") or f"EPSG:{about.get('code')}").strip())
    try:
        if named:
            return CRS.from_authority(named[1].upper(), named[2].upper())
    except ProjError:
        pass
    raise unknown_crs(label)
