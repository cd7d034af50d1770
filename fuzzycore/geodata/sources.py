"""Where pixels come from: a file that GDAL reads, or an array."""

import contextlib
import os
import re
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import rasterio
import rasterio.env
from numpy.typing import DTypeLike
from odc.geo.geobox import GeoBox
from rasterio._err import CPLE_BaseError
from rasterio.control import GroundControlPoint
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader
from rasterio.transform import RPCTransformer, from_gcps

from fuzzycore.arrays import Array
from fuzzycore.errors import InputError
from fuzzycore.geodata.plain_tiles import PlainTiles
from fuzzycore.geodata.windows import Window

MAX_BANDS = 512
#: A path with its size, time of change and inode, and the time that the inode changed, which no copy keeps.
FileState = tuple[str, int, int, int, int]
# Holds a row of blocks of two striped full scenes. GDAL's own default is a share of all memory.
_GDAL_CACHE_BYTES = 256 * 2**20
_SIDECARS = {".hdr", ".aux", ".xml", ".ovr", ".msk", ".prj", ".tfw", ".pgw", ".jgw", ".wld"}
#: Formats that keep their pixels in the file itself. Many others can name any path or address.
SELF_CONTAINED_DRIVERS = (
    "GTiff", "ENVI", "EHdr", "HFA", "netCDF", "JP2OpenJPEG", "PNG", "JPEG", "BMP", "GIF", "WEBP", "PNM",
    "AAIGrid", "RST", "SAGA", "GRIB",
)  # fmt: skip
_PART_OF_FILE = "/vsisubfile/"
_ALPHA_SAMPLE = 256
# Up to this step it is faster to read whole strips of rows and thin them than to read row by row.
_STRIP_STEP, _STRIP_ROWS = 4, 64
_open_lock = threading.Lock()
_complete: deque[tuple[str, FileState]] = deque(maxlen=512)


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
        if drivers is None:
            # A file that two formats claim must open as the one that a server checked it as.
            with contextlib.suppress(RasterioError):
                return open_quietly(path, drivers=("VRT", *SELF_CONTAINED_DRIVERS))
        return open_quietly(path, drivers=drivers)
    except (RasterioError, UnicodeError) as error:
        if path.is_dir():
            raise InputError(f'"{path.name}" is a folder. Choose an image file inside it.') from error
        raise _no_image(path.name) from error


def _no_image(label: str) -> InputError:
    suffix = Path(label).suffix.lower()
    if suffix in _SIDECARS:
        advice = "It only describes an image: choose the image file that it belongs to."
    elif suffix in {"", ".bsq", ".bil", ".bip", ".dat", ".raw"}:
        advice = "If it is an ENVI image, it needs its .hdr file beside it; otherwise copy it again."
    else:
        advice = "It is truncated, damaged or of another kind. Copy it again, or save it as a GeoTIFF."
    return InputError(f'"{label}" cannot be read as an image. {advice}')


def part_of_file(path: Path, offset: int, size: int) -> str:
    """The name under which GDAL reads some bytes of a file as a file of their own."""
    return f"{_PART_OF_FILE}{offset}_{size},{path}"


def open_self_contained(
    name: str, label: str, drivers: Sequence[str] = SELF_CONTAINED_DRIVERS
) -> DatasetReader:
    """Open a member of a product, which must hold its own pixels."""
    # A part of a file has no sidecars, and GDAL would look for them beside the whole file.
    alone = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR"} if name.startswith(_PART_OF_FILE) else {}
    try:
        with rasterio.Env(**alone):
            dataset = open_quietly(name, drivers=drivers)
            # Asking for its files makes GDAL settle now which sidecars there are.
            if not dataset.tags(ns="OVERVIEWS") and dataset.files:
                return dataset
    except (RasterioError, UnicodeError) as error:
        raise _no_image(label) from error
    raise InputError(
        f'"{label}" points at another file for its overviews. Save it as a GeoTIFF that holds its own pixels.'
    )


def file_state(path: str | Path) -> FileState:
    """What changes when a file is replaced or rewritten."""
    try:
        status = Path(path).stat()
    except OSError:
        return str(path), -1, -1, -1, -1
    return str(path), status.st_size, status.st_mtime_ns, status.st_ino, status.st_ctime_ns


def sensor_model_points(dataset: DatasetReader) -> list[GroundControlPoint]:
    """Where the corners lie at the terrain's mean height, for an image that only its RPCs place."""
    if not dataset.transform.is_identity or dataset.gcps[0]:
        return []
    rows, cols = [0, 0, dataset.height, dataset.height], [0, dataset.width] * 2
    try:
        if dataset.rpcs is None:
            return []
        with RPCTransformer(dataset.rpcs) as model:
            x, y = model.xy(rows, cols, [dataset.rpcs.height_off] * 4, offset="ul")
    except (KeyError, ValueError, IndexError, RasterioError, CPLE_BaseError):
        return []
    corners = zip(rows, cols, x, y, strict=True)
    return [GroundControlPoint(*corner) for corner in corners] if np.isfinite([x, y]).all() else []


