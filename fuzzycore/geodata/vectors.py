"""Reading points and polygons. Only formats that hold their own data are read, whatever their suffix."""

import json
import lzma
import re
import shutil
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import shapely
from odc.geo.geobox import GeoBox
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from fuzzycore.arrays import Array
from fuzzycore.errors import InputError
from fuzzycore.fuzzy.names import tidy
from fuzzycore.geodata.sources import file_state

VECTOR_SUFFIXES = frozenset({".geojson", ".json", ".gpkg", ".shp", ".zip", ".kml", ".kmz"})
MAX_BYTES = 256 * 2**20
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_DEGREES = "EPSG:4326"
# Only names in a register: PROJ would also take definitions that refer to files.
_CRS_NAME = re.compile(
    r"(?:urn:(?:x-)?ogc:def:crs:|https?://www\.opengis\.net/def/crs/)?([a-z]+)[:/](?:[\d.]*[:/])?(\w+)", re.I
)


@dataclass(frozen=True, eq=False)
class Features:
    """Geometries with their attributes as text, which is empty where a value is missing."""

    label: str
    geometries: Array
    columns: dict[str, list[str]]
    crs: CRS | None
    identity: Hashable = None

    def in_pixels(self, grid: GeoBox) -> Array:
        """The geometries in columns and rows of a grid. If either lacks a CRS, both share one."""
        try:
            convert = (
                Transformer.from_crs(self.crs, grid.crs.proj, always_xy=True)
                if self.crs and grid.crs
                else None
            )
        except ProjError as error:
            raise InputError(
                f'The CRS of "{self.label}" cannot be converted to that of the images. Correct it.'
            ) from error

        def place(points: Array) -> Array:
            x, y = convert.transform(*points.T) if convert else points.T
            # What the projection cannot express lies far outside.
            return np.column_stack(
                ~grid.transform @ (np.nan_to_num(x, posinf=1e15), np.nan_to_num(y, posinf=1e15))
            )

        return shapely.transform(self.geometries, place)


def files_of(path: Path) -> list[Path]:
    """The file, and those that are read along with it."""
    if path.suffix.lower() != ".shp" or not path.parent.is_dir():
        return [path]
    return [
        path,
        *sorted(
            file
            for file in path.parent.iterdir()
            if file != path and file.stem == path.stem and file.suffix.lower() in _SHAPEFILE_PARTS
        ),
    ]


def read_features(path: Path) -> Features:
    """From GeoJSON, GeoPackage, KML, KMZ, or a shapefile, loose or zipped."""
    if not path.is_file():
        raise InputError(f'There is no file "{path}". Check the path and its spelling.')
    try:
        geometries, records, crs = _read(path, path.name)
    except InputError:
        raise
    except (
        OSError,
        ValueError,
        ArithmeticError,
        LookupError,
        TypeError,
        AttributeError,
        RuntimeError,
        EOFError,
        SyntaxError,
        zipfile.BadZipFile,
        zlib.error,
        lzma.LZMAError,
        shapely.errors.ShapelyError,
    ) as error:
        raise _unreadable(path.name) from error
    kept = [
        place for place, geometry in enumerate(geometries) if geometry is not None and not geometry.is_empty
    ]
    if not kept:
        raise InputError(f'"{path.name}" holds no points or polygons. Choose a file of training areas.')
    shapes = np.array([geometries[place] for place in kept], dtype=object)
    if not np.isfinite(shapely.get_coordinates(shapes)).all():
        raise _unreadable(path.name)
    rows = [{tidy(str(name)): value for name, value in records[place].items()} for place in kept]
    names = dict.fromkeys(name for row in rows for name in row)
    columns = {name: [_as_text(row.get(name)) for row in rows] for name in names}
    return Features(path.name, shapes, columns, crs, tuple(map(file_state, files_of(path))))


_Read = tuple[list[Any], list[dict[str, Any]], CRS | None]


