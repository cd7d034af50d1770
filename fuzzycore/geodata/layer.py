"""The lazy layer: a raster that exists only as a way to compute any window of it."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from odc.geo.geobox import GeoBox

from fuzzycore.arrays import Array
from fuzzycore.geodata.windows import Window

Reader = Callable[[Window], Array]


class Category(NamedTuple):
    code: int
    name: str
    color: str


@dataclass(frozen=True)
class Categories:
    """The legend of a layer of codes. It is uint8 unless `wide`, and its largest value marks no data."""

    entries: tuple[Category, ...]
    wide: bool = False


@dataclass(frozen=True)
class Ramp:
    """The legend of a float32 layer, with NaN for none: colours spread evenly from `low` to `high`."""

    low: float
    high: float
    colors: tuple[str, ...]
    low_label: str = ""
    high_label: str = ""


@dataclass(frozen=True, eq=False)
class Layer:
    """A named raster on a grid. The map reads the visible window of it, and an export every block."""

    name: str
    title: str
    grid: GeoBox
    read: Reader
    legend: Categories | Ramp
    #: With these names, `read` gives (band, row, col) rather than (row, col).
    bands: tuple[str, ...] = ()

    @property
    def dtype(self) -> str:
        if isinstance(self.legend, Ramp):
            return "float32"
        return "uint16" if self.legend.wide else "uint8"

    @property
    def nodata(self) -> float:
        return np.nan if isinstance(self.legend, Ramp) else int(np.iinfo(self.dtype).max)


def _read_then_apply(read: Reader, apply: Callable[[Array], Array], window: Window) -> Array:
    return apply(read(window))


def pointwise(apply: Callable[[Array], Array], read: Reader) -> Reader:
    """A reader whose every pixel depends on the same pixel of another reader, and on no neighbour."""
    return partial(_read_then_apply, read, apply)


def read_in_strips(read: Reader, pixels: int, window: Window) -> Array:
    """For a reader that holds far more while it works than it returns."""
    parts = [read(strip) for strip in window.strips(pixels)]
    return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-2)


class Remembered:
    """A reader that keeps its last few windows, so that layers drawn from it share one read."""

    def __init__(self, read: Reader, windows: int = 4) -> None:
        self._read = read
        self._limit = windows
        self._kept: OrderedDict[Window, Array] = OrderedDict()
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type, tuple[Reader, int]]:
        return type(self), (self._read, self._limit)

    def __call__(self, window: Window) -> Array:
        with self._lock:
            if window in self._kept:
                self._kept.move_to_end(window)
                return self._kept[window]
        values = self._read(window)
        values.flags.writeable = False
        with self._lock:
            self._kept[window] = values
            while len(self._kept) > self._limit:
                self._kept.popitem(last=False)
        return values
