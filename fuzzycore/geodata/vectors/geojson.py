"""Reading GeoJSON."""

import json
import re
from typing import Any

import numpy as np
import shapely
from pyproj import CRS
from pyproj.exceptions import ProjError

from fuzzycore.geodata.vectors.content import DEGREES, Content
from fuzzycore.geodata.vectors.refusals import unknown_crs

# Only names in a register: PROJ would also take definitions that refer to files.
_CRS_NAME = re.compile(
    r"(?:urn:(?:x-)?ogc:def:crs:|https?://www\.opengis\.net/def/crs/)?([a-z]+)[:/](?:[\d.]*[:/])?(\w+)", re.I
)


def read_geojson(text: str, label: str) -> Content:
    document = json.loads(text)
    features = document["features"] if document["type"] == "FeatureCollection" else [document]
    shapes = [feature if "coordinates" in feature else feature["geometry"] for feature in features]
    geometries = [shapely.geometry.shape(shape) if shape else None for shape in shapes]
    records = [dict(feature.get("properties") or {}) for feature in features]
    if document.get("crs"):
        return geometries, records, _named_crs(document["crs"], label)
    in_degrees = not (np.abs(shapely.get_coordinates(geometries)) > (360, 90)).any()
    return geometries, records, CRS(DEGREES) if in_degrees else None


def _named_crs(member: Any, label: str) -> CRS:
    about = member.get("properties", {}) if isinstance(member, dict) else {"name": member}
    named = _CRS_NAME.fullmatch(str(about.get("name") or f"EPSG:{about.get('code')}").strip())
    try:
        if named:
            return CRS.from_authority(named[1].upper(), named[2].upper())
    except ProjError:
        pass
    raise unknown_crs(label)
