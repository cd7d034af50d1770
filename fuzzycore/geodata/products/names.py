"""What the name of a file tells: which product it belongs to, and what it is there."""

import re
from collections.abc import Iterable, Sequence
from pathlib import PurePath
from typing import NamedTuple

from fuzzycore.geodata.bands import guess_role

_PICTURES = {".png", ".jpg", ".jpeg", ".bmp", ".gif", ".webp", ".pgm", ".ppm"}
_RASTERS = {
    ".tif", ".tiff", ".gtiff", ".jp2", ".j2k", ".img", ".nc", ".nc4", ".bsq", ".bil", ".bip", ".asc", ".rst",
    ".sdat", ".grb", ".grib", ".grb2",
}  # fmt: skip
#: Images only if a header lies beside them.
_RAW = {"", ".dat", ".raw", ".bin", ".envi", ".flt"}
_SIDECARS = {
    ".aux.xml", ".ovr", ".msk", ".aux", ".rrd", ".hdr", ".prj", ".wld", ".tfw", ".tifw", ".tiffw", ".j2w",
    ".jgw", ".jpgw", ".jpegw", ".pgw", ".pngw", ".bpw", ".bmpw", ".gfw", ".blw", ".ige", ".rdc", ".ref",
    ".sgrd", ".rpb", "_rpc.txt",
}  # fmt: skip
_NOT_BANDS = {
    "thumb", "thumbnail", "preview", "browse", "quicklook", "ql", "pvi", "tci", "qa", "bqa", "qc", "quality",
    "mask", "msk", "fmask", "cfmask", "scl", "udm", "cloud", "clouds", "cloudmask",
}  # fmt: skip

LANDSAT_ID = re.compile(
    r"L(?P<sensor>[COTEM])(?:0(?P<satellite>\d)_L(?P<level>[12])[A-Z]{2}_\d{6}_(?P<date>\d{8})_\d{8}"
    r"_(?P<collection>\d\d)_[A-Z0-9]{2}|(?P<early_satellite>\d)\d{6}(?P<day>\d{7})[A-Z]{3}\d\d)",
    re.IGNORECASE | re.ASCII,
)
_LANDSAT_PART = re.compile(
    rf"(?P<id>{LANDSAT_ID.pattern})_"
    r"(?P<part>(?:S[RT]_)?B\d\d?(?:_VCID_[12])?|SR_BAND\d|QA_PIXEL|BQA|PIXEL_QA)",
    LANDSAT_ID.flags,
)
_MTL = re.compile(r"(?:(.*)[_.-])?MTL(?: ?\(\d+\))?\.(txt|xml|json)", re.IGNORECASE)

_SENTINEL2_MARK = re.compile(
    r"(?<![A-Z0-9])(S2[A-D]_|SENTINEL[-_ ]?2|T\d\d[A-Z]{3}_\d{8}|\d{8}T\d{6}_T\d\d[A-Z]{3})", re.IGNORECASE
)
_SENTINEL2_PART = re.compile(
    r"(?:(?P<prefix>.*)[_. -])?(?P<band>B0?[1-9]|B1[0-2]|B0?8A|SCL)(?:_(?P<metres>[126]0)M)?(?:_\(RAW\))?",
    re.IGNORECASE,
)
#: Catalogues name the files after these keys.
_SENTINEL2_ASSETS = {
    "coastal": "B01", "blue": "B02", "green": "B03", "red": "B04", "rededge1": "B05", "rededge2": "B06",
    "rededge3": "B07", "nir": "B08", "nir08": "B8A", "nir09": "B09", "cirrus": "B10", "swir16": "B11",
    "swir22": "B12",
}  # fmt: skip
_SENTINEL2_METADATA = re.compile(
    r"MTD_(MSIL1C|MSIL2A|TL)\.xml|S2[A-D]_(OPER|USER)_MTD_(SAF|L1C_TL|L2A_TL).*\.xml|granule_metadata\.xml"
    r"|S2[A-D]_.*\.json",
    re.IGNORECASE,
)
_ANY_METADATA = re.compile(r"(product_)?metadata\.(xml|json)|(.*[_.-])?(item|stac)\.json", re.IGNORECASE)
_BAND_NUMBER = re.compile(r"(?<![a-z])(?:b|band|ch|channel)[_ -]?0*(\d{1,3}a?)(?![a-z0-9])")


