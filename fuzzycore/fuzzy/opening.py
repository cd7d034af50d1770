"""The morphological opening, which removes patches too thin to hold its footprint."""

from typing import Literal

import numpy as np

from fuzzycore.arrays import Array

Shape = Literal["diamond", "square"]


def open_patches(truth: Array, radius: int, shape: Shape = "diamond") -> Array:
    """Greyscale opening, which is the binary one on 0 and 1. It looks `2 * radius` pixels far.

    No data and the outside of the image neither erode a patch nor grow one.
    """
    if radius == 0:
        return truth
    gaps = np.isnan(truth)
    # fmin turns NaN into 1, which erodes nothing.
    eroded = _spread(np.fmin(truth, np.float32(1)), np.minimum, radius, shape)
    eroded[gaps] = 0
    opened = _spread(eroded, np.maximum, radius, shape)
    opened[gaps] = np.nan
    return opened


def _spread(values: Array, pick: np.ufunc, radius: int, shape: Shape) -> Array:
    """The extreme under the footprint, grown a pixel at a time. Gaps are neutral, so steps cross them."""
    for _ in range(radius):
        wider = values.copy()
        pick(wider[:, 1:], values[:, :-1], out=wider[:, 1:])
        pick(wider[:, :-1], values[:, 1:], out=wider[:, :-1])
        if shape == "square":
            values = wider.copy()
        pick(wider[1:], values[:-1], out=wider[1:])
        pick(wider[:-1], values[1:], out=wider[:-1])
        values = wider
    return values