def has_bare_degrees(dataset: DatasetReader) -> bool:
    """Whether a NetCDF variable has axes of longitude and latitude, but names no datum."""
    if dataset.driver != "netCDF" or dataset.crs or dataset.transform.is_identity:
        return False
    tags = {key.lower(): value.lower() for key, value in dataset.tags().items()}
    in_degrees = any(key.endswith("#units") and re.match("degrees?_?n", units) for key, units in tags.items())
    return in_degrees and max(abs(dataset.bounds.top), abs(dataset.bounds.bottom)) <= 90 + dataset.res[1]


def _grid_of(dataset: DatasetReader) -> GeoBox:
    points, points_crs = dataset.gcps
    if dataset.crs is None and len(points) >= 3:
        return GeoBox(dataset.shape, from_gcps(points), points_crs.to_wkt() if points_crs else None)
    if points := sensor_model_points(dataset):
        return GeoBox(dataset.shape, from_gcps(points), "EPSG:4326")
    if has_bare_degrees(dataset):
        return GeoBox(dataset.shape, dataset.transform, "EPSG:4326")
    located = dataset.crs and not dataset.transform.is_identity
    return GeoBox(dataset.shape, dataset.transform, dataset.crs.to_wkt() if located else None)


def _check_grid(grid: GeoBox, label: str) -> None:
    if grid.transform.is_degenerate or not np.isfinite(grid.transform[:6]).all():
        raise InputError(f'"{label}" has pixels of size 0, or of no known size. Correct its georeferencing.')
    _, latitude = grid.transform @ (grid.width / 2, grid.height / 2)
    if grid.crs is not None and grid.crs.geographic and abs(latitude) > 100:  # The pole, in grads.
        raise InputError(
            f'"{label}" claims to be in degrees, but lies at latitude {latitude:.8g}. Correct its CRS.'
        )


