"""Bilinear, cubic and average resampling: which source pixels each pixel weighs, and reading them."""

import math
from collections.abc import Sequence

import numpy as np
from affine import Affine
from odc.geo.geobox import GeoBox

from fuzzycore.arrays import Array
from fuzzycore.geodata import kernels
from fuzzycore.geodata.grid import TIE, PixelMapping, outline
from fuzzycore.geodata.locating import locate
from fuzzycore.geodata.sources import Source
from fuzzycore.geodata.windows import BLOCK, Window

_KINDS = {"average": kernels.AVERAGE, "bilinear": kernels.BILINEAR, "cubic": kernels.CUBIC}
_MAX_SOURCE_PIXELS = 4 * BLOCK**2
# A source that is finer by more than this is thinned first, or one pixel's kernel could fill the memory.
_MAX_SPAN = 256
# As in GDAL: a span this close to a whole number is taken for it, and none below 1/0.95 widens a kernel.
_SNAP = 0.05
# A box that is so many times the usual size straddles a pole or the seam of the longitudes.
_TORN = 8


class Interpolated:
    """A source that lies at `position`, as seen from `grid` through a kernel."""

    def __init__(self, source: Source, grid: GeoBox, position: GeoBox, resampling: str) -> None:
        self.grid = grid
        self._source = source
        self._kind = _KINDS[resampling]
        self._shape = position.height, position.width
        self._centres = PixelMapping(grid, position)
        self._corners = PixelMapping(
            GeoBox(grid.shape, grid.transform @ Affine.translation(-0.5, -0.5), grid.crs), position
        )
        # Whether x follows the column alone, and y the row.
        x, y = locate(self._centres, np.arange(2), np.arange(2))
        self._upright = (x.shape, y.shape) == ((1, 2), (2, 1))
        slopes = _slopes(self._centres, grid, position)
        if self._kind == kernels.AVERAGE:
            # GDAL averages the upright box between a pixel's top left and bottom right corners.
            self._spans = np.abs(slopes.sum(axis=1))
        else:
            self._spans = _widening(np.hypot(*slopes.T))
        self._largest = max(np.abs(slopes).sum(axis=1).max(), 1)
        self._stride = math.ceil(self._largest / _MAX_SPAN)

    def read(self, indexes: Sequence[int], window: Window) -> Array:
        out = np.full((len(indexes), *window.shape), np.nan, dtype=np.float32)
        rows, cols = (np.arange(part.start, part.stop, part.step) for part in window.slices)
        places = locate(self._centres, rows, cols)
        (x, wide), (y, high) = map(self._along_axis, places, self._spans_at(rows, cols), self._shape[::-1])
        if self._upright:
            (i,), (j,) = np.nonzero(~np.isnan(y[:, 0])), np.nonzero(~np.isnan(x[0]))
            if len(i) and len(j):
                down, across = slice(i[0], i[-1] + 1), slice(j[0], j[-1] + 1)
                self._fill(indexes, [x[:, across], y[down], wide, high], out[:, down, across], upright=True)
        else:
            outside = np.isnan(x) | np.isnan(y)
            x, y = np.where(outside, np.nan, x), np.where(outside, np.nan, y)
            self._fill(indexes, [x, y, wide, high], out, upright=False)
        return out

    def _along_axis(self, places: Array, spans: Array, size: int) -> tuple[Array, Array]:
        """In pixels of the thinned source, with NaN for a place that takes nothing from it."""
        averaging = self._kind == kernels.AVERAGE
        reach = np.maximum(spans / 2 - 2 * TIE, 0) if averaging else 0
        places = np.where((places + TIE + reach >= 0) & (places + TIE - reach < size), places, np.nan)
        if self._stride == 1:
            return places, spans
        end = -(-size // self._stride)
        return np.clip((places - 0.5) / self._stride + 0.5, 0, end - 2 * TIE), np.maximum(
            spans / self._stride, 1
        )

    def _spans_at(self, rows: Array, cols: Array) -> list[Array]:
        if self._kind != kernels.AVERAGE or self._centres.is_affine:
            return [np.full((1, 1), span) for span in self._spans]
        starts, ends = locate(self._corners, rows, cols), locate(self._corners, rows + 1, cols + 1)
        spans = np.abs(np.subtract(ends, starts))
        return list(np.where(spans <= _TORN * self._largest, spans, self._spans[:, np.newaxis, np.newaxis]))

    def _fill(self, indexes: Sequence[int], boxes: list[Array], out: Array, upright: bool) -> None:
        """`boxes` are x, y, width and height, which broadcast to the rows and columns of `out`."""
        x, y, wide, high = boxes
        if np.isnan(x).all():
            return
        (left, width), (top, height) = self._reached(x, wide), self._reached(y, high)
        if height * width > _MAX_SOURCE_PIXELS and out[0].size > 1:
            # A much finer source would not fit in memory at once.
            axis = int(np.argmax(out.shape[1:]))
            halves = (np.array_split(each, 2, axis) if each.shape[axis] > 1 else [each] * 2 for each in boxes)
            for part, *half in zip(np.array_split(out, 2, axis + 1), *halves, strict=True):
                self._fill(indexes, half, part, upright)
            return
        pixels = self._padded(indexes, Window(top, left, height, width))
        # One layout of each argument, so that each loop is compiled once.
        whole = np.ascontiguousarray(out)
        if upright:
            kernels.resample_upright(
                pixels, top, left, self._kind, x.flatten(), y.flatten(), wide.item(), high.item(), whole
            )
        else:
            x, y, wide, high = (np.broadcast_to(each, x.shape).copy() for each in boxes)
            kernels.resample_anywhere(pixels, top, left, self._kind, x, y, wide, high, whole)
        if whole is not out:
            out[:] = whole

    def _reached(self, places: Array, spans: Array) -> tuple[int, int]:
        """The first pixel along an axis that a kernel may touch, and how many."""
        radius = self._kind * spans.max() / 2
        first = math.floor(np.nanmin(places) - radius) - 1
        return first, math.ceil(np.nanmax(places) + radius) + 1 - first

    def _padded(self, indexes: Sequence[int], wanted: Window) -> Array:
        """A window of the thinned source, with no data where it juts out."""
        stride = self._stride
        height, width = (-(-side // stride) for side in self._shape)
        top, left = max(wanted.row, 0), max(wanted.col, 0)
        rows, cols = (
            min(wanted.row + wanted.height, height) - top,
            min(wanted.col + wanted.width, width) - left,
        )
        inside = Window(top, left, rows, cols)
        extent = (rows - 1) * stride + 1, (cols - 1) * stride + 1
        values = self._source.read(indexes, Window(top * stride, left * stride, *extent, stride))
        if inside == wanted:
            return np.ascontiguousarray(values)
        padded = np.full((len(indexes), *wanted.shape), np.nan, dtype=np.float32)
        padded[:, *inside.within(wanted)] = values
        return padded


def _slopes(mapping: PixelMapping, grid: GeoBox, position: GeoBox) -> Array:
    """How far x and y (the rows) move in the source for a column and a row, typically, where it lies."""
    low, high = np.zeros(2), np.array([grid.width, grid.height])
    if not mapping.is_affine and len(edge := outline(position, grid)):
        low, high = np.clip(edge.min(axis=0), 0, high), np.clip(edge.max(axis=0), 0, high)
    cols, rows = np.meshgrid(*np.linspace(low, high, 7)[1:-1].T)
    here = np.stack(mapping(cols, rows))
    steps = [np.stack(mapping(cols + 1, rows)) - here, np.stack(mapping(cols, rows + 1)) - here]
    slopes = np.stack(steps, axis=1).reshape(2, 2, -1)
    slopes = slopes[..., np.isfinite(slopes).all(axis=(0, 1))]
    if not slopes.size:
        return np.eye(2)
    # Those of one place: medians taken one by one would cancel where the grids turn round a pole.
    return slopes[..., np.argsort(np.abs(slopes).sum(axis=(0, 1)))[slopes.shape[2] // 2]]


def _widening(spans: Array) -> Array:
    """A kernel must be as wide as the coarser of the two pixels, or it would skip some of the finer."""
    if spans.max() <= 1 / (1 - _SNAP) + TIE:
        return np.ones(2)
    return np.maximum(np.where(np.abs(spans - np.rint(spans)) < _SNAP, np.rint(spans), spans), 1)
