"""How much of each code many owners hold, where each holds only a few."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fuzzycore.arrays import Array

#: Codes lie below this, and it marks a pixel or an owner that has none.
NO_CODE = 0xFFFF
_BITS = NO_CODE.bit_length()


@dataclass(frozen=True, eq=False)
class CodeSizes:
    """An entry for each pair of owner and code that occurs."""

    owners: Array
    codes: Array
    sizes: Array

    @classmethod
    def from_entries(cls, owners: Array, codes: Array, sizes: Array) -> "CodeSizes":
        """Entries of one pair are added up. Those with a negative owner or without a code are left out."""
        kept = (owners >= 0) & (codes != NO_CODE) & (sizes > 0)
        keys, places = np.unique(owners[kept].astype(np.int64) << _BITS | codes[kept], return_inverse=True)
        return cls(keys >> _BITS, keys & NO_CODE, np.bincount(places, sizes[kept], len(keys)))

    @classmethod
    def from_parts(cls, parts: Sequence["CodeSizes"]) -> "CodeSizes":
        nothing = np.zeros(0, dtype=np.int64)
        entries = [(nothing,) * 3, *((part.owners, part.codes, part.sizes) for part in parts)]
        return cls.from_entries(*map(np.concatenate, zip(*entries, strict=True)))

    def renumbered(self, owners: Array) -> "CodeSizes":
        return self.from_entries(owners[self.owners], self.codes, self.sizes)

    def largest(self, count: int) -> tuple[Array, Array]:
        """For each of `count` owners, its largest code and the size of that. Among equals, the lowest."""
        # In single precision, the order in which blocks were added up decides no tie.
        order = np.lexsort((self.codes, -self.sizes.astype(np.float32), self.owners))
        best = order[np.diff(self.owners[order], prepend=-1) > 0]
        codes, sizes = np.full(count, NO_CODE), np.zeros(count)
        codes[self.owners[best]], sizes[self.owners[best]] = self.codes[best], self.sizes[best]
        return codes, sizes
