"""Reading a tiled GeoTIFF, uncompressed or deflated, straight from its file.

GDAL would copy every band of every tile through its cache first, and inflate on one thread at a time.
"""

import threading
import weakref
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from isal import igzip_lib
from rasterio.enums import Interleaving
from rasterio.errors import RasterioError
from rasterio.io import DatasetReader

from fuzzycore.arrays import Array
from fuzzycore.geodata.recent import Shelf
from fuzzycore.geodata.windows import Window

_LARGEST_TILE, _LARGEST_TILE_BYTES = 1024, 2**24
# Below this, looking up the tiles costs more than it saves.
_FEWEST_TILES = 4
_KNOWN = {"COMPRESSION": ("DEFLATE",), "PREDICTOR": ("1", "2")}
# Of all files together: enough for the margins of neighbouring blocks, and for a screenful.
_inflated = Shelf(64 * 2**20)


class PlainTiles:
    def __init__(self, dataset: DatasetReader, places: Array) -> None:
        self._file = Path(dataset.name).open("rb", buffering=0)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._lock, self._key = threading.Lock(), object()
        self._dtype = np.dtype(dataset.dtypes[0]).newbyteorder("<" if self._file.read(2) == b"II" else ">")
        #: (plane, row, col, offset or size). One plane holds all bands, or else each holds one.
        self._places = places
        self._shape = (*dataset.block_shapes[0], dataset.count // len(places))
        structure = dataset.tags(ns="IMAGE_STRUCTURE")
        self._deflated, self._differenced = "COMPRESSION" in structure, structure.get("PREDICTOR") == "2"

    @classmethod
    def from_dataset(cls, dataset: DatasetReader) -> "PlainTiles | None":
        """None unless every tile is there, and holds just the numbers that GDAL would give."""
        structure = dataset.tags(ns="IMAGE_STRUCTURE") | dataset.tags(1, ns="IMAGE_STRUCTURE")
        height, width = dataset.block_shapes[0]
        rows, cols = -(-dataset.height // height), -(-dataset.width // width)
        plain = dataset.driver == "GTiff" and all(
            key in ("INTERLEAVE", "LAYOUT") or value in _KNOWN.get(key, ())
            for key, value in structure.items()
        )
        tiled = (
            width != dataset.width and max(height, width) <= _LARGEST_TILE and rows * cols >= _FEWEST_TILES
        )
        if not (plain and tiled and Path(dataset.name).is_file()):
            return None
        planes = 1 if dataset.interleaving == Interleaving.pixel else dataset.count
        size = height * width * dataset.count // planes * np.dtype(dataset.dtypes[0]).itemsize
        places = np.zeros((planes, rows, cols, 2), dtype=np.int64)
        for plane, row, col in np.ndindex(planes, rows, cols):
            places[plane, row, col] = [
                int(dataset.get_tag_item(f"BLOCK_{item}_{col}_{row}", "TIFF", bidx=plane + 1) or 0)
                for item in ("OFFSET", "SIZE")
            ]
        stored = places[..., 1]
        if "COMPRESSION" not in structure:
            return cls(dataset, places) if (stored == size).all() else None
        if size > _LARGEST_TILE_BYTES or not 0 < stored.min() <= stored.max() <= 2 * size:
            return None
        tiles = cls(dataset, places)
        return tiles if tiles._agrees_with(dataset) else None

    def _agrees_with(self, dataset: DatasetReader) -> bool:
        """On the most varied tile, since not every version of GDAL tells of a predictor."""
        plane, row, col = map(int, np.unravel_index(self._places[..., 1].argmax(), self._places.shape[:3]))
        try:
            theirs = dataset.read(plane + 1, window=dataset.block_window(1, row, col))
            ours = self._inflate(plane, row, col)[: theirs.shape[0], : theirs.shape[1], 0]
        except (OSError, RasterioError):
            return False
        return np.array_equal(ours, theirs, equal_nan=True)

    def read(self, indexes: Sequence[int], window: Window) -> Array:
        """(band, row, col), as float32 where that is exact. A tile that cannot be had is an `OSError`."""
        values = np.empty((len(indexes), *window.shape), dtype=np.promote_types(self._dtype, np.float32))
        tile = np.empty(self._shape, dtype=self._dtype)
        across = list(_by_tile(window.slices[1], self._shape[1]))
        for row, inner_rows, rows in _by_tile(window.slices[0], self._shape[0]):
            for col, inner_cols, cols in across:
                held = None
                for band, index in zip(values, indexes, strict=True):
                    plane, sample = divmod(index - 1, self._shape[2])
                    if plane != held and self._deflated:
                        tile = _inflated(
                            (self._key, plane, row, col), partial(self._inflate, plane, row, col)
                        )
                    elif plane != held:
                        offset = self._places[plane, row, col, 0] + inner_rows.start * tile.strides[0]
                        self._fill(tile[inner_rows.start : inner_rows.stop], offset)
                    held = plane
                    band[rows, cols] = tile[inner_rows, inner_cols, sample]
        return values

    def _fill(self, part: Array, offset: int) -> None:
        with self._lock:
            self._file.seek(offset)
            if self._file.readinto(part.view(np.uint8).data) != part.nbytes:
                raise OSError

    def _inflate(self, plane: int, row: int, col: int) -> Array:
        offset, stored = self._places[plane, row, col]
        packed, size = np.empty(stored, dtype=np.uint8), int(np.prod(self._shape)) * self._dtype.itemsize
        self._fill(packed, offset)
        inflater = igzip_lib.IgzipDecompressor(igzip_lib.DECOMP_ZLIB)
        try:
            # The spare byte lets it reach the checksum.
            content = inflater.decompress(packed.data, size + 1)
        except igzip_lib.error as error:  # type: ignore[misc]
            raise OSError from error
        if len(content) != size or not inflater.eof:
            raise OSError
        if not self._differenced:
            return np.frombuffer(content, self._dtype).reshape(self._shape)
        # Floats are differenced as whole numbers too.
        whole = np.dtype(f"u{self._dtype.itemsize}")
        steps = np.frombuffer(content, whole.newbyteorder(self._dtype.byteorder)).reshape(self._shape)
        return steps.cumsum(axis=1, dtype=whole).view(self._dtype.newbyteorder("="))


def _by_tile(wanted: slice, side: int) -> Iterator[tuple[int, slice, slice]]:
    """Along one axis: each tile's number, its pixels that are wanted, and where those go."""
    start, done = wanted.start, 0
    while start < wanted.stop:
        number, first = divmod(start, side)
        count = len(range(start, min((number + 1) * side, wanted.stop), wanted.step))
        yield (
            number,
            slice(first, first + (count - 1) * wanted.step + 1, wanted.step),
            slice(done, done + count),
        )
        start, done = start + count * wanted.step, done + count
