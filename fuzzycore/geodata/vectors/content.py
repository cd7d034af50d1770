"""What the reader of each format returns, and the text that some start from."""

import json
import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pyproj import CRS

from fuzzycore.errors import InputError

DEGREES = "EPSG:4326"
# Whole words of another script, an accent in UTF-8, or a byte that cp1252 does not use.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|\xc3[\x80-\xbf]|[\x81\x8d\x8f\x90\x9d]")
#: Geometries, the attributes of each, and their CRS.
Content = tuple[list[Any], list[dict[str, Any]], CRS | None]


def fit_degrees(coordinates: ArrayLike) -> bool:
    """Coordinates that name no CRS are degrees if they can be, and otherwise in that of the images."""
    return not (np.abs(coordinates) > (360, 90)).any()


def decode(content: bytes, label: str, declared: str | None = None) -> str:
    """Text in a legacy code page is hardly ever valid Unicode by chance."""
    try:
        return content.decode(json.detect_encoding(content))
    except UnicodeDecodeError:
        return content.decode(declared or guess_code_page(content, label))


def guess_code_page(content: bytes, label: str) -> str:
    """The Western European one, unless the text would be garbled in it."""
    if _NOT_WESTERN.search(content):
        raise InputError(
            f'The text in "{label}" is not UTF-8, and the file does not name its encoding. '
            "Save it again as UTF-8."
        )
    return "cp1252"
