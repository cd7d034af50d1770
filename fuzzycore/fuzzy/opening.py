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
    from fuzzycore.fuzzy import kernels

    gaps = np.isnan(truth)
    values, spare = np.full((2, truth.shape[0] + 2, truth.shape[1] + 2), np.inf, dtype=np.float32)
    opened = truth
    # The dilation is the erosion of the negative. Both grow a pixel at a time, and so cross gaps.
    for _ in ("erode", "dilate"):
        values[1:-1, 1:-1] = opened
        values[1:-1, 1:-1][gaps] = np.inf
        for _ in range(radius):
            kernels.erode(values, shape == "square", spare)
            values, spare = spare, values
        opened = -values[1:-1, 1:-1]
    opened[gaps] = np.nan
    return opened
