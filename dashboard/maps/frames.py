"""A picture's visible window at screen resolution, through datashader."""

import math
import threading
from dataclasses import dataclass

import datashader
import numpy as np
import xarray as xr
from odc.geo.geobox import GeoBox

from dashboard.maps.pictures import Picture
from fuzzycore.arrays import Array
from fuzzycore.geodata.windows import Window

MAX_SCREEN = 4096
# Two of datashader's parallel kernels at once abort the process under numba's default threading layer.
_kernels = threading.Lock()


@dataclass(frozen=True)
class Viewport:
    """The visible extent in columns and rows of the grid, and its size on screen in pixels."""

    left: float
    top: float
    right: float
    bottom: float
    width: int
    height: int

    def window(self, grid: GeoBox) -> Window | None:
        """What must be read to fill the screen. Steps are powers of two, as overviews are."""
        across = min((self.right - self.left) / self.width, (self.bottom - self.top) / self.height)
        step = 1 << max(math.floor(math.log2(across * 1.25)), 0)
        col, row = (max(math.floor(edge / step) * step, 0) for edge in (self.left, self.top))
        width, height = (
            min(math.ceil(self.right), grid.width) - col,
            min(math.ceil(self.bottom), grid.height) - row,
        )
        return Window(row, col, height, width, step) if width > 0 and height > 0 else None


@dataclass(frozen=True, eq=False)
class Frame:
    """uint8 (row, col, RGBA), and the part of the grid that it covers."""

    pixels: Array
    window: Window

    def looks_like(self, other: "Frame") -> bool:
        return self.window == other.window and np.array_equal(self.pixels, other.pixels)


BLANK = Frame(np.zeros((2, 2, 4), dtype=np.uint8), Window(0, 0, 1, 1))


def draw_frame(picture: Picture, grid: GeoBox, viewport: Viewport) -> Frame:
    window = viewport.window(grid)
    if window is None:
        return BLANK
    values = picture.read(window)
    width = math.ceil(window.width * viewport.width / (viewport.right - viewport.left))
    height = math.ceil(window.height * viewport.height / (viewport.bottom - viewport.top))
    # Zoomed in, the browser enlarges each pixel to a sharp square.
    if 1 < width < values.shape[2] and 1 < height < values.shape[1]:
        values = _shrink(values, width, height, picture.continuous)
    return Frame(picture.paint(values), window)


def _shrink(values: Array, width: int, height: int, continuous: bool) -> Array:
    coords = {"y": np.arange(values.shape[1]) + 0.5, "x": np.arange(values.shape[2]) + 0.5}
    canvas = datashader.Canvas(width, height, (0, values.shape[2]), (0, values.shape[1]))
    bands = [xr.DataArray(np.array(band, dtype=np.float32, order="C"), coords, ("y", "x")) for band in values]
    with _kernels:
        shrunk = [
            canvas.raster(band, interpolate="nearest", agg="mean" if continuous else "first")
            for band in bands
        ]
    return np.stack([band.values for band in shrunk])


def warm_up() -> None:
    """Compile the kernels now, rather than on a visitor's first zoom."""
    for continuous in (True, False):
        _shrink(np.zeros((1, 8, 8), dtype=np.float32), 5, 5, continuous)