class Sentinel2Part(NamedTuple):
    #: What the files of one tile and date have in common.
    prefix: str
    band: str
    metres: int


def natural_key(name: str) -> list[tuple[int, str]]:
    """Sorts numbers by their value.

    >>> sorted(["B10", "b2", "B8A", "B8"], key=natural_key)
    ['b2', 'B8', 'B8A', 'B10']
    """
    parts = re.findall(r"([0-9]{1,18})|([^0-9]+)", name.lower())
    return [(int(digits) if digits else -1, text) for digits, text in parts]


def quoted(names: Sequence[str], most: int = 6) -> str:
    """A list for a message.

    >>> quoted(["a", "b", "c"], most=2)
    '"a", "b" and 1 more'
    """
    shown = [f'"{name}"' for name in names[:most]]
    shown += [f"{len(names) - most} more"] if len(names) > most else []
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def stem(name: str) -> str:
    return PurePath(name).stem


def suffix(name: str) -> str:
    return PurePath(name).suffix.lower()


def words(name: str) -> list[str]:
    return re.findall(r"[a-z]+|[0-9]+", stem(name).lower())


def is_hidden(name: str) -> bool:
    return name.startswith(".") or name == "__MACOSX"


def is_archive(name: str) -> bool:
    return re.search(r"\.(zip|tgz|tar|tar( ?\(\d+\))?\.(gz|bz2?|xz))$", name, re.IGNORECASE) is not None


def is_download(name: str) -> bool:
    """Whether an archive has the name that Landsat or Sentinel-2 products come with."""
    return bool(LANDSAT_ID.match(name) or re.match(r"S2[A-D]_", name))


def is_picture(name: str) -> bool:
    return suffix(name) in _PICTURES


def images(names: Iterable[str]) -> list[str]:
    """Those of one folder's files that hold pixels, in natural order."""
    names = [name for name in names if not is_hidden(name)]
    headed = {stem(name).lower() for name in names if suffix(name) == ".hdr"}
    found = [
        name
        for name in names
        if suffix(name) in _RASTERS
        or is_picture(name)
        or name.lower() in headed
        or (suffix(name) in _RAW and stem(name).lower() in headed)
    ]
    return sorted(found, key=lambda name: (natural_key(stem(name)), name))


def main_images(names: Iterable[str]) -> list[str]:
    """As `images`, without previews and quality layers."""
    found = images(names)
    bands = [set(words(name)) for name in found if band_number(name) or band_role(name)]
    # A word that all bands share is the name of the place, as in St Cloud.
    telling = _NOT_BANDS - set.intersection(*bands) if len(bands) > 1 else _NOT_BANDS
    found = [name for name in found if telling.isdisjoint(words(name))]
    return [name for name in found if not is_picture(name)] or found


def sidecars(image: str, names: Iterable[str]) -> list[str]:
    """The files that GDAL may read along with an image."""
    wanted = {f"{base}{end}".lower() for base in (image, stem(image)) for end in _SIDECARS}
    return [name for name in names if name.lower() in wanted and name != image]


def band_number(name: str) -> str | None:
    """The number that a file's name gives its band.

    >>> band_number("site_Band_03.tif"), band_number("web3.tif")
    ('3', None)
    """
    return next(reversed(_BAND_NUMBER.findall(stem(name).lower())), None)


