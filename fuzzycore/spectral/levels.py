"""The exact distribution of a change image: its distinct levels, with the pixels and hectares of each.

Any rule that decides by the change value gets its full-resolution areas from this table, without reading
a pixel. To keep the table small, rules see values rounded to 17 significant bits, which leaves every
whole number up to 131,072 as it is.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fuzzycore.arrays import Array

_DROPPED_BITS = 7
# The kept bits of a float32 are its sign and exponent, which name a page, and a place on that page.
_PLACE_BITS = 23 - _DROPPED_BITS
_PAGES = 2**9


def _keys(values: Array) -> Array:
    bits = (np.asarray(values, dtype=np.float32) + np.float32(0)).view(np.uint32)
    return (bits + np.uint32(1 << _DROPPED_BITS - 1)) >> np.uint32(_DROPPED_BITS)


def to_level(values: Array) -> Array:
    """Each value as rules see it. NaN stays NaN."""
    return np.where(
        np.isnan(values), np.float32(np.nan), (_keys(values) << np.uint32(_DROPPED_BITS)).view(np.float32)
    )


@dataclass(frozen=True, eq=False)
class Levels:
    """Rising distinct values, with what each covers. `hectares` is None where pixels have no known size."""

    values: Array
    pixels: Array
    hectares: Array | None = None

    @classmethod
    def from_values(cls, values: Array) -> "Levels":
        tally = Tally()
        tally.add(values)
        return tally.levels()

    @cached_property
    def _cumulative(self) -> Array:
        return np.cumsum(self.pixels)

    @property
    def count(self) -> int:
        return int(self._cumulative[-1]) if len(self.values) else 0

    @property
    def mean(self) -> float:
        return float(np.average(self.values, weights=self.pixels))

    @property
    def variance(self) -> float:
        return float(np.average((self.values - self.mean) ** 2, weights=self.pixels))

    @property
    def is_whole(self) -> bool:
        return bool(np.array_equal(self.values, np.rint(self.values)))

    def quantile(self, share: float) -> float:
        """The lowest level with at least this share of the pixels at or below it."""
        return float(self.values[np.searchsorted(self._cumulative, share * self.count)])

    def where(self, keep: Array) -> "Levels":
        return Levels(self.values[keep], self.pixels[keep])

    def mapped(self, values: Array) -> "Levels":
        """The distribution that results when each level is replaced by one of `values`."""
        distinct, place = np.unique(values, return_inverse=True)
        return Levels(distinct, np.bincount(place, self.pixels).astype(np.int64))

    def distances(self, centre: float) -> "Levels":
        return self.mapped(np.abs(self.values - centre))


class Tally:
    """Counts levels block by block."""

    def __init__(self) -> None:
        self._slots = np.full(_PAGES, -1, dtype=np.int32)
        self._pages: list[int] = []
        self._pixels = np.zeros(0, dtype=np.int64)
        self._hectares = np.zeros(0)
        self._measured = False

    def add(self, values: Array, hectares: Array | None = None) -> None:
        valid = ~np.isnan(values)
        keys = _keys(values[valid])
        pages = keys >> _PLACE_BITS
        new = np.unique(pages[self._slots[pages] < 0])
        if len(new):
            self._slots[new] = np.arange(len(new)) + len(self._pages)
            self._pages += new.tolist()
            self._pixels = np.pad(self._pixels, (0, len(new) << _PLACE_BITS))
            self._hectares = np.pad(self._hectares, (0, len(new) << _PLACE_BITS))
        places = (self._slots[pages] << _PLACE_BITS) | (keys & (1 << _PLACE_BITS) - 1)
        np.add.at(self._pixels, places, 1)
        if hectares is not None:
            self._measured = True
            np.add.at(self._hectares, places, hectares[valid])

    def levels(self) -> Levels:
        used = np.flatnonzero(self._pixels)
        pages = np.array(self._pages, dtype=np.int64)[used >> _PLACE_BITS]
        keys = pages << _PLACE_BITS | used & (1 << _PLACE_BITS) - 1
        values = (keys << _DROPPED_BITS).astype(np.uint32).view(np.float32).astype(np.float64)
        order = np.argsort(values, kind="stable")
        used = used[order]
        return Levels(values[order], self._pixels[used], self._hectares[used] if self._measured else None)
