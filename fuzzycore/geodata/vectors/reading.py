"""From a file of any supported format to its features."""

import lzma
import tempfile
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from fuzzycore.errors import InputError
from fuzzycore.fuzzy.names import fold, tidy
from fuzzycore.geodata.sources import file_state
from fuzzycore.geodata.vectors.archives import unpack
from fuzzycore.geodata.vectors.binary import files_of, read_binary
from fuzzycore.geodata.vectors.content import Content, decode
from fuzzycore.geodata.vectors.features import Features
from fuzzycore.geodata.vectors.geojson import read_geojson
from fuzzycore.geodata.vectors.kml import read_kml
from fuzzycore.geodata.vectors.refusals import MAX_BYTES, old_workbook, too_large, unreadable
from fuzzycore.geodata.vectors.tables import TABLE_SUFFIXES, read_table

VECTOR_SUFFIXES = frozenset({".geojson", ".json", ".gpkg", ".shp", ".zip", ".kml", ".kmz"}) | TABLE_SUFFIXES


def read_features(path: Path) -> Features:
    """From GeoJSON, GeoPackage, KML, KMZ, a shapefile (loose or zipped), or a table of points."""
    if not path.is_file():
        raise InputError(f'There is no file "{path}". Check the path and its spelling.')
    if path.suffix.lower() == ".xls":
        raise old_workbook(path.name)
    if path.suffix.lower() not in VECTOR_SUFFIXES:
        raise InputError(
            f'"{path.name}" is not a format that is read as points or polygons. '
            f"Choose a file that ends in one of: {', '.join(sorted(VECTOR_SUFFIXES))}."
        )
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
        zipfile.BadZipFile,
        zlib.error,
        lzma.LZMAError,
        shapely.errors.ShapelyError,
    ) as error:
        raise unreadable(path.name) from error
    kept = [
        place for place, geometry in enumerate(geometries) if geometry is not None and not geometry.is_empty
    ]
    if not kept:
        raise InputError(f'"{path.name}" holds no points or polygons. Choose a file that has some.')
    shapes = np.array([geometries[place] for place in kept], dtype=object)
    if not np.isfinite(shapely.get_coordinates(shapes)).all():
        raise unreadable(path.name)
    columns = _columns([records[place] for place in kept])
    return Features(path.name, shapes, columns, crs, tuple(map(file_state, files_of(path))))


def _read(path: Path, label: str) -> Content:
    if path.stat().st_size > MAX_BYTES:
        raise too_large(label)
    if path.stat().st_size == 0:
        raise InputError(f'"{label}" is empty. Export or copy it again.')
    suffix = path.suffix.lower()
    if suffix in (".geojson", ".json"):
        return read_geojson(decode(path.read_bytes(), label), label)
    if suffix in TABLE_SUFFIXES:
        return read_table(path, label)
    if suffix == ".kml":
        return read_kml(path.read_bytes(), label)
    if suffix in (".zip", ".kmz"):
        with tempfile.TemporaryDirectory() as folder:
            return _read(unpack(path, Path(folder)), label)
    return read_binary(path, label)


def _columns(records: list[dict[str, Any]]) -> dict[str, list[str]]:
    """Merged files spell one column in several ways. Those are two columns only if a feature fills both."""
    rows = [{tidy(str(name)): _as_text(value) for name, value in record.items()} for record in records]
    columns: dict[str, list[str]] = {}
    spellings: dict[str, str] = {}
    for name in dict.fromkeys(name for row in rows for name in row):
        values = [row.get(name, "") for row in rows]
        first = spellings.setdefault(fold(name), name)
        if first == name or any(map(all, zip(columns[first], values, strict=True))):
            columns[name] = values
        else:
            columns[first] = [old or new for old, new in zip(columns[first], values, strict=True)]
    return columns


def _as_text(value: Any) -> str:
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else str(value).removesuffix(".0")
    if isinstance(value, np.datetime64) and np.isnat(value):
        return ""
    # Exports of fixed width pad with NUL.
    return "" if value is None else tidy(str(value).replace("\0", " "))
