"""A scene: the bands of one date, read lazily."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from weakref import WeakValueDictionary

import numpy as np
from odc.geo.geobox import GeoBox

from fuzzycore.arrays import Array
from fuzzycore.errors import InputError
from fuzzycore.geodata.bands import Band
from fuzzycore.geodata.resampling import Aligned
from fuzzycore.geodata.sources import file_state
from fuzzycore.geodata.windows import Window, step_to_fit

_OVERVIEW_SIDE = 1024
_glances: WeakValueDictionary[Hashable, Array] = WeakValueDictionary()


@dataclass(frozen=True, eq=False)
class Scene:
    """Bands on a grid. `identity` is equal for two scenes only if their pixels are."""

    label: str
    grid: GeoBox
    bands: tuple[Band, ...]
    identity: Hashable
    files: tuple[tuple[str, int, int, int], ...] = ()
    sensor: str | None = None
    acquired: str | None = None
    notes: tuple[str, ...] = ()
    #: What a map of classes says of its codes: their names, and their colours as ``#rrggbb``.
    class_names: Mapping[int, str] = field(default_factory=dict)
    palette: Mapping[int, str] = field(default_factory=dict)

    def read(self, window: Window, positions: Sequence[int] | None = None) -> Array:
        """float32 (band, row, col) with NaN for no data. `positions` count from 0."""
        if window.rough and (held := self._from_glance(window)) is not None:
            return held.copy() if positions is None else held[list(positions)]
        bands = self.bands if positions is None else [self.bands[position] for position in positions]
        parts = [
            source.read([band.index for band in group], window)
            for source, group in groupby(bands, key=lambda band: band.source)
        ]
        values = parts[0] if len(parts) == 1 else np.concatenate(parts)
        for band, stored in zip(bands, values, strict=True):
            band.decode(stored)
        return values

    def _from_glance(self, window: Window) -> Array | None:
        step = self.overview_window.step
        on_lattice = not (window.row % step or window.col % step or window.step % step)
        held = _glances.get(self.identity) if on_lattice else None
        return None if held is None else held[:, *window.within(self.overview_window)]

    @property
    def overview_window(self) -> Window:
        return Window.whole(self.grid, step_to_fit(self.grid, _OVERVIEW_SIDE))

    @cached_property
    def overview(self) -> Array:
        """All bands of the whole scene, thinned to about a screenful."""
        return self.read(self.overview_window)

    @cached_property
    def glance(self) -> Array:
        """As `overview`, but rough. While any scene holds it, it serves the rough windows of its equals."""
        held = _glances.get(self.identity)
        if held is None:
            held = _glances[self.identity] = self.read(replace(self.overview_window, rough=True))
        return held

    def is_grey(self) -> bool:
        """Whether this is one grey image saved as three equal bands."""
        return len(self.bands) == 3 and all(
            np.array_equal(self.overview[0], band, equal_nan=True) for band in self.overview[1:]
        )

    def is_current(self) -> bool:
        """False once one of its files has been replaced."""
        return all(file_state(state[0]) == state for state in self.files)

    def select(self, numbers: Sequence[int]) -> "Scene":
        """The bands with these numbers, which count from 1."""
        count = len(self.bands)
        for number in numbers:
            if not 1 <= number <= count:
                raise InputError(f'"{self.label}" has no band {number}. Choose a band from 1 to {count}.')
        bands = tuple(self.bands[number - 1] for number in numbers)
        return replace(self, bands=bands, identity=(self.identity, tuple(numbers)))

    def on_grid(self, grid: GeoBox, position: GeoBox | None = None) -> "Scene":
        """This scene on another grid. `position` places a scene that has no georeferencing of its own."""
        sources = {source: Aligned(source, grid, position) for source in {band.source for band in self.bands}}
        bands = tuple(replace(band, source=sources[band.source]) for band in self.bands)
        return replace(self, grid=grid, bands=bands, identity=(self.identity, grid, position))
