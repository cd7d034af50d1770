"""What Sentinel-2's product metadata, granule metadata and STAC items say."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element

from fuzzycore.geodata.products.dates import date_in_name, iso_date
from fuzzycore.geodata.products.documents import (
    check_file_name,
    damaged,
    decode,
    number,
    parse_json,
    parse_xml,
)
from fuzzycore.geodata.products.names import sentinel2_part
from fuzzycore.geodata.sensors import SENSORS

BANDS = tuple(band.name for band in SENSORS["MSI"])


@dataclass(frozen=True)
class Facts:
    """What one file or name tells. Whatever it leaves open is None or empty."""

    #: "A" for Sentinel-2A.
    satellite: str | None = None
    #: "1C" or "2A".
    level: str | None = None
    baseline: float | None = None
    acquired: str | None = None
    tile: str | None = None
    sun_elevation: float | None = None
    #: The stored number for a reflectance of 1.
    quantification: float | None = None
    #: What to add to each band's stored numbers.
    offsets: Mapping[str, float] = field(default_factory=dict)
    #: Whether a distributor has added them already.
    applied: bool | None = None


def facts_in_name(name: str) -> Facts:
    """From the name of a product, a granule or a file.

    >>> facts = facts_in_name("S2B_MSIL2A_20220413T150759_N0400_R025_T33XWJ_20220414T082126.SAFE")
    >>> facts.satellite, facts.level, facts.baseline, facts.acquired, facts.tile
    ('B', '2A', 4.0, '2022-04-13', '33XWJ')
    """

    def find(pattern: str) -> str | None:
        match = re.search(rf"(?<![A-Z0-9]){pattern}(?![A-Z0-9])", name.upper(), re.ASCII)
        return match[1] if match else None

    baseline = find(r"N(\d\d\.?\d\d)")
    return Facts(
        satellite=find(r"(?:S|SENTINEL[-_ ]?)2([A-D])"),
        level=find(r"(?:MSIL|L|S2MSI|LEVEL-)(1C|2A)P?"),
        # 99.99 marks a product that a user has processed, from whichever baseline.
        baseline=int(baseline.replace(".", "")) / 100 if baseline and baseline < "99" else None,
        acquired=date_in_name(name),
        tile=find(r"T?(\d\d[A-Z]{3})"),
    )


def read_facts(data: bytes, label: str) -> Facts | None:
    """None for a sound document that is not about Sentinel-2."""
    text = decode(data)
    if text.startswith("{") or label.lower().endswith(".json"):
        return _from_stac(parse_json(text, label), label)
    root = parse_xml(text, label)
    kind = re.fullmatch(r"LEVEL-(1C|2A)_(USER_PRODUCT|TILE_ID)", root.tag)
    if kind is None:
        return None
    return (_from_product if kind[2] == "USER_PRODUCT" else _from_granule)(root, kind[1], label)


def _text(root: Element, *paths: str) -> str:
    return next((text for path in paths if (text := (root.findtext(f".//{path}") or "").strip())), "")


def _baseline(value: object, label: str) -> float | None:
    baseline = number(value, "the processing baseline", label)
    return baseline if baseline is not None and baseline < 99 else None


def _from_product(root: Element, level: str, label: str) -> Facts:
    for element in root.iter():
        if element.tag.startswith(("IMAGE_FILE", "IMAGE_ID")):
            check_file_name((element.text or "").strip(), label)
    keys = ("BOA_QUANTIFICATION_VALUE", "L2A_BOA_QUANTIFICATION_VALUE", "QUANTIFICATION_VALUE")
    quantification = number(_text(root, *keys), "the quantification value", label)
    if quantification is not None and quantification < 1:
        raise damaged(label, f"the quantification value is {quantification:g}")
    by_id = {str(position): band for position, band in enumerate(BANDS)}
    offsets = {}
    for element in root.iter("BOA_ADD_OFFSET" if level == "2A" else "RADIO_ADD_OFFSET"):
        band = by_id.get(element.get("band_id", "").strip())
        offset = number(element.text, element.tag, label)
        if band is None or offset is None:
            raise damaged(label, f"a {element.tag} lacks its band or its value")
        offsets[band] = offset
    named = facts_in_name(_text(root, "PRODUCT_URI", "PRODUCT_URI_2A"))
    return Facts(
        satellite=facts_in_name(_text(root, "SPACECRAFT_NAME")).satellite or named.satellite,
        level=level,
        baseline=_baseline(_text(root, "PROCESSING_BASELINE"), label),
        acquired=iso_date(_text(root, "PRODUCT_START_TIME", "DATATAKE_SENSING_START")),
        tile=named.tile,
        quantification=quantification,
        offsets=offsets,
    )


def _from_granule(root: Element, level: str, label: str) -> Facts:
    named = facts_in_name(_text(root, "TILE_ID", "TILE_ID_2A"))
    zenith = number(_text(root, "MEAN_SUN_ANGLE/ZENITH_ANGLE"), "the sun's zenith angle", label)
    return Facts(
        satellite=named.satellite,
        level=level,
        baseline=named.baseline,
        acquired=iso_date(_text(root, "SENSING_TIME")),
        tile=named.tile,
        sun_elevation=None if zenith is None else 90 - zenith,
    )


def _object(value: Any) -> dict[str, Any]:
    value = value[0] if isinstance(value, list) and value else value
    return value if isinstance(value, dict) else {}


def _from_stac(item: dict[str, Any], label: str) -> Facts | None:
    about = _object(item.get("properties"))
    keys = ("platform", "constellation", "s2:product_type", "product:type", "s2:product_uri")
    names = " ".join(value for value in (*map(about.get, keys), item.get("id")) if isinstance(value, str))
    if not about or not re.search(r"sentinel-?2|S2[A-D]_|S2MSI", names, re.IGNORECASE):
        return None
    named = facts_in_name(names)
    offsets: dict[str, float] = {}
    for key, asset in _object(item.get("assets")).items():
        part, asset = sentinel2_part(f"{key}.tif"), _object(asset)
        values = _object(asset.get("raster:bands")) or {
            name: asset.get(f"raster:{name}") for name in ("scale", "offset")
        }
        scale, offset = (
            number(values.get(name), f"the {name} of {key}", label) for name in ("scale", "offset")
        )
        if part is not None and scale and offset is not None:
            offsets[part.band] = round(offset / scale, 6)
    applied = str(about.get("earthsearch:boa_offset_applied", about.get("sentinel:boa_offset_applied")))
    zenith = number(about.get("s2:mean_solar_zenith"), "the sun's zenith angle", label)
    elevation = number(about.get("view:sun_elevation"), "the sun's elevation", label)
    baseline = about.get("s2:processing_baseline", about.get("sentinel:processing_baseline"))
    return Facts(
        satellite=named.satellite,
        level=named.level,
        baseline=_baseline(baseline, label) or named.baseline,
        acquired=iso_date(str(about.get("datetime") or about.get("start_datetime"))),
        tile=named.tile,
        sun_elevation=elevation if zenith is None else 90 - zenith,
        offsets=offsets,
        applied={"true": True, "false": False}.get(applied.lower()),
    )
