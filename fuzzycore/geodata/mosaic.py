"""Several tiles of one date as one scene."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from affine import Affine
from odc.geo.geobox import GeoBox

from fuzzycore.arrays import Array
from fuzzycore.errors import Incomplete, InputError
from fuzzycore.fuzzy.names import fold
from fuzzycore.geodata import opening
from fuzzycore.geodata.bands import Band, match_bands
from fuzzycore.geodata.grid import (
    TOLERANCE,
    crs_name,
    describe_extent,
    is_placed,
    north_up,
    outline,
    pixel_offset,
)
from fuzzycore.geodata.resampling import Resampling
from fuzzycore.geodata.scene import Scene
from fuzzycore.geodata.windows import Window


class _Tile(NamedTuple):
    #: On the grid of the mosaic.
    scene: Scene
    #: Which of its bands goes into each of the mosaic's.
    positions: tuple[int, ...]
    #: The part of the mosaic outside which it has no pixel.
    extent: Window


class _Tiled:
    """The values of tiles: their mean where several are valid, or with `codes` the first."""

    def __init__(self, grid: GeoBox, tiles: Sequence[_Tile], codes: bool) -> None:
        self.grid = grid
        self._tiles = tiles
        self._codes = codes

    def read(self, indexes: Sequence[int], window: Window) -> Array:
        parts = [(tile, part) for tile in self._tiles if (part := _part_of(window, tile.extent))]
        reads = (
            (part, tile.scene.read(part, [tile.positions[index - 1] for index in indexes]))
            for tile, part in parts
        )
        if [part for _, part in parts] == [window]:
            return next(reads)[1]
        values = np.full((len(indexes), *window.shape), np.nan, dtype=np.float32)
        counts = np.zeros(values.shape, dtype=np.min_scalar_type(len(parts)))
        for part, new in reads:
            mean, count = values[:, *part.within(window)], counts[:, *part.within(window)]
            np.copyto(mean, new, where=count == 0)
            valid = ~np.isnan(new)
            count += valid
            if not self._codes and (shared := valid & (count > 1)).any():
                # Unlike a sum and a division, a running mean leaves equal values exactly as they are.
                np.add(mean, (new - mean) / np.maximum(count, 1), out=mean, where=shared)
        return values


def _part_of(window: Window, extent: Window) -> Window | None:
    """The pixels of `window` that lie in `extent`, if any."""
    spans = []
    for wanted, held in zip(window.slices, extent.slices, strict=True):
        start = max(wanted.start, held.start + (wanted.start - held.start) % window.step)
        spans.append((start, min(wanted.stop, held.stop) - start))
    (row, height), (col, width) = spans
    return replace(window, row=row, col=col, height=height, width=width) if min(height, width) > 0 else None


def mosaic(tiles: Sequence[Scene], resampling: Resampling = "nearest", codes: bool = False) -> Scene:
    """The tiles on the first one's pixels and CRS, turned north-up and grown to hold them all.

    Overlaps are the mean of the valid tiles. With `codes` the first valid tile wins, and the resampling
    is by nearest neighbour. Only the bands that all tiles share are kept.
    """
    if not tiles:
        raise Incomplete("There are no tiles to join. Add an image.")
    _check_alike(tiles)
    resampling = "nearest" if codes else resampling
    positions = _matching_bands(tiles)
    grid = _union(tiles)
    laid = [
        _Tile(tile.on_grid(grid, None, resampling), each, _extent(tile, grid))
        for tile, each in zip(tiles, positions, strict=True)
    ]
    source = _Tiled(grid, laid, codes)
    matched = [[tile.bands[at] for at in each] for tile, each in zip(tiles, positions, strict=True)]
    notes = [note for tile in tiles for note in tile.notes]
    return replace(
        tiles[0],
        grid=grid,
        bands=tuple(_band(source, index, same) for index, same in enumerate(zip(*matched, strict=True), 1)),
        identity=("mosaic", tuple(tile.identity for tile in tiles), resampling, codes),
        files=tuple(dict.fromkeys(state for tile in tiles for state in tile.files)),
        sensor=next((tile.sensor for tile in tiles if tile.sensor), None),
        acquired=next((tile.acquired for tile in tiles if tile.acquired), None),
        notes=(*dict.fromkeys(notes), _note(tiles, grid, len(positions[0]), resampling, codes)),
        class_names=_class_names(tiles),
        palette={code: color for tile in reversed(tiles) for code, color in tile.palette.items()},
        clouds=None,
    )


def _check_alike(tiles: Sequence[Scene]) -> None:
    for tile in tiles:
        if not is_placed(tile.grid):
            raise InputError(
                f'"{tile.label}" has no georeferencing, so its place among the tiles is not known. '
                "Add its world file, georeference it, or leave it out."
            )
    stated = [tile for tile in tiles if tile.quantity]
    for tile in stated:
        if tile.quantity != stated[0].quantity:
            raise InputError(
                f'"{stated[0].label}" holds {stated[0].quantity} and "{tile.label}" holds {tile.quantity}, '
                "so they cannot be tiles of one image. Use products of one processing level."
            )


def _matching_bands(tiles: Sequence[Scene]) -> list[tuple[int, ...]]:
    """For each tile, the positions of the bands that all share, in the order of the first."""
    first = tiles[0]
    shared = list(range(len(first.bands)))
    matches = [dict(match_bands(first.bands, tile.bands)) for tile in tiles]
    for tile, match in zip(tiles, matches, strict=True):
        shared = [position for position in shared if position in match]
        if not shared:
            raise InputError(
                f'The tile "{first.label}" has {len(first.bands)} bands and "{tile.label}" has '
                f"{len(tile.bands)}, and their names do not show any that all tiles share. "
                "Use tiles with the same bands."
            )
    return [tuple(match[position] for position in shared) for match in matches]


def _band(source: _Tiled, index: int, same: Sequence[Band]) -> Band:
    name = next((band.name for band in same if band.name), "")
    role = next((band.role for band in same if band.role), None)
    # Later steps tell raw counts and codes from measurements by their type.
    stored = all((band.scale, band.offset) == (1, 0) for band in same)
    dtype = np.result_type(*(band.dtype for band in same)).name if stored else "float32"
    lacking = any(band.lacks_overviews for band in same)
    return Band(source, index, name, role, dtype, auxiliary=same[0].auxiliary, lacks_overviews=lacking)


def _bounds_on(tile: Scene, grid: GeoBox) -> Array:
    """Left, top, right and bottom, in pixels of `grid`."""
    if offset := pixel_offset(tile.grid, grid):
        row, col = offset
        return np.array([col, row, col + tile.grid.width, row + tile.grid.height])
    edge = outline(tile.grid, grid)
    if not len(edge):
        raise InputError(
            f'"{tile.label}" lies too far from the first tile to be shown in {crs_name(grid)}. '
            "Use tiles of one area, or correct their CRS."
        )
    return np.concatenate([np.floor(edge.min(axis=0) + TOLERANCE), np.ceil(edge.max(axis=0) - TOLERANCE)])


def _union(tiles: Sequence[Scene]) -> GeoBox:
    first = north_up(tiles[0].grid)
    crs = next((tile.grid.crs for tile in tiles if tile.grid.crs is not None), None)
    base = GeoBox(first.shape, first.transform, crs)
    bounds = np.array([_bounds_on(tile, base) for tile in tiles], dtype=float)
    (left, top), (right, bottom) = bounds[:, :2].min(axis=0), bounds[:, 2:].max(axis=0)
    width, height = max(int(right - left), 1), max(int(bottom - top), 1)
    if width * height > opening.MAX_PIXELS:
        farthest = tiles[int(np.abs(bounds[1:]).max(axis=1).argmax()) + 1] if len(tiles) > 1 else tiles[0]
        extents = "; ".join(describe_extent(f'"{tile.label}"', tile.grid) for tile in (tiles[0], farthest))
        raise InputError(
            f"Together the tiles span {width:,} × {height:,} pixels, and the limit is "
            f"{opening.MAX_PIXELS:,}: {extents}. Use fewer tiles, of one area, or correct their CRS."
        )
    return GeoBox((height, width), base.transform @ Affine.translation(left, top), crs)


def _extent(tile: Scene, grid: GeoBox) -> Window:
    left, top, right, bottom = map(int, _bounds_on(tile, grid))
    extent = Window(top, left, bottom - top, right - left)
    if pixel_offset(tile.grid, grid):
        return extent
    # An edge that another CRS bends may bulge between the points of its outline.
    return extent.grown(math.ceil(max(extent.shape) / 1000), grid)


def _class_names(tiles: Sequence[Scene]) -> dict[int, str]:
    names: dict[int, str] = {}
    for tile in tiles:
        for code, name in tile.class_names.items():
            if fold(names.setdefault(code, name)) != fold(name):
                raise InputError(
                    f'Code {code} is "{name}" in "{tile.label}", but "{names[code]}" in an earlier tile. '
                    "Give the tiles the same codes."
                )
    return names


def _note(tiles: Sequence[Scene], grid: GeoBox, bands: int, resampling: Resampling, codes: bool) -> str:
    overlaps = "the first wins where they overlap" if codes else "averaged where they overlap"
    clauses = [f"joined from {len(tiles)} {'tiles' if len(tiles) > 1 else 'tile'}", overlaps]
    if moved := sum(pixel_offset(tile.grid, grid) is None for tile in tiles):
        clauses.append(f"{moved} resampled ({resampling}) onto the first one's pixels")
    if bands < max(len(tile.bands) for tile in tiles):
        clauses.append(f"with only the {f'{bands} bands' if bands > 1 else 'band'} that all have")
    days = sorted({tile.acquired[:10] for tile in tiles if tile.acquired})
    if len(days) > 1:
        clauses.append(f"acquired on different days ({days[0]} to {days[-1]})")
    return ", ".join(clauses)
