"""Landsat's metadata file, the MTL, as text, XML or JSON."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from fuzzycore.geodata.products.dates import iso_date
from fuzzycore.geodata.products.documents import (
    check_file_name,
    damaged,
    decode,
    number,
    parse_json,
    parse_xml,
)
from fuzzycore.geodata.products.product import Scaling

_Groups = dict[str, dict[str, str]]
_SENSORS = {"MSS": "MSS", "TM": "TM", "ETM": "ETM+", "OLI": "OLI", "TIRS": "TIRS"}
#: A Level-2 file repeats the keys of these groups, with the values of Level 1, in other groups.
_ABOUT = ("PRODUCT_CONTENTS", "IMAGE_ATTRIBUTES", "PRODUCT_METADATA", "PRODUCT_PARAMETERS")
_LEVEL1 = ("LEVEL1_RADIOMETRIC_RESCALING", "RADIOMETRIC_RESCALING")
_LEVEL2 = ("LEVEL2_SURFACE_REFLECTANCE_PARAMETERS", "LEVEL2_SURFACE_TEMPERATURE_PARAMETERS")


@dataclass(frozen=True)
class Mtl:
    """Bands are keyed as the file does: "4", "6_VCID_1" or "ST_B10"."""

    satellite: int
    sensor: str
    level: int
    #: 0 for products from before the collections.
    collection: int
    acquired: str | None
    sun_elevation: float | None
    files: Mapping[str, str]
    quality_file: str | None
    #: At Level 1 this still lacks the division by the sine of the sun's elevation.
    reflectance: Mapping[str, Scaling]
    radiance: Mapping[str, Scaling]
    temperature: Mapping[str, Scaling]


def read_mtl(data: bytes, label: str) -> Mtl:
    text = decode(data)
    reader = {"<": _xml_entries, "{": _json_entries}.get(text[:1], _text_entries)
    groups: _Groups = {}
    for group, key, value in reader(text, label):
        groups.setdefault(group.strip().upper(), {})[key.strip().upper()] = value.strip().strip("\"'").strip()
    if not groups:
        raise damaged(label, "it is not laid out as an MTL in text, XML or JSON" if text else "it is empty")
    about = _merged(groups, _ABOUT)
    satellite = re.fullmatch(r"LANDSAT[_ -]?0?([1-9])", about.get("SPACECRAFT_ID", "").upper())
    sensor = _SENSORS.get(re.split(r"[^A-Z]", about.get("SENSOR_ID", "").upper())[0])
    if satellite is None or sensor is None:
        raise damaged(label, "it names no Landsat satellite and sensor")
    stated = about.get("PROCESSING_LEVEL", "").upper()
    level = 2 if stated.startswith("L2") or (not stated and _LEVEL2[0] in groups) else 1
    rescaling = _merged(groups, _LEVEL2 if level == 2 else _LEVEL1)
    collection = _merged(groups, (*_ABOUT, "METADATA_FILE_INFO")).get("COLLECTION_NUMBER")
    sun_elevation = number(about.get("SUN_ELEVATION"), "SUN_ELEVATION", label)
    if sun_elevation is not None and abs(sun_elevation) > 90:
        raise damaged(label, f"SUN_ELEVATION is {sun_elevation:g}, which is no angle from -90 to 90")
    day = about.get("DATE_ACQUIRED") or about.get("ACQUISITION_DATE")
    if day and iso_date(day) is None:
        raise damaged(label, f'DATE_ACQUIRED is "{day[:40]}", which is no date like 2001-07-30')
    for key, name in about.items():
        if "FILE_NAME" in key:
            check_file_name(name, label)
    return Mtl(
        satellite=int(satellite[1]),
        sensor=sensor,
        level=level,
        collection=int(number(collection, "COLLECTION_NUMBER", label) or 0),
        acquired=iso_date(day),
        sun_elevation=sun_elevation,
        files=_band_files(about),
        quality_file=about.get("FILE_NAME_QUALITY_L1_PIXEL") or about.get("FILE_NAME_BAND_QUALITY"),
        reflectance=_scalings(rescaling, "REFLECTANCE", label),
        radiance=_scalings(rescaling, "RADIANCE", label) or _radiance_from_range(groups, label),
        temperature=_scalings(rescaling, "TEMPERATURE", label),
    )


def _text_entries(text: str, label: str) -> Iterator[tuple[str, str, str]]:
    groups: list[str] = []
    for line in text.splitlines():
        key, _, value = (part.strip() for part in line.partition("="))
        if key.upper() == "GROUP":
            groups.append(value.strip('"'))
        elif key.upper() == "END_GROUP" and groups:
            groups.pop()
        elif groups and value:
            yield groups[-1], key, value
    if groups:
        raise damaged(label, "it is cut short")


def _xml_entries(text: str, label: str) -> Iterator[tuple[str, str, str]]:
    for group in parse_xml(text, label):
        for entry in group:
            yield group.tag, entry.tag, entry.text or ""


def _json_entries(text: str, label: str) -> Iterator[tuple[str, str, str]]:
    waiting = [("", parse_json(text, label))]
    for group, entries in waiting:
        for key, value in entries.items():
            if isinstance(value, dict):
                waiting.append((key, value))
            elif isinstance(value, str | int | float):
                yield group, key, str(value)


def _merged(groups: _Groups, names: tuple[str, ...]) -> dict[str, str]:
    return {key: value for name in reversed(names) for key, value in groups.get(name, {}).items()}


def _band_files(about: Mapping[str, str]) -> dict[str, str]:
    files = {}
    for key, name in about.items():
        match = re.fullmatch(
            r"FILE_NAME_BAND_((?:ST_B)?\d\d?(?:_VCID_\d)?)|BAND(\d)_FILE_NAME", key, re.ASCII
        )
        if match and name:
            files[match[1] or match[2]] = name
    return files


def _scalings(group: Mapping[str, str], quantity: str, label: str) -> dict[str, Scaling]:
    scalings = {}
    for key, value in group.items():
        if key.startswith(prefix := f"{quantity}_MULT_BAND_"):
            other = key.replace("_MULT_", "_ADD_")
            scale, offset = number(value, key, label), number(group.get(other), other, label)
            # A band that was not recorded has NULL, or a gain of 0.
            if scale and offset is not None:
                scalings[key.removeprefix(prefix)] = Scaling(scale, offset)
    return scalings


def _radiance_from_range(groups: _Groups, label: str) -> dict[str, Scaling]:
    """Files from before 2012 give only the radiances of the least and the greatest number."""
    ranges = _merged(groups, ("MIN_MAX_RADIANCE", "MIN_MAX_PIXEL_VALUE"))
    scalings = {}
    for band in "12345678":
        keys = (f"{name}_BAND{band}" for name in ("LMIN", "LMAX", "QCALMIN", "QCALMAX"))
        low, high, first, last = (number(ranges.get(key), key, label) for key in keys)
        if low is not None and high is not None and first is not None and last is not None and last > first:
            gain = (high - low) / (last - first)
            scalings[band] = Scaling(gain, low - gain * first)
    return scalings
