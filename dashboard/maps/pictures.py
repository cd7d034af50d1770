"""What a map shows: layers and images, each with the colours that its values take."""

from collections.abc import Callable, Collection, Hashable
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Literal, NamedTuple

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.fuzzy.palettes import spread, to_rgb
from fuzzycore.fuzzy.scales import NO_DATA
from fuzzycore.geodata.layer import Categories, Layer, Ramp
from fuzzycore.geodata.scene import Scene
from fuzzycore.geodata.stack import Stack
from fuzzycore.geodata.windows import Window


@dataclass(frozen=True, eq=False)
class Picture:
    """`read` gives (band, row, col), which `paint` turns into uint8 RGBA.

    An image's values are float32 with NaN for no data. A layer's are one band of places in its `palette`.
    """

    label: str
    read: Callable[[Window], Array]
    paint: Callable[[Array], Array]
    #: 256 colours as RGBA. Without them, neighbours are averaged when zoomed out.
    palette: Array | None = None
    legend: Categories | Ramp | None = None
    #: Codes that are left transparent.
    clear: Collection[int] = ()
    #: Equal for pictures that look the same, which saves reading them again.
    identity: Hashable = None
    #: Until these have overviews, it is only a preview.
    awaits: tuple[Scene, ...] = ()

    @classmethod
    def from_layer(cls, layer: Layer, clear: Collection[int] = ()) -> "Picture":
        palette = _palette(layer.legend, tuple(clear))
        paint = partial(_look_up, palette)
        return cls(layer.title, partial(_read_places, layer), paint, palette, layer.legend, clear)

    def listing(self, exclude: Collection[int]) -> "Picture":
        """With some codes left out of its legend."""
        assert isinstance(self.legend, Categories)
        return replace(
            self, legend=Categories(tuple(each for each in self.legend.entries if each.code not in exclude))
        )


@lru_cache(maxsize=64)
def _palette(legend: Categories | Ramp, clear: tuple[int, ...]) -> Array:
    colors = np.zeros((NO_DATA + 1, 4), dtype=np.uint8)
    if isinstance(legend, Categories):
        for entry in legend.entries:
            colors[entry.code] = (*to_rgb([entry.color])[0], 0 if entry.code in clear else 255)
    else:
        colors[:NO_DATA, :3], colors[:NO_DATA, 3] = to_rgb(spread(legend.colors, NO_DATA)), 255
    return colors


def _read_places(layer: Layer, window: Window) -> Array:
    values, legend = layer.read(replace(window, rough=True)), layer.legend
    if isinstance(legend, Categories):
        return values.astype(np.uint8, copy=False)[None]
    with np.errstate(over="ignore"):
        places = np.subtract(values, legend.low, dtype=np.float32)
        places *= (NO_DATA - 1) / (legend.high - legend.low)
    np.rint(np.clip(places, 0, NO_DATA - 1, out=places), out=places)
    # This turns NaN, and nothing else, into the last place.
    return np.fmin(places, NO_DATA, out=places).astype(np.uint8)[None]


def _look_up(palette: Array, places: Array) -> Array:
    return palette.take(places[0], axis=0)


class Focus(NamedTuple):
    """A place to go to, and how many columns and rows to show around it at least."""

    col: float
    row: float
    span: float
    rows: float = 0


@dataclass(frozen=True, eq=False)
class MapContent:
    """`top` lies over `bottom`. That shows left of a divider with `swipe`, and beside it with `split`."""

    stack: Stack
    top: Picture
    bottom: Picture | None = None
    mode: Literal["overlay", "swipe", "split"] = "overlay"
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

    @property
    def awaits(self) -> tuple[Scene, ...]:
        return (*self.top.awaits, *(self.bottom.awaits if self.bottom else ()))
