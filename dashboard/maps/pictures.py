"""What a map shows: layers and images, each with the colours that its values take."""

from collections.abc import Callable, Collection, Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.fuzzy.palettes import spread, to_rgb
from fuzzycore.fuzzy.scales import NO_DATA
from fuzzycore.geodata.layer import Categories, Layer, Ramp
from fuzzycore.geodata.stack import Stack
from fuzzycore.geodata.windows import Window


@dataclass(frozen=True, eq=False)
class Picture:
    """`read` gives float32 (band, row, col) with NaN for no data, which `paint` turns into uint8 RGBA."""

    label: str
    read: Callable[[Window], Array]
    paint: Callable[[Array], Array]
    #: Whether neighbours may be averaged when zoomed out. Never so for classes.
    continuous: bool
    legend: Categories | Ramp | None = None
    #: Codes that are left transparent.
    clear: Collection[int] = ()
    #: Equal for pictures that look the same, which saves reading them again.
    identity: Hashable = None

    @classmethod
    def from_layer(cls, layer: Layer, clear: Collection[int] = ()) -> "Picture":
        colors = np.zeros((NO_DATA + 1, 4), dtype=np.uint8)
        if isinstance(layer.legend, Categories):
            for entry in layer.legend.entries:
                colors[entry.code] = (*to_rgb([entry.color])[0], 0 if entry.code in clear else 255)
            low, gain = 0.0, 1.0
        else:
            colors[:NO_DATA, :3], colors[:NO_DATA, 3] = to_rgb(spread(layer.legend.colors, NO_DATA)), 255
            low, gain = layer.legend.low, (NO_DATA - 1) / (layer.legend.high - layer.legend.low)
        paint = partial(_look_up, colors, low, gain)
        return cls(layer.title, partial(_read_layer, layer), paint, False, layer.legend, clear)

    def listing(self, exclude: Collection[int]) -> "Picture":
        """With some codes left out of its legend."""
        assert isinstance(self.legend, Categories)
        return replace(
            self, legend=Categories(tuple(each for each in self.legend.entries if each.code not in exclude))
        )


def _read_layer(layer: Layer, window: Window) -> Array:
    values = layer.read(replace(window, rough=True))
    return np.where(values == layer.nodata, np.float32(np.nan), values)[None]


def _look_up(colors: Array, low: float, gain: float, values: Array) -> Array:
    with np.errstate(over="ignore"):
        places = np.clip(np.rint((values[0] - low) * gain), 0, NO_DATA - 1)
    return colors.take(np.nan_to_num(places, nan=NO_DATA).astype(np.uint8), axis=0)


class Focus(NamedTuple):
    """A place to go to, and how many columns to show around it."""

    col: float
    row: float
    span: float


@dataclass(frozen=True, eq=False)
class MapContent:
    """`top` lies over `bottom`. With `swipe`, `bottom` shows to the left of a divider."""

    stack: Stack
    top: Picture
    bottom: Picture | None = None
    mode: Literal["overlay", "swipe"] = "overlay"
    opacity: float = 1.0
    #: Training areas: SVG paths in columns and rows, by colour.
    outlines: tuple[tuple[str, str], ...] = ()
    #: Sample points, in the same form.
    markers: tuple[tuple[str, str], ...] = ()
    #: The colour of the area that clicks now draw, if they do.
    pen: str | None = None
    #: Whether a click names an exact place, rather than a pixel to explain.
    pointing: bool = False
    #: Column, row and text of places that are marked.
    tags: tuple[tuple[float, float, str], ...] = ()
    focus: Focus | None = None
    #: Whether it is only approximate when zoomed out.
    preview: bool = False