def band_role(name: str) -> str | None:
    """The role that a file's name ends with.

    >>> [band_role(name) for name in ("red.tif", "x_SWIR_1_20m.tif", "near infra-red.tif", "red_river.tif")]
    ['red', 'swir1', 'nir', None]
    """
    found = words(re.sub(r"[_ -](\d+c?m|band)(?=\.[^.]*$)", "", name, flags=re.IGNORECASE))
    return next(filter(None, (guess_role("".join(found[start:])) for start in range(len(found)))), None)


def mtl_product(name: str) -> str | None:
    """The product that a Landsat metadata file is named after, in capitals. It may be empty."""
    match = None if is_hidden(name) else _MTL.fullmatch(name)
    return (match[1] or "").upper() if match else None


def landsat_part(name: str) -> tuple[str, str] | None:
    """The product and the layer of a Landsat image, in capitals.

    >>> landsat_part("LT50470272010279PAC01_sr_band4.tif")
    ('LT50470272010279PAC01', 'SR_BAND4')
    """
    match = _LANDSAT_PART.fullmatch(stem(name)) if suffix(name) in _RASTERS else None
    return (match["id"].upper(), match["part"].upper()) if match else None


def landsat_products(names: Iterable[str]) -> dict[str, str | None]:
    """Each Landsat product among one folder's files, with its MTL if it has one."""
    names = sorted(names, key=lambda name: (suffix(name) != ".txt", len(name), name))
    products: dict[str, str | None] = {}
    for name in names:
        if (product := mtl_product(name)) is not None:
            products.setdefault(product, name)
    parts = filter(None, map(landsat_part, names))
    bare = {product for product, part in parts if "QA" not in part} - set(products)
    renamed = [product for product in products if not LANDSAT_ID.fullmatch(product)]
    # An MTL that was renamed still belongs to the bands beside it.
    if len(bare) > len(renamed):
        products |= dict.fromkeys(bare)
    return dict(sorted(products.items()))


def sentinel2_part(name: str) -> Sentinel2Part | None:
    """The layer that an image would be if it came from Sentinel-2.

    >>> sentinel2_part("T33TWM_20230815T095031_B8A_20m.jp2")
    Sentinel2Part(prefix='T33TWM_20230815T095031', band='B8A', metres=20)
    """
    if suffix(name) not in _RASTERS or name.upper().startswith("MSK_") or is_hidden(name):
        return None
    match = _SENTINEL2_PART.fullmatch(_SENTINEL2_ASSETS.get(stem(name).lower(), stem(name)))
    if match is None:
        return None
    band = match["band"].upper()
    band = band if band == "SCL" else "B" + band[1:].lstrip("0").rjust(2, "0")
    return Sentinel2Part((match["prefix"] or "").upper(), band, int(match["metres"] or 0))


def marks_sentinel2(name: str) -> bool:
    """Whether an image can only be from Sentinel-2. Many sensors have a B02."""
    part = sentinel2_part(name)
    return part is not None and bool(
        part.band == "B8A"
        or _SENTINEL2_MARK.search(part.prefix)
        or re.fullmatch(r"B\d\d(_\d0m)?\.jp2", name, re.IGNORECASE)
    )


def is_sentinel2_metadata(name: str) -> bool:
    return _SENTINEL2_METADATA.fullmatch(name) is not None


def may_be_metadata(name: str) -> bool:
    return is_sentinel2_metadata(name) or mtl_product(name) is not None or bool(_ANY_METADATA.fullmatch(name))


def is_resolution_folder(name: str) -> bool:
    return re.fullmatch(r"R[126]0m", name, re.IGNORECASE) is not None


def is_sentinel2_folder(names: Sequence[str]) -> bool:
    """Whether a folder with these files and folders is a SAFE, a part of one, or holds its bands."""
    return any(
        name in ("GRANULE", "IMG_DATA")
        or is_resolution_folder(name)
        or marks_sentinel2(name)
        or (is_sentinel2_metadata(name) and suffix(name) == ".xml")
        for name in names
    ) or (any(map(is_sentinel2_metadata, names)) and any(map(sentinel2_part, names)))
