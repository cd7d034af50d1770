"""Fuzzy c-means, for users who have no training areas."""

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.errors import InputError
from fuzzycore.landcover.distances import inverse_distance_memberships

_MAX_ITERATIONS = 300
_TOLERANCE = 1e-5
_STARTS = 4
_PIXELS_FOR_STARTS = 2000


def fit_centres(pixels: Array, clusters: int, exponent: float, seed: int = 0) -> Array:
    """Cluster centres as (cluster, band), darkest first, from pixels given as (band, pixel).

    `exponent` is p = 1/(m − 1). Every fit starts from the same one at m = 2, so that clusters keep their
    numbers while the fuzziness is adjusted.
    """
    points = pixels.T[np.isfinite(pixels).all(axis=0)].astype(np.float64)
    distinct = np.unique(points, axis=0)
    if len(distinct) < min(clusters, 2):
        raise InputError(
            "The images are blank, so they have no clusters. Check their bands and no-data value."
        )
    if len(distinct) < clusters:
        raise InputError(
            f"The images have {len(distinct)} different values, too few for {clusters} clusters. "
            "Ask for fewer."
        )
    random = np.random.default_rng(seed)
    few = points[random.permutation(len(points))[:_PIXELS_FOR_STARTS]]
    starts = [
        refine_centres(few, random.choice(distinct, clusters, replace=False), 1.0) for _ in range(_STARTS)
    ]
    centres = min(starts, key=lambda start: _objective(points, start))
    return refine_centres(points, centres[np.argsort(centres.sum(axis=1))], exponent)


def refine_centres(points: Array, centres: Array, exponent: float) -> Array:
    """Alternate memberships and centres until they settle. `points` is (pixel, band)."""
    spread = points.std(axis=0).max() or 1.0
    for _ in range(_MAX_ITERATIONS):
        weights = _memberships(_squared(centres, points), exponent) ** (1 + 1 / exponent)
        totals = weights.sum(axis=1, keepdims=True)
        previous, centres = centres, np.divide(weights @ points, totals, out=centres.copy(), where=totals > 0)
        if np.abs(centres - previous).max() < _TOLERANCE * spread:
            break
    return centres


def _objective(points: Array, centres: Array) -> float:
    squared = _squared(centres, points)
    return float((_memberships(squared, 1.0) ** 2 * squared).sum())


def _squared(centres: Array, points: Array) -> Array:
    # Slow to load, and most runs have training areas.
    from scipy.spatial.distance import cdist

    return np.asarray(cdist(centres, points, "sqeuclidean"))


def _memberships(squared: Array, exponent: float) -> Array:
    return inverse_distance_memberships(squared, exponent).astype(np.float64)
