"""Mamdani inference onto five grades of likelihood, which are triangles spread evenly over 0 to 1."""

from typing import Literal

import numpy as np

from fuzzycore.arrays import Array

Defuzzification = Literal["centroid", "maximum"]
GRADES = ("very low", "low", "medium", "high", "very high")
_WIDTH = 1 / (len(GRADES) - 1)


def defuzzify(strengths: Array, method: Defuzzification = "centroid") -> Array:
    """From how strongly each grade is concluded, as (grade, ...), to a likelihood. NaN if none is.

    >>> defuzzify(np.array([0, 0.5, 0, 0.5, 0])).item()
    0.5
    """
    peaks = np.linspace(0, 1, len(GRADES)).reshape(-1, *[1] * (strengths.ndim - 1))
    with np.errstate(invalid="ignore"):
        likelihood = (_mean_of_maxima if method == "maximum" else _centroid)(strengths, peaks)
    return likelihood.astype(np.result_type(strengths, np.float32))


def _mean_of_maxima(strengths: Array, peaks: Array) -> Array:
    strongest = (strengths == strengths.max(axis=0)) & (strengths > 0)
    return (strongest * peaks).sum(axis=0) / strongest.sum(axis=0)


def _centroid(strengths: Array, peaks: Array) -> Array:
    heights = strengths.astype(np.result_type(strengths, np.float32), copy=False)
    peaks = peaks.astype(heights.dtype)
    # The union of the clipped triangles is their sum less the overlaps of neighbours.
    areas = _WIDTH * heights * (2 - heights)
    areas[[0, -1]] /= 2
    shared = np.minimum(np.minimum(heights[:-1], heights[1:]), 0.5)
    overlaps = _WIDTH * shared * (1 - shared)
    moment = (areas * peaks).sum(axis=0) - (overlaps * (peaks[:-1] + _WIDTH / 2)).sum(axis=0)
    # The outermost triangles are cut in half, which moves their centroids inward.
    first, last = (
        _WIDTH**2 * height * (3 - 3 * height + height**2) / 6 for height in (heights[0], heights[-1])
    )
    return (moment + first - last) / (areas.sum(axis=0) - overlaps.sum(axis=0))


def nearest_grade(likelihood: Array) -> Array:
    """The position in `GRADES`, as a float that keeps NaN."""
    # A faint outermost grade has its centroid halfway to the next. Halves go to even, and so back to it.
    return np.rint(likelihood / _WIDTH)
