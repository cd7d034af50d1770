"""The Sugeno integral, which fuses the memberships that several detectors give to one class."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import brentq

from fuzzycore.arrays import Array

_NEAR_ONE = 1e-12


def sugeno_lambda(densities: Sequence[float]) -> float:
    """The root of λ + 1 = Π(1 + λg) above −1, other than 0 unless the densities sum to 1.

    It is −1 beside a density of 1, and infinite where fewer than two densities are there to add up.

    >>> round(sugeno_lambda([0.7, 0.8]), 6)
    -0.892857
    """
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


def sugeno_integral(memberships: Array, densities: Sequence[float]) -> Array:
    """From (detector, ...) to (...). NaN from any detector gives NaN.

    >>> sugeno_integral(np.array([0.9, 0.6]), [0.7, 0.8]).item()
    0.7
    """
    value = sugeno_lambda(densities)
    value = value if math.isfinite(value) else 0.0
    # All detectors together have the measure 1, whatever their densities.
    fused = memberships.min(axis=0)
    for own in memberships:
        # The measure of those that are at least as sure does not depend on their order, so none is sorted.
        measure = np.zeros_like(own)
        for other, density in zip(memberships, densities, strict=True):
            measure = measure + (other >= own) * (density + value * density * measure)
        fused = np.maximum(fused, np.minimum(own, measure))
    return fused
