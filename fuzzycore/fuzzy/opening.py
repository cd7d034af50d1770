"""The morphological opening, which removes patches too thin to hold its footprint."""

from typing import Literal

import numpy as np
from scipy.ndimage import maximum_filter, minimum_filter

from fuzzycore.arrays import Array

Shape = Literal["diamond", "square"]


def open_patches(truth: Array, radius: int, shape: Shape = "diamond") -> Array:
    """Greyscale opening, which is the binary one on 0 and 1. It looks `2 * radius` pixels far.

    No data and the outside of the image neither erode a patch nor grow one.
    """
    if radius == 0:
        return truth
    offsets = np.abs(np.arange(-radius, radius + 1))
    footprint = offsets[:, None] + offsets <= (radius if shape == "diamond" else 2 * radius)
    gaps = np.isnan(truth)
    eroded = minimum_filter(np.where(gaps, 1, truth), footprint=footprint, mode="constant", cval=1)
    eroded[gaps] = 0
    opened = maximum_filter(eroded, footprint=footprint, mode="constant", cval=0)
    opened[gaps] = np.nan
    return opened
