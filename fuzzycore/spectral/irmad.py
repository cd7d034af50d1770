"""Iteratively reweighted multivariate alteration detection (Nielsen 2007)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, chdtrc

from fuzzycore.arrays import Array

MAX_ITERATIONS = 30
_TOLERANCE = 1e-3
# More pixels no longer move the canonical vectors.
_MAX_PIXELS = 2**18
# Keeps the variance of a MAD variate above 0 where the dates agree exactly.
_RIDGE = 1e-5
_RANK_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Alteration:
    """Canonical vectors, scaled so that each MAD variate has variance 1 over the unchanged pixels."""

    #: The bands of the earlier date, then those of the later.
    mean: Array
    #: (variate, band of either date)
    vectors: Array
    correlations: Array

    def chi_square(self, before: Array, after: Array) -> Array:
        """The sum of the squared variates, for (band, ...) arrays."""
        centred = np.concatenate([before, after]).reshape(len(self.mean), -1)
        centred -= self.mean[:, None].astype(centred.dtype)
        variates = self.vectors.astype(centred.dtype) @ centred
        return np.einsum("ij,ij->j", variates, variates).reshape(before.shape[1:])

    def no_change_probability(self, before: Array, after: Array) -> Array:
        return chdtrc(len(self.vectors), self.chi_square(before, after))

    def __call__(self, before: Array, after: Array) -> Array:
        """The root of χ²: a distance from no change, in standard deviations."""
        return np.sqrt(self.chi_square(before, after))


def fit_alteration(before: Array, after: Array, *, consistent: bool = False) -> Alteration:
    """Fit to valid pixels given as (band, pixel).

    The published weights shrink the variance of the variates at every round, until the fit rests on a
    handful of pixels when there are few bands. `consistent` undoes that shrinkage.
    """
    if before.shape[1] > _MAX_PIXELS:
        chosen = np.sort(np.random.default_rng(0).choice(before.shape[1], _MAX_PIXELS, replace=False))
        before, after = before[:, chosen], after[:, chosen]
    bands = len(before)
    pixels = np.concatenate([before, after], dtype=np.float64)
    origin = pixels.mean(axis=1)
    pixels -= origin[:, None]
    first, second = _whitening(pixels[:bands]), _whitening(pixels[bands:])
    count = max(len(first), len(second))
    if not count:
        return Alteration(origin, np.zeros((1, 2 * bands)), np.ones(1))
    whiten = np.block([[first, np.zeros((len(first), bands))], [np.zeros((len(second), bands)), second]])
    pixels = whiten @ pixels
    # E[w χ²] / (k E[w]) for χ² of k degrees of freedom and w its tail probability.
    shrinkage = 2 * betainc(count / 2 + 1, count / 2, 0.5) if consistent else 1.0
    weights, previous = np.ones(pixels.shape[1]), None
    for _ in range(MAX_ITERATIONS):
        mean = pixels @ weights / weights.sum()
        centred = pixels - mean[:, None]
        vectors, correlations = _canonical((centred * weights) @ centred.T / weights.sum(), len(first))
        if previous is not None:
            vectors *= np.sqrt(shrinkage)
            if np.allclose(correlations, previous, rtol=0, atol=_TOLERANCE):
                break
        variates = vectors @ centred
        weights, previous = chdtrc(count, np.einsum("ij,ij->j", variates, variates)), correlations
    return Alteration(origin + np.linalg.pinv(whiten) @ mean, vectors @ whiten, correlations)


def _whitening(centred: Array) -> Array:
    """Rows that give uncorrelated variates of variance 1. Constant and repeated bands give no row."""
    covariance = centred @ centred.T / centred.shape[1]
    spread = np.sqrt(np.diag(covariance))
    spread[np.ptp(centred, axis=1) == 0] = np.inf
    variances, axes = np.linalg.eigh(covariance / np.outer(spread, spread))
    keep = variances > _RANK_TOLERANCE
    return (axes[:, keep] / np.sqrt(variances[keep])).T / spread


def _canonical(covariance: Array, split: int) -> tuple[Array, Array]:
    """Standardised MAD vectors and canonical correlations. A variate with no partner stands alone."""

    def inverse_root(part: Array) -> Array:
        variances, axes = np.linalg.eigh(part)
        return axes / np.sqrt(np.maximum(variances, 0) + _RIDGE) @ axes.T

    first, second = inverse_root(covariance[:split, :split]), inverse_root(covariance[split:, split:])
    left, correlations, right = np.linalg.svd(first @ covariance[:split, split:] @ second)
    vectors = np.zeros((max(len(first), len(second)), len(covariance)))
    vectors[: len(first), :split] = -left.T @ first
    vectors[: len(second), split:] = right @ second
    vectors[: len(correlations)] /= np.sqrt(2 * np.maximum(1 - correlations, _RIDGE))[:, None]
    return vectors, correlations
