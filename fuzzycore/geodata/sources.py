"""Where pixels come from: a file that GDAL reads, or an array."""

import os
import threading
import warnings
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import rasterio
import rasterio.env
from odc.geo.geobox import GeoBox
from rasterio.enums import MaskFlags
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader
from rasterio.transform import from_gcps

from fuzzycore.arrays import Array
from fuzzycore.errors import InputError
from fuzzycore.geodata.windows import Window

# Holds a row of blocks of two striped full scenes. GDAL's own default is a share of all memory.
_GDAL_CACHE_BYTES = 256 * 2**20
_SIDECARS = {".hdr", ".aux", ".xml", ".ovr", ".msk", ".prj", ".tfw", ".pgw", ".jgw", ".wld"}
_open_lock = threading.Lock()


class Source(Protocol):
    """Bands on one grid."""

    grid: GeoBox

    def read(self, indexes: Sequence[int], window: Window) -> Array:
        """float32 (band, row, col) with NaN for no data. Bands count from 1."""


@cache
def configure_gdal() -> None:
    if "GDAL_CACHEMAX" not in os.environ:
        rasterio.env.set_gdal_config("GDAL_CACHEMAX", _GDAL_CACHE_BYTES)
    # Otherwise the missing part of a truncated JPEG reads as grey, and that of a PNG as black.
    os.environ.setdefault("GDAL_ERROR_ON_LIBJPEG_WARNING", "TRUE")
    os.environ.setdefault("GDAL_PNG_WHOLE_IMAGE_OPTIM", "NO")


def open_quietly(
    name: str | Path, mode: str = "r", drivers: Sequence[str] | None = None, **profile: Any
) -> Any:
    """Open a dataset without rasterio's warning for images that have no georeferencing."""
    configure_gdal()
    with _open_lock, warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        if drivers is None:
            return rasterio.open(name, mode, **profile)
        with rasterio.Env():
            return DatasetReader(str(name), driver=list(drivers))


def open_dataset(path: Path, drivers: Sequence[str] | None = None) -> DatasetReader:
    """Open a raster file, or say in the user's terms why it is none."""
    if not path.exists():
        raise InputError(f'There is no file "{path}". Check the path and its spelling.')
    try:
        return open_quietly(path, drivers=drivers)
    except (RasterioError, UnicodeError) as error:
        if path.is_dir():
            raise InputError(f'"{path.name}" is a folder. Choose an image file inside it.') from error
        if path.suffix.lower() in _SIDECARS:
            advice = "It only describes an image: choose the image file that it belongs to."
        elif path.suffix.lower() in {"", ".bsq", ".bil", ".bip", ".dat", ".raw"}:
            advice = "If it is an ENVI image, it needs its .hdr file beside it; otherwise copy it again."
        else:
            advice = "It is truncated, damaged or of another kind. Copy it again, or save it as a GeoTIFF."
        raise InputError(f'"{path.name}" cannot be read as an image. {advice}') from error


def file_state(path: str | Path) -> tuple[str, int, int, int]:
    """What changes when a file is replaced or rewritten."""
    try:
        status = Path(path).stat()
    except OSError:
        return str(path), -1, -1, -1
    return str(path), status.st_size, status.st_mtime_ns, status.st_ino


def _grid_of(dataset: DatasetReader) -> GeoBox:
    points, points_crs = dataset.gcps
    if dataset.crs is None and len(points) >= 3:
        return GeoBox(dataset.shape, from_gcps(points), points_crs.to_wkt() if points_crs else None)
    located = dataset.crs and not dataset.transform.is_identity
    return GeoBox(dataset.shape, dataset.transform, dataset.crs.to_wkt() if located else None)


class FileSource:
    """An open dataset. Threads take turns on its handle, so that they share its decoded tiles."""

    def __init__(
        self, dataset: DatasetReader, label: str, nodata: float | None = None, use_nodata_tag: bool = True
    ) -> None:
        if dataset.transform.is_degenerate:
            raise InputError(f'"{label}" has pixels of size 0. Correct its georeferencing.')
        self.grid = _grid_of(dataset)
        self._dataset = dataset
        self._label = label
        self._nodata = nodata
        self._use_nodata_tag = use_nodata_tag
        self._lock = threading.Lock()
        self._check_complete()

    def __reduce__(self) -> tuple[Any, ...]:
        return _reopen, (
            self._dataset.name,
            self._dataset.driver,
            self._label,
            self._nodata,
            self._use_nodata_tag,
        )

    def _check_complete(self) -> None:
        dataset = self._dataset
        if dataset.driver == "ENVI":
            # GDAL fills what a short ENVI file lacks with zeros.
            header = dataset.tags(ns="ENVI")
            pixels = dataset.count * dataset.height * dataset.width
            needed = pixels * np.dtype(dataset.dtypes[0]).itemsize
            if header.get("file_compression", "0") == "0" and Path(dataset.name).stat().st_size < needed:
                raise self._damaged()
        self.read([dataset.count], Window(dataset.height - 1, dataset.width - 1, 1, 1))

    def _damaged(self) -> InputError:
        return InputError(
            f'"{self._label}" is truncated or damaged: part of it cannot be read. Copy it again.'
        )

    def read(self, indexes: Sequence[int], window: Window) -> Array:
        request = {
            "indexes": list(indexes),
            "window": ((window.row, window.row + window.height), (window.col, window.col + window.width)),
            "out_shape": (len(indexes), *window.shape),
        }
        try:
            with self._lock, rasterio.Env():
                dataset = self._dataset
                flags = [dataset.mask_flag_enums[index - 1] for index in indexes]
                tags = [dataset.nodatavals[index - 1] if self._use_nodata_tag else None for index in indexes]
                raw = dataset.read(**request)
                has_mask = any(
                    MaskFlags.all_valid not in flag and MaskFlags.nodata not in flag for flag in flags
                )
                masks = dataset.read_masks(**request) if has_mask else None
        except RasterioError as error:
            raise self._damaged() from error
        values = to_float(raw, [(tag, self._nodata) for tag in tags])
        if masks is not None:
            values[masks == 0] = np.nan
        return values


def _reopen(name: str, driver: str, label: str, nodata: float | None, use_nodata_tag: bool) -> FileSource:
    return FileSource(open_quietly(name, drivers=[driver]), label, nodata, use_nodata_tag)


class ArraySource:
    """A (band, row, col) array, in memory or lazy: anything that slices and turns into a NumPy array."""

    def __init__(self, array: Any, grid: GeoBox, nodata: Sequence[float | None] = ()) -> None:
        self.grid = grid
        self._array = array
        self._nodata = nodata

    def read(self, indexes: Sequence[int], window: Window) -> Array:
        raw = np.stack([np.asarray(self._array[index - 1, *window.slices]) for index in indexes])
        return to_float(raw, [self._nodata] * len(indexes))


def to_float(raw: Array, nodata: Sequence[Sequence[float | None]]) -> Array:
    """Bands as float32, with NaN for infinities and for each band's no-data values."""
    with np.errstate(over="ignore"):
        values = raw.astype(np.float32)
        for band, original, missing in zip(values, raw, nodata, strict=True):
            for value in missing:
                if value is not None and not np.isnan(value):
                    band[original == float(value)] = np.nan
    if raw.dtype.kind == "f":
        # Many files mark gaps with the largest float and forget to say so.
        values[np.abs(values) > 1e30] = np.nan
    return values
