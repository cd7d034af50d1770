"""A picture's visible window at screen resolution, through datashader."""

import math
import threading
from dataclasses import dataclass
from functools import partial

import numpy as np
from datashader.resampling import resample_2d
from odc.geo.geobox import GeoBox

from dashboard.maps.pictures import Picture
from fuzzycore.arrays import Array
from fuzzycore.fuzzy.scales import NO_DATA
from fuzzycore.geodata.recent import kept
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
    """uint8 pixels, and the part of the grid that they cover.

    They are (row, col, RGBA), or (row, col) as places in a `palette`, which is a quarter as much to send.
    """

    pixels: Array
    window: Window
    palette: Array | None = None

    def has_pixels_of(self, other: "Frame") -> bool:
        return self.window == other.window and (
            self.pixels is other.pixels or np.array_equal(self.pixels, other.pixels)
        )


BLANK = Frame(np.zeros((2, 2, 4), dtype=np.uint8), Window(0, 0, 1, 1))


def draw_frame(picture: Picture, grid: GeoBox, viewport: Viewport) -> Frame:
    window = viewport.window(grid)
    if window is None:
        return BLANK
    width = math.ceil(window.width * viewport.width / (viewport.right - viewport.left))
    height = math.ceil(window.height * viewport.height / (viewport.bottom - viewport.top))
    # Zoomed in, the browser enlarges each pixel to a sharp square.
    shape = (height, width) if 1 < height < window.shape[0] and 1 < width < window.shape[1] else window.shape
    draw = partial(_draw, picture, window, shape)
    pixels = draw() if picture.identity is None else kept((picture.identity, window, shape), draw)
    return Frame(pixels, window, picture.palette)


def _draw(picture: Picture, window: Window, shape: tuple[int, int]) -> Array:
    values = picture.read(window)
    if shape != window.shape:
        values = np.stack([_shrink(band, *shape) for band in values])
    return picture.paint(values) if picture.palette is None else values[0]


def _shrink(band: Array, height: int, width: int) -> Array:
    """Places in a palette are never averaged."""
    dtype, method, gap = (
        (np.uint8, "first", NO_DATA) if band.dtype == np.uint8 else (np.float32, "mean", np.nan)
    )
    # Any other type or layout would compile the kernel again.
    band = np.require(band, dtype, ["C", "W"])
    with _kernels:
        shrunk: Array = resample_2d(band, width, height, method, "nearest", fill_value=gap)
    return shrunk


def warm_up() -> None:
    """Compile the kernels now, rather than on a visitor's first zoom."""
    for dtype in (np.uint8, np.float32):
        _shrink(np.zeros((8, 8), dtype=dtype), 5, 5)
