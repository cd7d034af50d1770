"""The Sugeno integral, which fuses the memberships that several detectors give to one class."""

import math
from collections.abc import Sequence

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.fuzzy.layout import frozen, planes

_NEAR_ONE = 1e-12


def sugeno_lambda(densities: Sequence[float]) -> float:
    """The root of λ + 1 = Π(1 + λg) above −1, other than 0 unless the densities sum to 1.

    It is −1 beside a density of 1, and infinite where fewer than two densities are there to add up.

    >>> round(sugeno_lambda([0.7, 0.8]), 6)
    -0.892857
    """
    # Slow to load, and only fusion needs it.
    from scipy.optimize import brentq

    positive = [density for density in densities if density > 0]
    if abs(sum(positive) - 1) < _NEAR_ONE:
        return 0.0
    if len(positive) < 2:
        return math.inf

    def excess(value: float) -> float:
        """The measure of all detectors, less 1. Unlike the equation itself, it has no root at 0."""
        measure = 0.0
        for density in positive:
            measure += density + value * density * measure
        return measure - 1

    if sum(positive) > 1:
        return -1.0 if excess(-1) >= -_NEAR_ONE else float(brentq(excess, -1, 0, xtol=1e-14))
    largest, second = sorted(positive)[:-3:-1]
    bound = 2 / largest / second
    return float(brentq(excess, 0, bound, xtol=1e-14, maxiter=2000)) if bound < 1e150 else math.inf


def sugeno_integral_of_two(one: Array, other: Array, densities: Array) -> Array:
    """Two detectors' memberships as (class, ...), fused by their (detector, class) densities. NaN stays.

    Both together have the measure 1, so λ drops out: the surer one counts as far as its own density.

    >>> sugeno_integral_of_two(np.array([1.0]), np.array([0.5]), np.array([[0.75], [0.8]])).item()
    0.75
    """
    from fuzzycore.fuzzy import kernels

    if one.shape != other.shape or densities.shape != (2, len(one)):
        raise ValueError("Both detectors need a membership and a density for each class.")
    fused = np.empty(one.shape, dtype=np.float32)
    kernels.fill_fused(planes(one), planes(other), frozen(densities), fused.reshape(len(one), one[0].size))
    return fused
