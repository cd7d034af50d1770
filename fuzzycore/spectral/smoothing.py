"""Gaussian smoothing that neither fills gaps nor lets them spread."""

import math
from functools import lru_cache

import numpy as np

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
    if covered is None and not gaps.any():
        return _blur(values, sigma) / _full_coverage(values.shape[-2:], sigma)
    total = _blur(np.where(gaps, np.float32(0), values), sigma)
    total[gaps] = np.nan
    return total / (coverage(~gaps, sigma) if covered is None else covered)


@lru_cache(maxsize=4)
def _full_coverage(shape: tuple[int, ...], sigma: float) -> Array:
    return coverage(np.ones(shape, dtype=bool), sigma)


def _blur(values: Array, sigma: float) -> Array:
    from fuzzycore.spectral import kernels

    weights = np.exp(-0.5 * (np.arange(reach(sigma) + 1) / sigma) ** 2)
    planes = np.ascontiguousarray(values, dtype=np.float32).reshape(-1, *values.shape[-2:])
    blurred = np.empty_like(planes)
    kernels.fill_blurred(planes, weights / (2 * weights.sum() - 1), blurred)
    return blurred.reshape(values.shape)
