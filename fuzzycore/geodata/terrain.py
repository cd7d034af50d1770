"""Slope and aspect from elevation in metres, by Horn's method."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.errors import InputError
from fuzzycore.geodata.bands import Band
from fuzzycore.geodata.cache import CachedBlocks
from fuzzycore.geodata.ground import pixel_sides
from fuzzycore.geodata.scene import Scene
from fuzzycore.geodata.windows import Window

Derivative = Literal["slope", "slope-percent", "aspect"]
_NODES = 17
# That of a comparison, which then reads each stored block once.
_BLOCK = 512


def derive(elevation: Scene, derivative: Derivative, pixel_size: float | None = None) -> Scene:
    """A scene on the elevation's own grid, as resampling first would leave steps in the slope.

    Slope is in degrees or percent. Aspect is the way that the ground faces, in degrees clockwise from
    the grid's north, and NaN where it is flat.
    """
    grid = elevation.grid
    if grid.crs is not None:
        # In degrees or Mercator, pixels narrow towards the poles.
        rows = np.unique(np.linspace(0, grid.height - 1, _NODES).astype(int)).tolist()
        sides = np.array([(row, *pixel_sides(grid[row : row + 1, :])) for row in rows])
    elif pixel_size is not None:
        sides = np.array([(0, pixel_size, pixel_size)])
    else:
        raise InputError(
            f'"{elevation.label}" has no CRS, so its slope is unknown. Give a pixel size, or georeference it.'
        )
    source = _Derived(elevation, partial(_derive_block, elevation, derivative, sides))
    identity = (elevation.identity, derivative, pixel_size if grid.crs is None else None)
    return replace(elevation, bands=(Band(source, 1, derivative),), identity=identity)


class _Derived:
    def __init__(self, elevation: Scene, compute: partial[Array]) -> None:
        self.grid = elevation.grid
        self._read = CachedBlocks(compute, self.grid, _BLOCK)

    def read(self, indexes: Sequence[int], window: Window) -> Array:
        return self._read(window)[None]


def _derive_block(elevation: Scene, derivative: Derivative, sides: Array, window: Window) -> Array:
    """`sides` lists some rows, each with the width and height of its pixels in metres."""
    outer = window.grown(1, elevation.grid)
    across, down = (part[window.within(outer)] for part in gradient(elevation.read(outer, [0])[0]))
    rows = np.arange(window.row, window.row + window.height)[:, None]
    width, height = (np.interp(rows, sides[:, 0], side).astype(np.float32) for side in sides.T[1:])
    across /= width
    down /= height
    if derivative != "aspect":
        with np.errstate(over="ignore"):
            rise = np.sqrt(across * across + down * down)
        return np.arctan(rise, out=rise) * np.float32(180 / np.pi) if derivative == "slope" else 100 * rise
    sloping = np.abs(across) + np.abs(down) > 0
    transform = elevation.grid.transform
    a, b, d, e = (
        (1, 0, 0, -1) if transform.is_identity else (transform.a, transform.b, transform.d, transform.e)
    )
    across, down = across / np.hypot(a, d), down / np.hypot(b, e)
    facing = np.degrees(np.arctan2(-(across * a + down * b), -(across * d + down * e))) % 360
    # Just west of north rounds up to 360.
    return np.where(sloping, facing.astype(np.float32) % 360, np.nan)


def gradient(heights: Array) -> tuple[Array, Array]:
    """Rise for each column and each row. A missing neighbour mirrors the opposite one."""
    from fuzzycore.geodata import terrain_kernels

    framed = np.full((len(heights) + 2, heights.shape[1] + 2), np.nan, dtype=np.float32)
    framed[1:-1, 1:-1] = heights
    across, down = np.empty((2, *heights.shape), dtype=np.float32)
    terrain_kernels.fill_gradient(framed, across, down)
    return across, down
