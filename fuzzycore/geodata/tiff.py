"""A tiled TIFF with overviews, put together from tiles that are compressed already.

GDAL compresses on the thread that writes, and reads the whole file again for its overviews. Here the tiles
are made wherever their pixels are computed. GDAL still says what the tags are: they are copied from a model.
"""

import struct
from typing import BinaryIO, NamedTuple

import numpy as np
from isal import isal_zlib

from fuzzycore.arrays import Array

TILE = 256
_SUBFILE, _WIDTH, _HEIGHT, _OFFSETS, _SIZES = 254, 256, 257, 324, 325
#: What an overview repeats: how its pixels are stored, its colours and its no-data value.
_OF_OVERVIEWS = {258, 259, 262, 277, 284, 317, 320, 322, 323, 338, 339, 42113}
_LONG, _LONG8 = 4, 16
_TYPE_BYTES = {1: 1, 2: 1, 3: 2, _LONG: 4, 5: 8, 12: 8, _LONG8: 8}
_HEADER_BYTES = 16
_CLASSIC_UP_TO = 2**32 - 2**28


class Tag(NamedTuple):
    type: int
    data: bytes


class Tile(NamedTuple):
    """`level` is 0 at full resolution, and each further one has every second pixel of the one before."""

    level: int
    row: int
    col: int
    #: One for each band.
    compressed: list[bytes]


def read_tags(model: bytes) -> dict[int, Tag]:
    """Those of the first image in a little-endian classic TIFF."""
    (start,) = struct.unpack_from("<I", model, 4)
    (count,) = struct.unpack_from("<H", model, start)
    tags = {}
    for entry in range(start + 2, start + 2 + 12 * count, 12):
        code, kind, values, offset = struct.unpack_from("<HHII", model, entry)
        size = values * _TYPE_BYTES[kind]
        at = offset if size > 4 else entry + 8
        tags[code] = Tag(kind, model[at : at + size])
    return tags


def cut_tiles(pixels: Array, level: int, top: int, left: int) -> list[Tile]:
    """From (band, row, col) whose corner, in pixels of that level, is also a tile's."""
    _, height, width = pixels.shape
    tile = np.zeros((TILE, TILE), dtype=pixels.dtype.newbyteorder("<"))

    def compress(part: Array) -> bytes:
        if part.shape != tile.shape:
            tile[:] = 0
        tile[: part.shape[0], : part.shape[1]] = part
        return isal_zlib.compress(tile.data, 2)

    return [
        Tile(
            level,
            (top + row) // TILE,
            (left + col) // TILE,
            [compress(band[row : row + TILE, col : col + TILE]) for band in pixels],
        )
        for row in range(0, height, TILE)
        for col in range(0, width, TILE)
    ]


class TiffWriter:
    """Takes tiles in any order. The `tags` must declare deflated tiles, with each band by itself."""

    def __init__(
        self, file: BinaryIO, tags: dict[int, Tag], shape: tuple[int, int, int], levels: int
    ) -> None:
        self._file = file
        self._tags = tags
        bands, height, width = shape
        #: Rows and columns of each level.
        self.shapes = [(-(-height >> level), -(-width >> level)) for level in range(levels)]
        self._places = [
            np.zeros((2, bands, -(-rows // TILE), -(-cols // TILE)), dtype=np.uint64)
            for rows, cols in self.shapes
        ]
        self._end = file.write(bytes(_HEADER_BYTES))

    def add(self, tile: Tile) -> None:
        for band, data in enumerate(tile.compressed):
            self._places[tile.level][:, band, tile.row, tile.col] = self._end, len(data)
            self._end += self._file.write(data)

    def finish(self) -> None:
        """Write the directories, the last first, so that each knows where the next one is."""
        big, following = self._end > _CLASSIC_UP_TO, 0
        for level in reversed(range(len(self.shapes))):
            following = self._write_directory(self._tags_of(level, big), following, big)
        self._file.seek(0)
        self._file.write(
            struct.pack("<2sHHHQ", b"II", 43, 8, 0, following)
            if big
            else struct.pack("<2sHI", b"II", 42, following)
        )

    def _tags_of(self, level: int, big: bool) -> dict[int, Tag]:
        def numbers(values: object, kind: int = _LONG) -> Tag:
            return Tag(kind, np.asarray(values, dtype=f"<u{_TYPE_BYTES[kind]}").tobytes())

        (height, width), (offsets, sizes) = self.shapes[level], self._places[level]
        assert sizes.all(), "A tile is missing."
        tags = {code: tag for code, tag in self._tags.items() if not level or code in _OF_OVERVIEWS}
        return tags | {
            **({_SUBFILE: numbers(1)} if level else {}),
            _WIDTH: numbers(width),
            _HEIGHT: numbers(height),
            _OFFSETS: numbers(offsets, _LONG8 if big else _LONG),
            _SIZES: numbers(sizes),
        }

    def _write_directory(self, tags: dict[int, Tag], following: int, big: bool) -> int:
        count, word = ("Q", "Q") if big else ("H", "I")
        room = struct.calcsize(f"<{word}")
        entries = []
        for code, (kind, data) in sorted(tags.items()):
            value = data if len(data) <= room else struct.pack(f"<{word}", self._append(data))
            entries.append(
                struct.pack(f"<HH{word}{room}s", code, kind, len(data) // _TYPE_BYTES[kind], value)
            )
        ends = struct.pack(f"<{count}", len(entries)), struct.pack(f"<{word}", following)
        return self._append(b"".join([ends[0], *entries, ends[1]]))

    def _append(self, data: bytes) -> int:
        """At an even offset, which is returned."""
        start = self._end + self._file.write(bytes(self._end % 2))
        self._end = start + self._file.write(data)
        return start
