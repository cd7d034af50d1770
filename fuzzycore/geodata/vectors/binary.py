"""Reading shapefiles and GeoPackages through GDAL."""

import re
import shutil
import tempfile
import warnings
from pathlib import Path
from typing import Any

import shapely
from pyproj import CRS

from fuzzycore.errors import InputError
from fuzzycore.geodata.vectors.content import Content, guess_code_page
from fuzzycore.geodata.vectors.refusals import MAX_BYTES, too_large, unknown_crs, unreadable

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def files_of(path: Path) -> list[Path]:
    """The file, and those that are read along with it."""
    if path.suffix.lower() != ".shp" or not path.parent.is_dir():
        return [path]
    return [
        path,
        *sorted(
            file
            for file in path.parent.iterdir()
            if file != path and file.stem == path.stem and file.suffix.lower() in SHAPEFILE_PARTS
        ),
    ]


def read_binary(path: Path, label: str) -> Content:
    suffix = path.suffix.lower()
    # GDAL goes by content, and would follow a file that only names another source.
    head = _head(path)
    if b"ogrvrtdatasource" not in head.lower():
        if suffix == ".shp" and head.startswith(b"\0\0\x27\x0a"):
            return _read_shapefile(path, label)
        if suffix == ".gpkg" and head.startswith(b"SQLite format 3\0") and head[68:70] == b"GP":
            return _read_with_gdal(path, label)
    raise unreadable(label)


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4096)


def _read_shapefile(path: Path, label: str) -> Content:
    parts = {file.suffix.lower(): file for file in files_of(path)}
    if missing := {".shx", ".dbf"} - set(parts):
        raise InputError(
            f'"{label}" lacks its {" and ".join(sorted(missing))} file. '
            "Keep all parts of the shapefile together, or zip them."
        )
    sizes = {suffix: file.stat().st_size for suffix, file in parts.items()}
    if sum(sizes.values()) > MAX_BYTES:
        raise too_large(label)
    # GDAL reads what is left of a truncated shapefile, and drops the rest without an error.
    table = _head(parts[".dbf"])
    count, start, width = (int.from_bytes(table[a:b], "little") for a, b in ((4, 8), (8, 10), (10, 12)))
    promised = {suffix: 2 * int.from_bytes(_head(parts[suffix])[24:28], "big") for suffix in (".shp", ".shx")}
    promised[".dbf"] = start + count * width
    if any(sizes[suffix] < size for suffix, size in promised.items()) or promised[".shx"] != 100 + 8 * count:
        raise unreadable(label)
    # Without a code page, GDAL would take UTF-8 for Latin-1. Byte 29 names one, or is 87 for "the system's".
    encoding = None
    if ".cpg" not in parts and table[29] in (0, 87):
        rows = parts[".dbf"].read_bytes()[start:]
        try:
            rows.decode()
            encoding = "UTF-8"
        except UnicodeDecodeError:
            encoding = guess_code_page(rows, label)
    geometries, records, crs = _read_with_gdal(path, label, encoding)
    if crs is None and sizes.get(".prj"):
        raise unknown_crs(label)
    return geometries, records, crs


def _read_with_gdal(path: Path, label: str, encoding: str | None = None) -> Content:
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
        layers = [layer for layer, kind in pyogrio.list_layers(source) if kind is not None]
        for layer in layers:
            about, _, shapes, columns = pyogrio.raw.read(
                source, layer=layer, encoding=encoding, force_2d=True
            )
            geometries += list(shapely.from_wkb(shapes, on_invalid="fix"))
            # Some keep each class in a layer of its own.
            origin = {"Layer": layer} if len(layers) > 1 else {}
            records += [
                origin | dict(zip(about["fields"], (column[row] for column in columns), strict=True))
                for row in range(len(shapes))
            ]
            systems.add(about["crs"])
    if len(systems) > 1:
        raise InputError(f'The layers of "{label}" have different CRSs. Save the features as one layer.')
    crs = next(iter(systems), None)
    return geometries, records, CRS(crs) if crs else None
