"""Reading KML."""

import re
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

import shapely
from pyproj import CRS

from fuzzycore.geodata.vectors.content import DEGREES, Content, decode
from fuzzycore.geodata.vectors.refusals import bad_syntax


def read_kml(content: bytes, label: str) -> Content:
    """Read here, as GDAL's builds differ in which attributes they give, and take only UTF-8."""
    declared = re.match(rb"\s*<\?xml[^>]*encoding=.((?!utf)[\w-]+)", content, re.I)
    text = decode(content, label, declared[1].decode() if declared else None)
    if "<!DOCTYPE" in text:
        raise ValueError("KML has no use for entities.")
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        line, column = error.position
        blank_lines = text.count("\n", 0, len(text) - len(text.lstrip()))
        raise bad_syntax(label, "XML", blank_lines + line, column + 1) from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag != "kml" or root.find(".//NetworkLink") is not None:
        raise ValueError("Not KML that holds its own data.")
    geometries, records = [], []
    for placemark, folder in _placemarks(root, None):
        parts = [
            _kml_shape(each) for each in placemark.iter() if each.tag in ("Point", "LineString", "Polygon")
        ]
        geometries.append(parts[0] if len(parts) == 1 else shapely.GeometryCollection(parts))
        record: dict[str, Any] = {each.attrib["name"]: each.text for each in placemark.iter("SimpleData")}
        record |= {each.attrib["name"]: each.findtext("value") for each in placemark.iter("Data")}
        usual = {"Name": placemark.findtext("name"), "description": placemark.findtext("description")}
        records.append(
            {name: value for name, value in (usual | {"Folder": folder}).items() if value} | record
        )
    return geometries, records, CRS(DEGREES)


def _placemarks(
    parent: ElementTree.Element, folder: str | None
) -> Iterator[tuple[ElementTree.Element, str | None]]:
    """Each with the name of its folder, which is how classes are often kept apart in Google Earth."""
    for child in parent:
        if child.tag == "Placemark":
            yield child, folder
        else:
            yield from _placemarks(child, child.findtext("name") if child.tag == "Folder" else folder)


def _kml_shape(element: ElementTree.Element) -> shapely.Geometry:
    def lines(path: str) -> list[list[tuple[float, float]]]:
        texts = (re.sub(r", +", ",", each.text or "") for each in element.iterfind(path))
        points = ([point.split(",") for point in text.split()] for text in texts)
        return [[(float(x), float(y)) for x, y, *_ in line] for line in points]

    if element.tag == "Polygon":
        return shapely.Polygon(
            lines("outerBoundaryIs//coordinates")[0], lines("innerBoundaryIs//coordinates")
        )
    return (shapely.Point if element.tag == "Point" else shapely.LineString)(lines("coordinates")[0])
