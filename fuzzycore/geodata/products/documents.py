"""Reading metadata files as text, XML or JSON, whatever has saved them last."""

import codecs
import json
import math
import re
from pathlib import PureWindowsPath
from typing import Any
from xml.etree import ElementTree

from fuzzycore.errors import InputError

#: The largest in a real product has under 1 MB.
MAX_METADATA_BYTES = 16 * 2**20


def damaged(label: str, cause: str) -> InputError:
    return InputError(f'"{label}" cannot be read as metadata: {cause}. Download it again.')


def decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif data[:2].count(0) == 1:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    else:
        # All that is used is ASCII, so a code page cannot matter.
        encoding = "utf-8"
    # Early MTL files are padded with zeros to a fixed size.
    return data.decode(encoding, errors="replace").strip("\ufeff\0\x1a \t\r\n")


def parse_xml(text: str, label: str) -> ElementTree.Element:
    """The root element, with all tags in capitals and without their namespaces."""
    if re.search(r"<!(DOCTYPE|ENTITY)", text, re.IGNORECASE):
        raise damaged(label, "it declares a document type or entities, which no product does")
    try:
        root = ElementTree.fromstring(re.sub(r"^<\?xml[^>]*>", "", text).replace("\0", " "))
    except (ElementTree.ParseError, ValueError) as error:
        raise damaged(label, f"its XML is cut short or damaged ({error})") from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].upper()
    return root


def parse_json(text: str, label: str) -> dict[str, Any]:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise damaged(label, "its JSON is cut short or damaged") from error
    if not isinstance(document, dict):
        raise damaged(label, "its JSON holds no object")
    return document


def number(value: object, key: str, label: str) -> float | None:
    """None if the value is not given. One that is given must be a number."""
    if value is None or str(value).strip().upper() in ("", "NULL"):
        return None
    try:
        result = float(str(value))
    except ValueError:
        result = math.nan
    if not math.isfinite(result):
        raise damaged(label, f'{key} is "{str(value)[:40]}", which is no number')
    return result


def leads_outside(name: str) -> bool:
    """Whether a path leaves the folder that it starts from, on any system.

    >>> [leads_outside(name) for name in ("a/b.tif", "a/../../b", "/b", "C:b", "https://host/b")]
    [False, True, True, True, True]
    """
    path = PureWindowsPath(name)
    climbs = any(re.fullmatch(r"\.\.[. ]*|[A-Za-z]:.*", part) for part in path.parts)
    return bool(path.anchor) or climbs or "://" in name or "\0" in name


def check_file_name(name: str, label: str) -> None:
    if leads_outside(name):
        raise InputError(
            f'"{label}" names the file "{name[:200]}", which lies outside the product. '
            "Use the metadata as they were downloaded."
        )
