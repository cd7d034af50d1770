"""A paletted image read as its colours."""

from collections.abc import Sequence

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.geodata.sources import Source
from fuzzycore.geodata.windows import Window


class Paletted:
    """A band for each column of `palette`, whose rows are the entries.

    Halfway between two entries lies any colour, so they are looked up before anything is resampled.
    """

    def __init__(self, entries: Source, palette: Array) -> None:
        self.grid = entries.grid
        self._entries = entries
        self._palette = palette

    @property
    def is_grey(self) -> bool:
        first, *others = self._palette.T
        return all(np.array_equal(first, other, equal_nan=True) for other in others)

    def read(self, indexes: Sequence[int], window: Window) -> Array:
        entries = self._entries.read([1], window)[0]
        missing = np.isnan(entries)
        channels = self._palette.T[[index - 1 for index in indexes]]
        values = channels.take(np.where(missing, 0, entries).astype(np.intp), axis=1, mode="clip")
        values[:, missing] = np.nan
        return values