def _read(path: Path, label: str) -> _Read:
    if path.stat().st_size > MAX_BYTES:
        raise _too_large(label)
    suffix = path.suffix.lower()
    if suffix in (".geojson", ".json"):
        return _read_geojson(_decode(path.read_bytes()), label)
    if suffix == ".kml":
        return _read_kml(path.read_bytes())
    if suffix in (".zip", ".kmz"):
        with tempfile.TemporaryDirectory() as folder:
            return _read(_unpack(path, Path(folder)), label)
    # GDAL goes by content, and would follow a file that only names another source.
    head = _head(path)
    if b"ogrvrtdatasource" not in head.lower():
        if suffix == ".shp" and head.startswith(b"\0\0\x27\x0a"):
            return _read_shapefile(path, label)
        if suffix == ".gpkg" and head.startswith(b"SQLite format 3\0") and head[68:70] == b"GP":
            return _read_with_gdal(path, label)
    raise _unreadable(label)


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4096)


def _decode(content: bytes, declared: str = "cp1252") -> str:
    """Text in a legacy code page is hardly ever valid Unicode by chance."""
    try:
        return content.decode(json.detect_encoding(content))
    except UnicodeDecodeError:
        return content.decode(declared)


def _read_geojson(text: str, label: str) -> _Read:
    document = json.loads(text)
    features = document["features"] if document["type"] == "FeatureCollection" else [document]
    shapes = [feature if "coordinates" in feature else feature["geometry"] for feature in features]
    geometries = [shapely.geometry.shape(shape) if shape else None for shape in shapes]
    records = [dict(feature.get("properties") or {}) for feature in features]
    if document.get("crs"):
        return geometries, records, _named_crs(document["crs"], label)
    in_degrees = not (np.abs(shapely.get_coordinates(geometries)) > (360, 90)).any()
    return geometries, records, CRS(_DEGREES) if in_degrees else None


def _named_crs(member: Any, label: str) -> CRS:
    about = member.get("properties", {}) if isinstance(member, dict) else {"name": member}
    named = _CRS_NAME.fullmatch(str(about.get("name") or f"EPSG:{about.get('code')}").strip())
    try:
        if named:
            return CRS.from_authority(named[1].upper(), named[2].upper())
    except ProjError:
        pass
    raise _unknown_crs(label)


def _read_kml(content: bytes) -> _Read:
    """Read here, as GDAL's builds differ in which attributes they give, and take only UTF-8."""
    declared = re.match(rb"\s*<\?xml[^>]*encoding=.((?!utf)[\w-]+)", content, re.I)
    text = _decode(content, declared[1].decode() if declared else "cp1252").lstrip()
    if "<!DOCTYPE" in text:
        raise ValueError("KML has no use for entities.")
    root = ElementTree.fromstring(text)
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
    return geometries, records, CRS(_DEGREES)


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


def _read_shapefile(path: Path, label: str) -> _Read:
    parts = {file.suffix.lower(): file for file in files_of(path)}
    if missing := {".shx", ".dbf"} - set(parts):
        raise InputError(
            f'"{label}" lacks its {" and ".join(sorted(missing))} file. '
            "Keep all parts of the shapefile together, or zip them."
        )
    sizes = {suffix: file.stat().st_size for suffix, file in parts.items()}
    if sum(sizes.values()) > MAX_BYTES:
        raise _too_large(label)
    # GDAL reads what is left of a truncated shapefile, and drops the rest without an error.
    table = _head(parts[".dbf"])
    count, start, width = (int.from_bytes(table[a:b], "little") for a, b in ((4, 8), (8, 10), (10, 12)))
    promised = {suffix: 2 * int.from_bytes(_head(parts[suffix])[24:28], "big") for suffix in (".shp", ".shx")}
    promised[".dbf"] = start + count * width
    if any(sizes[suffix] < size for suffix, size in promised.items()) or promised[".shx"] != 100 + 8 * count:
        raise _unreadable(label)
    # Without a code page, GDAL would take UTF-8 for Latin-1. Byte 29 names one, or is 87 for "the system's".
    encoding = None
    if ".cpg" not in parts and table[29] in (0, 87):
        try:
            parts[".dbf"].read_bytes()[start:].decode()
            encoding = "UTF-8"
        except UnicodeDecodeError:
            encoding = "cp1252"
    geometries, records, crs = _read_with_gdal(path, label, encoding)
    if crs is None and sizes.get(".prj"):
        raise _unknown_crs(label)
    return geometries, records, crs


