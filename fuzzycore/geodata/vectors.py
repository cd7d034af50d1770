"""Reading points and polygons. Only formats that hold their own data are read, whatever their suffix."""

import json
import shutil
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Hashable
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


@dataclass(frozen=True, eq=False)
class Features:
    """Geometries with their attributes as text, which is empty where a value is missing."""

    label: str
    geometries: Array
    columns: dict[str, list[str]]
    crs: CRS | None
    identity: Hashable = None

    def in_pixels(self, grid: GeoBox) -> Array:
        """The geometries in columns and rows of a grid. Without a CRS on both sides, coordinates are shared."""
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
        LookupError,
        TypeError,
        AttributeError,
        RuntimeError,
        EOFError,
        SyntaxError,
        zipfile.BadZipFile,
        zlib.error,
        shapely.errors.ShapelyError,
    ) as error:
        raise _unreadable(path.name) from error
    kept = [
        place for place, geometry in enumerate(geometries) if geometry is not None and not geometry.is_empty
    ]
    if not kept:
        raise InputError(f'"{path.name}" holds no points or polygons. Choose a file of training areas.')
    names = dict.fromkeys(name for record in records for name in record)
    columns = {str(name): [_as_text(records[place].get(name)) for place in kept] for name in names}
    identity = tuple(map(file_state, files_of(path)))
    return Features(
        path.name, np.array([geometries[place] for place in kept], dtype=object), columns, crs, identity
    )


_Read = tuple[list[Any], list[dict[str, Any]], CRS | None]


def _read(path: Path, label: str) -> _Read:
    if path.stat().st_size > MAX_BYTES:
        raise _too_large(label)
    with path.open("rb") as file:
        head = file.read(4096)
    suffix = path.suffix.lower()
    if suffix in (".geojson", ".json"):
        return _read_geojson(path.read_bytes())
    if suffix in (".zip", ".kmz"):
        with tempfile.TemporaryDirectory() as folder:
            return _read(_unpack(path, Path(folder)), label)
    if suffix == ".shp":
        missing = {".shx", ".dbf"} - {file.suffix.lower() for file in files_of(path)}
        if missing:
            raise InputError(
                f'"{label}" lacks its {" and ".join(sorted(missing))} file. Keep all parts of the shapefile together, or zip them.'
            )
    # GDAL goes by content, and would follow a file that only names another source.
    genuine = {
        ".shp": lambda: head.startswith(b"\0\0\x27\x0a"),
        ".gpkg": lambda: head.startswith(b"SQLite format 3\0") and head[68:70] == b"GP",
        ".kml": lambda: _is_plain_kml(path.read_bytes()),
    }
    if not genuine.get(suffix, bool)() or b"ogrvrtdatasource" in head.lower():
        raise _unreadable(label)
    return _read_with_gdal(path, label)


def _read_geojson(content: bytes) -> _Read:
    try:
        document = json.loads(content)
    except UnicodeDecodeError:
        document = json.loads(content.decode("cp1252"))
    features = document["features"] if document["type"] == "FeatureCollection" else [document]
    geometries = [feature["geometry"] and shapely.geometry.shape(feature["geometry"]) for feature in features]
    geometries = [geometry or None for geometry in geometries]
    named = str((document.get("crs") or {}).get("properties", {}).get("name", ""))
    if named and (
        "/" in named.removeprefix("http://www.opengis.net/def/crs/").replace("/0/", "") or "+" in named
    ):
        raise ValueError(named)
    in_degrees = not (np.abs(shapely.get_coordinates(geometries)) > (360, 90)).any()
    crs = CRS(named) if named else CRS(_DEGREES) if in_degrees else None
    return geometries, [dict(feature.get("properties") or {}) for feature in features], crs


def _is_plain_kml(content: bytes) -> bool:
    if b"<!DOCTYPE" in content or b"<!ENTITY" in content:
        return False
    tags = [element.tag.rpartition("}")[2] for element in ElementTree.fromstring(content).iter()]
    return tags[0] == "kml" and not any(tag.lower().startswith(("networklink", "ogrvrt")) for tag in tags)


def _read_with_gdal(path: Path, label: str) -> _Read:
    # It loads a second GDAL, which most runs do not need.
    import pyogrio.raw

    geometries: list[Any] = []
    records: list[dict[str, Any]] = []
    systems = set()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for layer, kind in pyogrio.list_layers(path):
            if kind is not None:
                about, _, shapes, columns = pyogrio.raw.read(path, layer=layer, force_2d=True)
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
            if not Path(entry.filename).name.startswith(".")
        }
        layers = [name for name in entries if name.suffix.lower() in (".shp", ".kml", ".gpkg", ".geojson")]
        if len(layers) != 1:
            raise InputError(
                f'"{archive.name}" holds {len(layers)} vector files, but must hold one. Zip one shapefile with all its parts.'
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
        return "" if np.isnan(value) else str(float(value)).removesuffix(".0")
    return "" if value is None else tidy(str(value))


def _unreadable(label: str) -> InputError:
    return InputError(
        f'"{label}" cannot be read as points or polygons. It is truncated, damaged, or points at other files. '
        "Save it again as GeoJSON, GeoPackage, KML or a shapefile."
    )


def _too_large(label: str) -> InputError:
    return InputError(
        f'"{label}" holds more than {MAX_BYTES // 2**20} MB, the limit for a vector file. Keep only the training areas.'
    )
