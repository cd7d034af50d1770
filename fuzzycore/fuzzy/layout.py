"""The one layout in which compiled loops take their arrays, as each further one would be compiled anew."""

import math

import numpy as np
from numpy.typing import DTypeLike

from fuzzycore.arrays import Array


def frozen(values: Array, dtype: DTypeLike = np.float32) -> Array:
    """Contiguous and read-only, because cached arrays are. It is a copy only if it has to be."""
    view = np.ascontiguousarray(values, dtype).view()
    view.flags.writeable = False
    return view


def flat(values: Array, dtype: DTypeLike = np.float32) -> Array:
    """Frozen, as (pixel)."""
    return frozen(values, dtype).reshape(-1)


def planes(values: Array) -> Array:
    """Frozen float32, as (plane, pixel) from (plane, ...)."""
    return frozen(values).reshape(len(values), math.prod(values.shape[1:]))
