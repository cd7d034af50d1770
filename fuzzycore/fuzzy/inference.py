"""Mamdani inference onto five grades of likelihood, which are triangles spread evenly over 0 to 1."""

from typing import Literal

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.fuzzy.layout import planes

Defuzzification = Literal["centroid", "maximum"]
GRADES = ("very low", "low", "medium", "high", "very high")
_WIDTH = 1 / (len(GRADES) - 1)


def defuzzify(strengths: Array, method: Defuzzification = "centroid") -> Array:
    """From how strongly each grade is concluded, as (grade, ...), to a likelihood. NaN if none is.

    >>> defuzzify(np.array([0, 0.5, 0, 0.5, 0])).item()
    0.5
    """
    if len(strengths) != len(GRADES):
        raise ValueError(f"There are {len(GRADES)} grades, but strengths for {len(strengths)}.")
    return (_mean_of_maxima if method == "maximum" else _centroid)(strengths)


def _mean_of_maxima(strengths: Array) -> Array:
    highest = strengths.max(axis=0)
    count, total = np.zeros((2, *highest.shape), dtype=np.uint8)
    for grade, strength in enumerate(strengths):
        strongest = (strength == highest) & (strength > 0)
        count, total = count + strongest, total + strongest * np.uint8(grade)
    with np.errstate(invalid="ignore"):
        return np.asarray(total * np.float32(_WIDTH) / count)


def _centroid(strengths: Array) -> Array:
    from fuzzycore.fuzzy import kernels

    centroids = np.empty(strengths.shape[1:], dtype=np.float32)
    kernels.fill_centroids(planes(strengths), centroids.reshape(-1))
    return centroids


def nearest_grade(likelihood: Array) -> Array:
    """The position in `GRADES`, as a float that keeps NaN."""
    # A faint outermost grade has its centroid halfway to the next. Halves go to even, and so back to it.
    return np.rint(likelihood / _WIDTH)
