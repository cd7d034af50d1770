"""Whole-number keys for float32 values that are rounded to 17 significant bits.

A key's sign and exponent name a page. Only the pages in use get a slot in a table.
"""

from typing import TypeVar

import numpy as np

from fuzzycore.arrays import Array

DROPPED_BITS = 7
PLACE_BITS = 23 - DROPPED_BITS
PAGES = 2**9
Keys = TypeVar("Keys", int, Array)


def keys_of(values: Array) -> Array:
    bits = (np.asarray(values, dtype=np.float32) + np.float32(0)).view(np.uint32)
    return (bits + np.uint32(1 << DROPPED_BITS - 1)) >> np.uint32(DROPPED_BITS)


def values_of(keys: Array) -> Array:
    return (keys.astype(np.uint32) << np.uint32(DROPPED_BITS)).view(np.float32)


def place_of(keys: Keys) -> Keys:
    """A key's place on its page. Unshuffled, all whole numbers would compete for a few lines of cache."""
    return (keys ^ keys >> 8 ^ keys >> 16) & (1 << PLACE_BITS) - 1
