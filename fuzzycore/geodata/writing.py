"""Writing layers as GeoTIFFs."""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import rasterio
from odc.geo.geobox import GeoBox
from rasterio.enums import Resampling

from fuzzycore.arrays import Array
from fuzzycore.fuzzy.palettes import to_rgb
from fuzzycore.geodata.grid import is_placed
from fuzzycore.geodata.layer import Categories, Category, Layer
from fuzzycore.geodata.sources import open_quietly
from fuzzycore.geodata.windows import BLOCK, THREADS, Window, blocks, map_blocks, step_to_fit
from fuzzycore.progress import Progress, silent

_TILE = 256
_DEFLATE_LEVEL = 1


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


def write_geotiffs(
    files: Sequence[GeoTiff],
    grid: GeoBox,
    compute: Callable[[Window], Sequence[Array]],
    progress: Progress = silent,
    block: int = BLOCK,
    collect: Callable[[Sequence[Array]], None] | None = None,
) -> None:
    """Write tiled, compressed GeoTIFFs with overviews in one pass.

    `compute` gives a block of each file. Any arrays that follow those go to `collect`.
    """
    with contextlib.ExitStack() as stack:
        datasets = [stack.enter_context(_create(file, grid)) for file in files]
        for window, arrays in map_blocks(compute, blocks(grid, block), "Writing rasters", progress):
            place = tuple((part.start, part.stop) for part in window.slices)
            for dataset, array in zip(datasets, arrays[: len(files)], strict=True):
                dataset.write(array.reshape(dataset.count, *window.shape), window=place)
            if collect is not None:
                collect(arrays[len(files) :])
    factors = [2**level for level in range(1, step_to_fit(grid, _TILE).bit_length())] or [2]
    for number, file in enumerate(files, start=1):
        # GDAL crashes the process if it adds overviews to a file that it could not finish.
        _check_written(file.path)
        with (
            rasterio.Env(GDAL_NUM_THREADS=THREADS, ZLEVEL_OVERVIEW=_DEFLATE_LEVEL),
            open_quietly(file.path, "r+") as dataset,
        ):
            # Nearest neighbour never invents a class between two others.
            dataset.build_overviews(factors, Resampling.nearest)
        for level in range(len(factors)):
            _check_written(file.path, overview_level=level)
        progress("Adding overviews", number / len(files))


def write_layers(
    layers: Sequence[Layer], directory: Path, progress: Progress = silent, block: int = BLOCK
) -> None:
    """Write layers of one grid as ``NAME.tif``."""
    files = [GeoTiff.from_layer(layer, directory) for layer in layers]
    write_geotiffs(files, layers[0].grid, partial(_read_all, layers), progress, block)


def _read_all(layers: Sequence[Layer], window: Window) -> list[Array]:
    return [layer.read(window) for layer in layers]


def _create(file: GeoTiff, grid: GeoBox) -> Any:
    dataset = open_quietly(
        file.path,
        "w",
        driver="GTiff",
        height=grid.height,
        width=grid.width,
        count=len(file.descriptions),
        dtype=file.dtype,
        nodata=file.nodata,
        crs=grid.crs.to_wkt() if grid.crs else None,
        transform=grid.transform if is_placed(grid) else None,
        tiled=True,
        blockxsize=_TILE,
        blockysize=_TILE,
        compress="deflate",
        zlevel=_DEFLATE_LEVEL,
        bigtiff="if_safer",
        num_threads=THREADS,
        # Otherwise the last of four byte bands would be marked as transparency.
        alpha="unspecified",
    )
    dataset.descriptions = tuple(file.descriptions)
    dataset.update_tags(**file.tags)
    if file.categories:
        colors = to_rgb([entry.color for entry in file.categories]).tolist()
        dataset.write_colormap(
            1, {entry.code: (*rgb, 255) for entry, rgb in zip(file.categories, colors, strict=True)}
        )
        dataset.update_tags(1, **{f"CLASS_{entry.code}": entry.name for entry in file.categories})
    return dataset


def _check_written(path: Path, **options: Any) -> None:
    """GDAL only logs a write that fails while it flushes, so look for every tile in the file."""
    size = path.stat().st_size
    with open_quietly(path, **options) as dataset:
        for (row, col), _ in dataset.block_windows(1):
            start, length = (
                int(dataset.get_tag_item(f"BLOCK_{item}_{col}_{row}", "TIFF", bidx=1) or 0)
                for item in ("OFFSET", "SIZE")
            )
            if not length or start + length > size:
                raise OSError
