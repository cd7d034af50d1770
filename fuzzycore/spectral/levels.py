"""The exact distribution of a change image: its distinct levels, with the pixels and hectares of each.

Any rule that decides by the change value gets its full-resolution areas from this table, without reading
a pixel. To keep the table small, rules see values rounded to 17 significant bits, which leaves every
whole number up to 131,072 as it is.
"""

from dataclasses import dataclass

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.lazy import cached_property
from fuzzycore.spectral.level_keys import PAGES, PLACE_BITS, keys_of, place_of, values_of


def to_level(values: Array) -> Array:
    """Each value as rules see it. NaN stays NaN."""
    return np.where(np.isnan(values), np.float32(np.nan), values_of(keys_of(values)))


def _bits(values: Array) -> Array:
    return np.ascontiguousarray(values, dtype=np.float32).ravel().view(np.uint32)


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

    def totals_by(self, codes: Array, count: int) -> tuple[Array, Array | None]:
        """Pixels and hectares by the code of each level. It is quick where codes come in long runs."""
        starts = np.append(0, np.flatnonzero(codes[1:] != codes[:-1]) + 1)

        def add_up(sizes: Array) -> Array:
            return np.bincount(codes[starts], np.add.reduceat(sizes, starts), count)

        return add_up(self.pixels).astype(np.int64), None if self.hectares is None else add_up(self.hectares)

    def where(self, keep: Array) -> "Levels":
        return Levels(self.values[keep], self.pixels[keep])

    def mapped(self, values: Array) -> "Levels":
        """The distribution that results when each level is replaced by one of `values`."""
        if np.all(values[1:] >= values[:-1]):
            starts = np.flatnonzero(np.diff(values, prepend=-np.inf))
            return Levels(values[starts], np.add.reduceat(self.pixels, starts))
        distinct, place = np.unique(values, return_inverse=True)
        return Levels(distinct, np.bincount(place, self.pixels).astype(np.int64))

    def distances(self, centre: float) -> "Levels":
        return self.mapped(np.abs(self.values - centre))

    @cached_property
    def _index(self) -> tuple[Array, Array]:
        """The slot of each page, and the position of the level at each (slot, place)."""
        keys = keys_of(self.values).astype(np.int64)
        used = np.bincount(keys >> PLACE_BITS, minlength=PAGES) > 0
        slots = np.where(used, np.cumsum(used) - 1, -1).astype(np.int64)
        table = np.full((used.sum(), 1 << PLACE_BITS), -1, dtype=np.int32)
        table[slots[keys >> PLACE_BITS], place_of(keys)] = np.arange(len(keys))
        return slots, table

    def positions(self, values: Array) -> Array:
        """Where each value's level stands among these, which must come from a tally. NaN is past the last.

        So a rule is worked out once for each level, and then only looked up for each pixel.
        """
        from fuzzycore.spectral import kernels

        positions = np.empty(values.shape, dtype=np.intp)
        if kernels.fill_positions(_bits(values), *self._index, len(self.values), positions.ravel()):
            # A block that another processor computed again may differ in its last bit.
            unknown = positions < 0
            positions[unknown] = np.searchsorted((self.values[1:] + self.values[:-1]) / 2, values[unknown])
        return positions


class Tally:
    """Counts levels block by block."""

    def __init__(self) -> None:
        self._slots = np.full(PAGES, -1, dtype=np.int64)
        #: (slot, place, pixels or hectares)
        self._totals = np.zeros((0, 1 << PLACE_BITS, 2))
        self._measured = False

    def add(self, values: Array, hectares: Array | None = None) -> None:
        from fuzzycore.spectral import kernels

        self._measured |= hectares is not None
        bits = _bits(values)
        areas = np.ascontiguousarray([] if hectares is None else hectares, dtype=np.float64).ravel()
        while (done := kernels.tally(bits, areas, self._slots, self._totals)) < len(bits):
            bits, areas = bits[done:], areas[done:]
            self._add_page(int(keys_of(bits[:1].view(np.float32))[0]) >> PLACE_BITS)

    def _add_page(self, page: int) -> None:
        self._slots[page] = slot = self._slots.max() + 1
        if slot == len(self._totals):
            grown = np.zeros((2 * slot + 8, *self._totals.shape[1:]))
            grown[:slot] = self._totals
            self._totals = grown

    def levels(self) -> Levels:
        found = [np.zeros((0, 3))]
        # The keys of negative values rise as the values fall.
        for page in (*reversed(range(PAGES // 2, PAGES)), *range(PAGES // 2)):
            if (slot := self._slots[page]) >= 0:
                keys = (page << PLACE_BITS) + np.arange(1 << PLACE_BITS)[:: 1 if page < PAGES // 2 else -1]
                totals = self._totals[slot].take(place_of(keys), axis=0)
                used = np.flatnonzero(totals[:, 0])
                found.append(np.column_stack([values_of(keys[used]), totals[used]]))
        values, pixels, hectares = np.concatenate(found).T.copy()
        return Levels(values, pixels.astype(np.int64), hectares if self._measured else None)
