"""Gaussian smoothing that neither fills gaps nor lets them spread."""

import math

import numpy as np
from scipy.ndimage import gaussian_filter

from fuzzycore.arrays import Array


def reach(sigma: float) -> int:
    """The margin that a block needs so that its edges leave no seam."""
    return math.ceil(4 * sigma)


def coverage(valid: Array, sigma: float) -> Array:
    """The share of each pixel's kernel that falls on valid pixels."""
    return _blur(valid.astype(np.float32), sigma)


def smooth(values: Array, sigma: float, covered: Array | None = None) -> Array:
    """The weighted mean of the valid neighbours, over the last two axes. `covered` saves a pass."""
    if sigma == 0:
        return values
    gaps = np.isnan(values)
    total = _blur(np.where(gaps, np.float32(0), values), sigma)
    total[gaps] = np.nan
    return total / (coverage(~gaps, sigma) if covered is None else covered)


def _blur(values: Array, sigma: float) -> Array:
    return gaussian_filter(values, sigma, mode="constant", radius=reach(sigma), axes=(-2, -1))