class FileSource:
    """An open dataset. Threads take turns on its handle, so that they share its decoded tiles.

    With `codes` the file's overviews are never read, because they may hold the mean of two classes.
    `fill` is a no-data value that the product declares, and counts like the file's own tag.
    """

    def __init__(
        self,
        dataset: DatasetReader,
        label: str,
        nodata: float | None = None,
        use_nodata_tag: bool = True,
        codes: bool = False,
        fill: float | None = None,
    ) -> None:
        self.grid = _grid_of(dataset)
        _check_grid(self.grid, label)
        self._dataset = dataset
        self._settings = (label, nodata, use_nodata_tag, codes, fill)
        self._label = label
        self._lock = threading.Lock()
        self._dtypes = dataset.dtypes
        self._nodata = [{tag, fill, nodata} if use_nodata_tag else {nodata} for tag in dataset.nodatavals]
        self._codes = codes
        # GDAL's masks ignore an alpha band beside a no-data tag, or in other than 2 or 4 bands.
        explained = {MaskFlags.all_valid, MaskFlags.alpha}
        self._masked = [
            flags != [MaskFlags.nodata] and explained.isdisjoint(flags) for flags in dataset.mask_flag_enums
        ]
        #: The band that marks transparent pixels, if there is one.
        self.alpha: int | None = None
        self._tiles = None if any(self._masked) else PlainTiles.from_dataset(dataset)
        self._has_overviews = self._tiles is not None and bool(dataset.overviews(1))
        self._check_complete()
        self.alpha = self._find_alpha()

    def __reduce__(self) -> tuple[Any, ...]:
        return _reopen, (self._dataset.name, self._dataset.driver, *self._settings)

    @property
    def file(self) -> str:
        name = str(self._dataset.name)
        return name.partition(",")[2] if name.startswith(_PART_OF_FILE) else name

    @property
    def nodata_values(self) -> set[float]:
        return {value for values in self._nodata for value in values if value is not None}

    @property
    def has_mask(self) -> bool:
        return self.alpha is not None or any(self._masked)

    def _check_complete(self) -> None:
        dataset = self._dataset
        if dataset.driver == "ENVI":
            # GDAL fills what a short ENVI file lacks with zeros.
            header = dataset.tags(ns="ENVI")
            offset = header.get("header_offset", "")
            needed = dataset.count * dataset.height * dataset.width * np.dtype(dataset.dtypes[0]).itemsize
            needed += int(offset) if offset.isdecimal() else 0
            if header.get("file_compression", "0") == "0" and Path(dataset.name).stat().st_size < needed:
                raise self._damaged()
        if dataset.driver == "JP2OpenJPEG":
            # One pixel costs the decoding of a tile, which adds up to seconds for a product.
            if (state := (dataset.name, file_state(self.file))) not in _complete.copy():
                self.read([dataset.count], Window(dataset.height - 1, dataset.width - 1, 1, 1))
                _complete.append(state)
            return
        # Some formats, such as BMP, store the top row last.
        for row in (0, dataset.height - 1):
            self.read([dataset.count], Window(row, dataset.width - 1, 1, 1))

    def _find_alpha(self) -> int | None:
        dataset = self._dataset
        if ColorInterp.alpha not in dataset.colorinterp[1:]:
            return None
        index = dataset.colorinterp.index(ColorInterp.alpha, 1) + 1
        height, width = (min(side, _ALPHA_SAMPLE) for side in dataset.shape)
        middle = Window((dataset.height - height) // 2, (dataset.width - width) // 2, height, width)
        sample = self.read([index], middle)
        _, counts = np.unique(sample[sample > 0], return_counts=True)
        # GDAL calls the fourth of four byte bands alpha unless told otherwise, even if it is infrared.
        return index if 2 * counts.max(initial=0) >= counts.sum() else None

    def _damaged(self) -> InputError:
        return InputError(
            f'"{self._label}" is truncated or damaged: part of it cannot be read. Copy it again.'
        )

    def read(self, indexes: Sequence[int], window: Window) -> Array:
        if len({self._dtypes[index - 1] for index in indexes}) > 1:
            return np.concatenate([self.read([index], window) for index in indexes])
        try:
            raw, masks = self._stored(indexes, window)
        except (RasterioError, OSError) as error:
            raise self._damaged() from error
        values = to_float(raw, [self._nodata[index - 1] for index in indexes], self._dtypes[indexes[0] - 1])
        for mask in masks:
            np.copyto(values, np.nan, where=mask == 0)
        return values

    def _stored(self, indexes: Sequence[int], window: Window) -> tuple[Array, list[Array]]:
        """The pixels, and masks that are 0 where there are none."""
        from_overviews = window.rough and window.step > 1 and self._has_overviews and not self._codes
        if self._tiles is not None and not from_overviews:
            # Whether an odd tile is damaged is for GDAL to say.
            with contextlib.suppress(OSError):
                alpha = [] if self.alpha is None else [self._tiles.read([self.alpha], window)]
                return self._tiles.read(indexes, window), alpha
        masks = []
        with self._lock, rasterio.Env():
            raw = self._pick(partial(self._dataset.read, list(indexes)), window)
            if any(self._masked[index - 1] for index in indexes):
                masks.append(self._pick(partial(self._dataset.read_masks, list(indexes)), window))
            if self.alpha is not None:
                masks.append(self._pick(partial(self._dataset.read, [self.alpha]), window))
        return raw, masks

    def _pick(self, read: Callable[..., Array], window: Window) -> Array:
        bottom, cols, step = window.row + window.height, (window.col, window.col + window.width), window.step
        if step == 1 or (window.rough and not self._codes):
            return read(window=((window.row, bottom), cols), out_shape=window.shape)
        # GDAL's own thinning would take other pixels than every other source does.
        stride, rows = (_STRIP_ROWS * step,) * 2 if step <= _STRIP_STEP else (step, 1)
        strips = [
            read(window=((top, min(top + rows, bottom)), cols))[:, ::step, ::step].copy()
            for top in range(window.row, bottom, stride)
        ]
        return np.concatenate(strips, axis=1)


def _reopen(name: str, driver: str, *settings: Any) -> FileSource:
    if name.startswith(_PART_OF_FILE):
        return FileSource(open_self_contained(name, settings[0], [driver]), *settings)
    return FileSource(open_quietly(name, drivers=[driver]), *settings)


class ArraySource:
    """A (band, row, col) array, in memory or lazy: anything that slices and turns into a NumPy array."""

    def __init__(self, array: Any, grid: GeoBox, nodata: Sequence[float | None] = ()) -> None:
        self.grid = grid
        self._array = array
        self._nodata = nodata

    def read(self, indexes: Sequence[int], window: Window) -> Array:
        raw = np.stack([np.asarray(self._array[index - 1, *window.slices]) for index in indexes])
        return to_float(raw, [self._nodata] * len(indexes), raw.dtype)


def to_float(raw: Array, nodata: Sequence[Iterable[float | None]], stored: DTypeLike) -> Array:
    """Bands as float32, with NaN for infinities and for each band's no-data values. `raw` may be reused."""
    with np.errstate(over="ignore"):
        values = raw.astype(np.float32, copy=False)
        for band, original, missing in zip(values, raw, nodata, strict=True):
            for value in missing:
                if value is None or np.isnan(value):
                    continue
                # As a float, it would have every whole number converted for the comparison.
                gaps = original == (int(value) if raw.dtype.kind in "iu" and value % 1 == 0 else float(value))
                if gaps.any():
                    np.copyto(band, np.nan, where=gaps)
    if np.dtype(stored).kind == "f":
        # Many files mark gaps with the largest float and forget to say so.
        values[np.abs(values) > 1e30] = np.nan
    return values
