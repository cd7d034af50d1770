"""Masks: where cloud, or the edge of an area of interest, hides the ground."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np
from odc.geo.geobox import GeoBox

from fuzzycore.arrays import Array
from fuzzycore.geodata.layer import Reader, Remembered
from fuzzycore.geodata.resampling import Aligned
from fuzzycore.geodata.sources import Source
from fuzzycore.geodata.windows import THREADS, Window


class Mask(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def identity(self) -> Hashable: ...

    def on_grid(self, grid: GeoBox) -> Reader:
        """A reader of (row, col) that is true where the ground is hidden."""


@dataclass(frozen=True)
class Coding:
    """Which codes hide the ground: `values`, and those in which all bits of one of `bits` are set.

    With neither, every code but 0 does.
    """

    values: tuple[int, ...] = ()
    bits: tuple[int, ...] = ()

    def __call__(self, codes: Array) -> Array:
        known = ~np.isnan(codes)
        if not (self.values or self.bits):
            return known & (codes != 0)
        hidden = np.isin(codes, self.values)
        flags = np.where(known, codes, 0).astype(np.int64) if self.bits else codes
        for bits in self.bits:
            hidden |= flags & bits == bits
        return hidden


#: Landsat Collection 2: fill, dilated cloud, cirrus, cloud and shadow.
QA_PIXEL = Coding(bits=(1, 2, 4, 8, 16))
#: Landsat Collection 1: fill, cloud, and shadow or cirrus of high confidence.
BQA = Coding(bits=(1, 1 << 4, 3 << 7, 3 << 11))
#: Collection 1 Level 2: fill, shadow, cloud, and cirrus of high confidence.
PIXEL_QA = Coding(bits=(1, 1 << 3, 1 << 5, 3 << 8))
#: Before the collections: fill, and cirrus or cloud of high confidence.
EARLY_BQA = Coding(bits=(1, 3 << 12, 3 << 14))
#: Sentinel-2: no data, defective, shadow, cloud of medium and high probability, and cirrus.
SCL = Coding(values=(0, 1, 3, 8, 9, 10))
#: Shadow and cloud. Fmask's files that count from 0 for clear land use these.
FMASK = Coding(values=(2, 4))


@dataclass(frozen=True, eq=False)
class CodeMask:
    """One band of codes. Its source must read them as stored: with `codes`, and without a no-data tag."""

    name: str
    identity: Hashable
    source: Source
    coding: Coding
    index: int = 1
    #: Where the source lies, if it has no georeferencing of its own.
    position: GeoBox | None = None

    def on_grid(self, grid: GeoBox) -> Reader:
        # Each band of a product is a source of its own, and they all ask for the same window.
        return Remembered(partial(self._read, Aligned(self.source, grid, self.position)), 2 * THREADS)

    def _read(self, source: Source, window: Window) -> Array:
        return self.coding(source.read([self.index], window)[0])


class Masked:
    """A source with no data where `hidden` says so."""

    def __init__(self, source: Source, hidden: Reader) -> None:
        self.grid = source.grid
        self._source = source
        self._hidden = hidden

    def read(self, indexes: Sequence[int], window: Window) -> Array:
        values = self._source.read(indexes, window)
        np.copyto(values, np.nan, where=self._hidden(window))
        return values
