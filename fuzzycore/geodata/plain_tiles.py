"""Reading an uncompressed, tiled GeoTIFF straight from its file.

GDAL would copy every band of every tile through its cache first, which takes most of the time.
"""

import threading
import weakref
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from rasterio.enums import Interleaving
from rasterio.io import DatasetReader

from fuzzycore.arrays import Array
from fuzzycore.geodata.windows import Window

_LARGEST_TILE = 1024
# Below this, looking up the tiles costs more than it saves.
_FEWEST_TILES = 4


class PlainTiles:
    def __init__(self, dataset: DatasetReader, offsets: Array) -> None:
        self._file = Path(dataset.name).open("rb", buffering=0)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._lock = threading.Lock()
        self._dtype = np.dtype(dataset.dtypes[0]).newbyteorder("<" if self._file.read(2) == b"II" else ">")
        self._tile = dataset.block_shapes[0]
        #: (plane, row, col). One plane holds all bands, or else each holds one.
        self._offsets = offsets
        self._depth = dataset.count // len(offsets)

    @classmethod
    def from_dataset(cls, dataset: DatasetReader) -> "PlainTiles | None":
        """None unless every tile is there, and holds just the numbers that GDAL would give."""
        structure = {*dataset.tags(ns="IMAGE_STRUCTURE"), *dataset.tags(1, ns="IMAGE_STRUCTURE")}
        height, width = dataset.block_shapes[0]
        rows, cols = -(-dataset.height // height), -(-dataset.width // width)
        plain = dataset.driver == "GTiff" and structure <= {"INTERLEAVE", "LAYOUT"}
        tiled = (
            width != dataset.width and max(height, width) <= _LARGEST_TILE and rows * cols >= _FEWEST_TILES
        )
        if not (plain and tiled and Path(dataset.name).is_file()):
            return None
        planes = 1 if dataset.interleaving == Interleaving.pixel else dataset.count
        size = height * width * dataset.count // planes * np.dtype(dataset.dtypes[0]).itemsize
        offsets = np.zeros((planes, rows, cols), dtype=np.int64)
        for plane, row, col in np.ndindex(offsets.shape):
            offset, stored = (
                int(dataset.get_tag_item(f"BLOCK_{item}_{col}_{row}", "TIFF", bidx=plane + 1) or 0)
                for item in ("OFFSET", "SIZE")
            )
            if stored != size:
                return None
            offsets[plane, row, col] = offset
        return cls(dataset, offsets)

    def read(self, indexes: Sequence[int], window: Window) -> Array:
        """(band, row, col), as float32 where that is exact. A file that ends too soon is an `OSError`."""
        values = np.empty((len(indexes), *window.shape), dtype=np.promote_types(self._dtype, np.float32))
        buffer = np.empty((*self._tile, self._depth), dtype=self._dtype)
        across = list(_by_tile(window.slices[1], self._tile[1]))
        for row, inner_rows, rows in _by_tile(window.slices[0], self._tile[0]):
            part = buffer[inner_rows.start : inner_rows.stop]
            for col, inner_cols, cols in across:
                held = None
                for band, index in zip(values, indexes, strict=True):
                    plane, sample = divmod(index - 1, self._depth)
                    if plane != held:
                        self._fill(
                            part, self._offsets[plane, row, col] + inner_rows.start * buffer.strides[0]
                        )
                        held = plane
                    band[rows, cols] = buffer[inner_rows, inner_cols, sample]
        return values

    def _fill(self, part: Array, offset: int) -> None:
        with self._lock:
            self._file.seek(offset)
            if self._file.readinto(part.view(np.uint8).data) != part.nbytes:
                raise OSError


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
