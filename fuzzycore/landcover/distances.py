"""Classifiers that go by each pixel's distance from each class: Mahalanobis, and maximum likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from fuzzycore.arrays import Array


@dataclass(frozen=True, eq=False)
class Distances:
    """Squared Mahalanobis distances to some classes."""

    means: Array
    #: (class, band, band): the inverse of each covariance's Cholesky factor.
    whitening: Array

    @classmethod
    def from_classes(cls, means: Sequence[Array], covariances: Sequence[Array]) -> "Distances":
        identity = np.eye(len(means[0]))
        inverses = [solve_triangular(np.linalg.cholesky(each), identity, lower=True) for each in covariances]
        return cls(np.array(means, dtype=np.float64), np.array(inverses))

    @property
    def log_determinants(self) -> Array:
        return -2 * np.log(np.diagonal(self.whitening, axis1=1, axis2=2)).sum(axis=1)

    def __call__(self, bands: Array) -> Array:
        """(class, ...) from (band, ...), as float32. NaN in any band gives NaN in every class."""
        from fuzzycore.landcover import kernels

        if len(bands) != self.means.shape[1]:
            raise ValueError(f"The classes have {self.means.shape[1]} bands, and the pixels {len(bands)}.")
        pixels = kernels.as_pixels(bands)
        squared = np.empty((len(self.means), pixels.shape[1]), dtype=np.float32)
        kernels.fill_squared_distances(pixels, self.means, self.whitening, squared)
        return squared.reshape(len(squared), *bands.shape[1:])


def inverse_distance_memberships(squared: Array, exponent: float) -> Array:
    """Memberships in proportion to (1/d²)^p, summing to 1. A pixel on a class mean gets 1 there.

    >>> inverse_distance_memberships(np.array([1.0, 3.0]), 1).tolist()
    [0.75, 0.25]
    """
    nearest = squared.min(axis=0)
    with np.errstate(invalid="ignore", under="ignore", divide="ignore"):
        weights = nearest / squared
        # 0/0 on a class mean, and ∞/∞ far from them all.
        if ((nearest == 0) | (nearest == np.inf)).any():
            weights[squared == nearest] = 1
        if exponent != 1:
            # NumPy's logarithm and exponential are vectorised on more processors than its power.
            np.log(weights, out=weights)
            weights *= exponent
            np.exp(weights, out=weights)
    weights /= weights.sum(axis=0)
    return weights


def likeliest(squared: Array, log_determinants: Array) -> Array:
    """1 in the class of maximum likelihood, with equal priors, and 0 in the others."""
    shape = (-1,) + (1,) * (squared.ndim - 1)
    best = np.argmin(squared + log_determinants.reshape(shape), axis=0)
    chosen = (best == np.arange(len(squared)).reshape(shape)).astype(np.float32)
    return np.where(np.isnan(squared), np.float32(np.nan), chosen)