def _read_with_gdal(path: Path, label: str, encoding: str | None = None) -> _Read:
    # It loads a second GDAL, which most runs do not need.
    import pyogrio.raw

    geometries: list[Any] = []
    records: list[dict[str, Any]] = []
    systems = set()
    with warnings.catch_warnings(), tempfile.TemporaryDirectory() as folder:
        warnings.simplefilter("ignore")
        source = path.absolute()
        # pyogrio reads a path as a URL, in which these characters have meanings.
        if re.search(r"[!?#;]", str(source)):
            for file in files_of(path):
                shutil.copyfile(file, Path(folder) / f"layer{file.suffix.lower()}")
            source = Path(folder) / f"layer{path.suffix.lower()}"
        for layer, kind in pyogrio.list_layers(source):
            if kind is not None:
                about, _, shapes, columns = pyogrio.raw.read(
                    source, layer=layer, encoding=encoding, force_2d=True
                )
                geometries += list(shapely.from_wkb(shapes, on_invalid="fix"))
                records += [
                    dict(zip(about["fields"], (column[row] for column in columns), strict=True))
                    for row in range(len(shapes))
                ]
                systems.add(about["crs"])
    if len(systems) > 1:
        raise InputError(
            f'The layers of "{label}" have different CRSs. Save the training areas as one layer.'
        )
    crs = next(iter(systems), None)
    return geometries, records, CRS(crs) if crs else None


def _unpack(archive: Path, folder: Path) -> Path:
    """Entries land under names of our own, so that none can leave the folder."""
    with zipfile.ZipFile(archive) as zipped:
        entries = {
            Path(entry.filename): entry
            for entry in zipped.infolist()
            if not entry.is_dir() and not Path(entry.filename).name.startswith(".")
        }
        layers = [name for name in entries if name.suffix.lower() in (".shp", ".kml", ".gpkg", ".geojson")]
        if len(layers) != 1:
            raise InputError(
                f'"{archive.name}" holds {len(layers)} vector files, but must hold one. '
                "Zip one shapefile with all its parts."
            )
        parts = [
            name
            for name in entries
            if name.with_suffix("") == layers[0].with_suffix("")
            and (name == layers[0] or name.suffix.lower() in _SHAPEFILE_PARTS)
        ]
        if sum(entries[name].file_size for name in parts) > MAX_BYTES:
            raise _too_large(archive.name)
        for name in parts:
            with (
                zipped.open(entries[name]) as source,
                (folder / f"layer{name.suffix.lower()}").open("wb") as target,
            ):
                shutil.copyfileobj(source, target)
    return folder / f"layer{layers[0].suffix.lower()}"


def _as_text(value: Any) -> str:
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else str(value).removesuffix(".0")
    if isinstance(value, np.datetime64) and np.isnat(value):
        return ""
    return "" if value is None else tidy(str(value))


def _unreadable(label: str) -> InputError:
    return InputError(
        f'"{label}" cannot be read as points or polygons. It is truncated, damaged, or points at other '
        "files. Save it again as GeoJSON, GeoPackage, KML or a shapefile."
    )


def _unknown_crs(label: str) -> InputError:
    return InputError(f'The CRS of "{label}" is not understood. Save the file again with an EPSG code.')


def _too_large(label: str) -> InputError:
    return InputError(
        f'"{label}" holds more than {MAX_BYTES // 2**20} MB, the limit for a vector file. '
        "Keep only the training areas."
    )
