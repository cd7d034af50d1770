"""A scene: the bands of one date, read lazily."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Literal
from weakref import WeakValueDictionary

import numpy as np
from odc.geo.geobox import GeoBox

from fuzzycore.arrays import Array
from fuzzycore.errors import InputError
from fuzzycore.geodata.bands import Band
from fuzzycore.geodata.masks import Mask, Masked
from fuzzycore.geodata.resampling import Aligned, Resampling
from fuzzycore.geodata.sources import FileState, Source, file_state
from fuzzycore.geodata.thinned import Thinned
from fuzzycore.geodata.windows import Window, step_to_fit
from fuzzycore.lazy import cached_property

Quantity = Literal["surface reflectance", "top-of-atmosphere reflectance", "radiance"]
_OVERVIEW_SIDE = 1024
_glances: WeakValueDictionary[Hashable, Array] = WeakValueDictionary()
_thinned: WeakValueDictionary[Hashable, Thinned] = WeakValueDictionary()


@dataclass(frozen=True, eq=False)
class Scene:
    """Bands on a grid. `identity` is equal for two scenes only if their pixels are.

    A band's source may have a grid of its own, so that it is resampled only once, onto the final grid.
    """

    label: str
    grid: GeoBox
    bands: tuple[Band, ...]
    identity: Hashable
    files: tuple[FileState, ...] = ()
    sensor: str | None = None
    acquired: str | None = None
    notes: tuple[str, ...] = ()
    #: What a map of classes says of its codes: their names, and their colours as ``#rrggbb``.
    class_names: Mapping[int, str] = field(default_factory=dict)
    palette: Mapping[int, str] = field(default_factory=dict)
    #: What the values are, where the metadata say so.
    quantity: Quantity | None = None
    #: In degrees.
    sun_elevation: float | None = None
    #: The product's own mask of cloud and shadow. Opening does not apply it.
    clouds: Mask | None = None

    def read(self, window: Window, positions: Sequence[int] | None = None) -> Array:
        """float32 (band, row, col) with NaN for no data. `positions` count from 0."""
        if window.rough and (held := self._from_glance(window)) is not None:
            return held.copy() if positions is None else held[list(positions)]
        thinned = _thinned.get(self.identity) if window.rough else None
        if thinned is not None and (held := thinned.read(window, positions)) is not None:
            return held
        bands = self.bands if positions is None else [self.bands[position] for position in positions]
        parts = [
            self._on_own_grid[source].read([band.index for band in group], window)
            for source, group in groupby(bands, key=lambda band: band.source)
        ]
        values = parts[0] if len(parts) == 1 else np.concatenate(parts)
        for band, stored in zip(bands, values, strict=True):
            band.decode(stored)
        return values

    @cached_property
    def _on_own_grid(self) -> dict[Source, Source]:
        sources = {band.source for band in self.bands}
        return {each: each if each.grid == self.grid else Aligned(each, self.grid) for each in sources}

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

    @cached_property
    def thinned(self) -> Thinned:
        """Empty at first. Once it is filled, it serves the rough windows of this scene and of its equals."""
        empty = Thinned(self.grid, len(self.bands), self.overview_window.step)
        return _thinned.setdefault(self.identity, empty)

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
        bands = tuple(replace(self.bands[number - 1], auxiliary=False) for number in numbers)
        return replace(self, bands=bands, identity=(self.identity, tuple(numbers)))

    def noting(self, note: str) -> "Scene":
        return replace(self, notes=(*self.notes, note))

    def without_auxiliary(self) -> "Scene":
        usual = [number for number, band in enumerate(self.bands, start=1) if not band.auxiliary]
        return self.select(usual) if 0 < len(usual) < len(self.bands) else self

    def masked(self, mask: Mask) -> "Scene":
        """With no data wherever the mask hides the ground."""
        readers = {grid: mask.on_grid(grid) for grid in {band.source.grid for band in self.bands}}
        bands = self._with_sources(lambda source: Masked(source, readers[source.grid]))
        return replace(self, bands=bands, identity=(self.identity, mask.identity))

    def on_grid(
        self, grid: GeoBox, position: GeoBox | None = None, resampling: Resampling = "nearest"
    ) -> "Scene":
        """This scene on another grid. `position` says where it lies, in place of its own georeferencing."""

        def aligned(source: Source) -> Source:
            own = position
            if position is not None and source.grid != self.grid:
                moved = position.transform @ ~self.grid.transform @ source.grid.transform
                own = GeoBox(source.grid.shape, moved, position.crs)
            return Aligned(source, grid, own, resampling)

        identity = (self.identity, grid, position, resampling)
        return replace(self, grid=grid, bands=self._with_sources(aligned), identity=identity)

    def _with_sources(self, wrap: Callable[[Source], Source]) -> tuple[Band, ...]:
        sources = {source: wrap(source) for source in {band.source for band in self.bands}}
        return tuple(replace(band, source=sources[band.source]) for band in self.bands)
