"""What the reader of each format returns, and the text that some start from."""

import json
from typing import Any

from pyproj import CRS

DEGREES = "EPSG:4326"
#: Geometries, the attributes of each, and their CRS.
Content = tuple[list[Any], list[dict[str, Any]], CRS | None]


def decode(content: bytes, declared: str = "cp1252") -> str:
    """Text in a legacy code page is hardly ever valid Unicode by chance."""
    try:
        return content.decode(json.detect_encoding(content))
    except UnicodeDecodeError:
        return content.decode(declared)
