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
        self._read = CachedBlocks(compute, self.grid)

    def read(self, indexes: Sequence[int], window: Window) -> Array:
        return self._read(window)[None]


def _derive_block(elevation: Scene, derivative: Derivative, sides: Array, window: Window) -> Array:
    """`sides` lists some rows, each with the width and height of its pixels in metres."""
    outer = window.grown(1, elevation.grid)
    across, down = (part[window.within(outer)] for part in _gradient(elevation.read(outer, [0])[0]))
    rows = np.arange(window.row, window.row + window.height)[:, None]
    width, height = (np.interp(rows, sides[:, 0], side).astype(np.float32) for side in sides.T[1:])
    across, down = across / width, down / height
    rise = np.hypot(across, down)
    if derivative != "aspect":
        return np.degrees(np.arctan(rise)) if derivative == "slope" else 100 * rise
    transform = elevation.grid.transform
    a, b, d, e = (
        (1, 0, 0, -1) if transform.is_identity else (transform.a, transform.b, transform.d, transform.e)
    )
    across, down = across / np.hypot(a, d), down / np.hypot(b, e)
    facing = np.degrees(np.arctan2(-(across * a + down * b), -(across * d + down * e))) % 360
    # Just west of north rounds up to 360.
    return np.where(rise > 0, facing.astype(np.float32) % 360, np.nan)


def _gradient(heights: Array) -> tuple[Array, Array]:
    """Rise for each column and each row. A missing neighbour mirrors the opposite one."""
    padded = np.pad(heights, 1, constant_values=np.nan)
    rows, cols = heights.shape

    def rise(down: int, across: int) -> Array:
        """From the pixel to a neighbour."""
        return padded[1 + down : 1 + down + rows, 1 + across : 1 + across + cols] - heights

    def through(down: int, across: int) -> Array:
        ahead, behind = rise(down, across), -rise(-down, -across)
        return np.where(np.isnan(ahead), behind, np.where(np.isnan(behind), ahead, (ahead + behind) / 2))

    east, south = np.nan_to_num(through(0, 1)), np.nan_to_num(through(1, 0))
    falling, rising = through(1, 1), through(-1, 1)
    falling, rising = (
        np.where(np.isnan(falling), east + south, falling),
        np.where(np.isnan(rising), east - south, rising),
    )
    gaps = heights * 0
    return (2 * east + falling + rising) / 4 + gaps, (2 * south + falling - rising) / 4 + gaps
