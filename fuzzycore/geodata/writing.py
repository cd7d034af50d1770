"""Writing layers as GeoTIFFs."""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import rasterio.shutil
from odc.geo.geobox import GeoBox
from rasterio.io import MemoryFile

from fuzzycore.arrays import Array
from fuzzycore.fuzzy.palettes import to_rgb
from fuzzycore.geodata.grid import is_placed
from fuzzycore.geodata.layer import Categories, Category, Layer
from fuzzycore.geodata.sources import open_quietly
from fuzzycore.geodata.tiff import TILE, TiffWriter, Tile, cut_tiles, read_tags
from fuzzycore.geodata.windows import BLOCK, Window, blocks, map_blocks, step_to_fit
from fuzzycore.progress import Progress, silent


@dataclass(frozen=True)
class GeoTiff:
    """What one file holds, apart from its pixels."""

    path: Path
    dtype: str
    nodata: float | None
    descriptions: Sequence[str]
    categories: Sequence[Category] = ()
    tags: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def from_layer(cls, layer: Layer, directory: Path) -> "GeoTiff":
        categories = layer.legend.entries if isinstance(layer.legend, Categories) else ()
        descriptions = layer.bands or [layer.title]
        return cls(directory / f"{layer.name}.tif", layer.dtype, layer.nodata, descriptions, categories)


class _Encoded(NamedTuple):
    """One block of one file."""

    tiles: list[Tile]
    #: The block at the first level where it is smaller than a tile.
    thinned: Array


def write_geotiffs(
    files: Sequence[GeoTiff],
    grid: GeoBox,
    compute: Callable[[Window], Sequence[Array]],
    progress: Progress = silent,
    block: int = BLOCK,
    collect: Callable[[Sequence[Array]], None] | None = None,
) -> None:
    """Write tiled, compressed GeoTIFFs with overviews in one pass.

    `compute` gives a block of each file. Any arrays that follow those go to `collect`. Overviews take
    every second pixel, which never invents a class between two others.
    """
    assert block % TILE == 0 and BLOCK % block == 0
    levels = max(step_to_fit(grid, TILE).bit_length(), 2)
    own_levels = min((block // TILE).bit_length(), levels)
    encode = partial(_encode, compute, [file.dtype for file in files], own_levels)
    # Small blocks that lie together come together, so that few tiles of the overviews are half made.
    windows = sorted(blocks(grid, block), key=lambda each: (each.row // BLOCK, each.col // BLOCK))
    with contextlib.ExitStack() as stack:
        pyramids = []
        for file in files:
            tags, shape = read_tags(_model(file, grid)), (len(file.descriptions), grid.height, grid.width)
            stream = stack.enter_context(file.path.open("wb"))
            pyramids.append(_Pyramid(TiffWriter(stream, tags, shape, levels)))
        for window, (parts, others) in map_blocks(encode, windows, "Writing rasters", progress):
            for pyramid, part in zip(pyramids, parts, strict=True):
                pyramid.add(part, own_levels, window)
            if collect is not None:
                collect(others)
        for pyramid in pyramids:
            pyramid.writer.finish()


def _encode(
    compute: Callable[[Window], Sequence[Array]], dtypes: Sequence[str], levels: int, window: Window
) -> tuple[list[_Encoded], Sequence[Array]]:
    arrays, parts = compute(window), []
    for array, dtype in zip(arrays, dtypes, strict=False):
        pixels, tiles = np.asarray(array, dtype=dtype).reshape(-1, *window.shape), []
        for level in range(levels):
            tiles += cut_tiles(pixels, level, window.row >> level, window.col >> level)
            pixels = pixels[:, ::2, ::2]
        parts.append(_Encoded(tiles, pixels.copy()))
    return parts, arrays[len(dtypes) :]


class _Pyramid:
    """Makes the tiles of the overviews that span several blocks."""

    def __init__(self, writer: TiffWriter) -> None:
        self.writer = writer
        #: By level, top and left: a tile's pixels, and how many have come.
        self._unfinished: dict[tuple[int, int, int], tuple[Array, int]] = {}

    def add(self, part: _Encoded, level: int, window: Window) -> None:
        for tile in part.tiles:
            self.writer.add(tile)
        self._gather(part.thinned, level, window.row >> level, window.col >> level)

    def _gather(self, pixels: Array, level: int, row: int, col: int) -> None:
        if level == len(self.writer.shapes):
            return
        (height, width), top, left = self.writer.shapes[level], row - row % TILE, col - col % TILE
        shape = len(pixels), min(TILE, height - top), min(TILE, width - left)
        whole, count = self._unfinished.pop((level, top, left), (np.empty(shape, pixels.dtype), 0))
        whole[:, row - top :, col - left :][:, : pixels.shape[1], : pixels.shape[2]] = pixels
        if (count := count + pixels.size) < whole.size:
            self._unfinished[level, top, left] = whole, count
            return
        self.writer.add(cut_tiles(whole, level, top, left)[0])
        self._gather(whole[:, ::2, ::2], level + 1, top // 2, left // 2)


def write_layers(
    layers: Sequence[Layer], directory: Path, progress: Progress = silent, block: int = BLOCK
) -> None:
    """Write layers of one grid as ``NAME.tif``."""
    files = [GeoTiff.from_layer(layer, directory) for layer in layers]
    write_geotiffs(files, layers[0].grid, partial(_read_all, layers), progress, block)


def _read_all(layers: Sequence[Layer], window: Window) -> list[Array]:
    return [layer.read(window) for layer in layers]


def _model(file: GeoTiff, grid: GeoBox) -> bytes:
    """Write the file as GDAL would if it had one pixel, and return that."""
    with MemoryFile() as memory:
        with open_quietly(
            memory.name,
            "w",
            driver="GTiff",
            height=1,
            width=1,
            count=len(file.descriptions),
            dtype=file.dtype,
            nodata=file.nodata,
            crs=grid.crs.to_wkt() if grid.crs else None,
            transform=grid.transform if is_placed(grid) else None,
            tiled=True,
            blockxsize=TILE,
            blockysize=TILE,
            compress="deflate",
            interleave="band",
            endianness="little",
            sparse_ok=True,
            # Otherwise the last of four byte bands would be marked as transparency.
            alpha="unspecified",
        ) as dataset:
            dataset.descriptions = tuple(file.descriptions)
            dataset.update_tags(**file.tags)
            if file.categories:
                colors = to_rgb([entry.color for entry in file.categories]).tolist()
                dataset.write_colormap(
                    1, {entry.code: (*rgb, 255) for entry, rgb in zip(file.categories, colors, strict=True)}
                )
                dataset.update_tags(1, **{f"CLASS_{entry.code}": entry.name for entry in file.categories})
        # A CRS that GeoTIFF has no keys for goes in a sidecar.
        rasterio.shutil.copyfiles(memory.name, file.path)
        return bytes(memory.getbuffer())
