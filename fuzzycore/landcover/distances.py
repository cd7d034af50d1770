"""Classifiers that go by each pixel's distance from each class: Mahalanobis, and maximum likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.fuzzy.layout import frozen, planes
from fuzzycore.lazy import cached_property

# Whitening correlated bands cancels digits. Up to this factor, float32 keeps five of a distance's seven.
_CANCELLATION = 100
# Weights beyond this factor from 1 could leave the range of float32.
_SCALE = 1e15


@dataclass(frozen=True, eq=False)
class Distances:
    """Squared Mahalanobis distances to some classes."""

    means: Array
    #: (class, band, band): the inverse of each covariance's Cholesky factor.
    whitening: Array

    @classmethod
    def from_classes(cls, means: Sequence[Array], covariances: Sequence[Array]) -> "Distances":
        inverses = [_invert_lower(np.linalg.cholesky(each)) for each in covariances]
        return cls(np.array(means, dtype=np.float64), np.array(inverses))

    @property
    def log_determinants(self) -> Array:
        return -2 * np.log(np.diagonal(self.whitening, axis1=1, axis2=2)).sum(axis=1)

    @cached_property
    def precision(self) -> type[np.floating]:
        """float32 is twice as fast, and serves unless the bands of a class all but repeat each other."""
        spreads = np.array([np.linalg.norm(_invert_lower(each), axis=1) for each in self.whitening])
        cancellation = (np.abs(self.whitening) * spreads[:, None]).sum(axis=2).max()
        in_range = spreads.min() > 1 / _SCALE and spreads.max() < _SCALE
        return np.float32 if cancellation <= _CANCELLATION and in_range else np.float64

    @cached_property
    def _rounded(self) -> tuple[Array, ...]:
        """The centres, the whitening, and the offsets that make up for rounding the means to centres."""
        from fuzzycore.landcover.classifier_kernels import GROUP

        more = (0, -self.means.shape[1] % GROUP)
        means, whitening = np.pad(self.means, [(0, 0), more]), np.pad(self.whitening, [(0, 0), more, more])
        centres = means.astype(self.precision)
        offsets = np.einsum("kij,kj->ki", whitening, centres - means)
        return tuple(each.astype(self.precision) for each in (centres, whitening, offsets))

    def __call__(self, bands: Array) -> Array:
        """(class, ...) from (band, ...), both as float32. NaN in any band gives NaN in every class."""
        from fuzzycore.landcover import classifier_kernels

        if len(bands) != self.means.shape[1]:
            raise ValueError(f"The classes have {self.means.shape[1]} bands, and the pixels {len(bands)}.")
        pixels, (centres, whitening, offsets) = planes(bands), map(self._frozen, self._rounded)
        squared = np.empty((len(self.means), pixels.shape[1]), dtype=np.float32)
        classifier_kernels.fill_squared_distances(pixels, centres, whitening, offsets, squared)
        return squared.reshape(len(squared), *bands.shape[1:])

    def _frozen(self, values: Array) -> Array:
        return frozen(values, self.precision)


def _invert_lower(matrix: Array) -> Array:
    """By substitution, which unlike a general inverse is indifferent to the units of the bands."""
    inverse = np.eye(len(matrix))
    for row, factors in enumerate(matrix):
        inverse[row] = (inverse[row] - factors[:row] @ inverse[:row]) / factors[row]
    return inverse


def _room_for(squared: Array, overwrite: bool) -> Array:
    """(class, pixel). Memory that was just written is still in the processor's cache."""
    spare = overwrite and squared.flags.writeable and squared.flags.c_contiguous
    room = squared if spare and squared.dtype == np.float32 else np.empty(squared.shape, dtype=np.float32)
    return room.reshape(len(squared), squared[0].size)


def inverse_distance_memberships(squared: Array, exponent: float, overwrite: bool = False) -> Array:
    """Memberships in proportion to (1/d²)^p, summing to 1. A pixel on a class mean gets 1 there.

    With `overwrite`, they take the place of `squared` unless that is read-only.

    >>> inverse_distance_memberships(np.array([1.0, 1.0]), 2).tolist()
    [0.5, 0.5]
    """
    from fuzzycore.landcover import classifier_kernels

    shares = _room_for(squared, overwrite)
    classifier_kernels.fill_shares(planes(squared), np.float32(exponent), shares)
    return shares.reshape(squared.shape)


def likeliest(squared: Array, log_determinants: Array, overwrite: bool = False) -> Array:
    """1 in the class of maximum likelihood, with equal priors, and 0 in the others."""
    from fuzzycore.landcover import classifier_kernels

    chosen = _room_for(squared, overwrite)
    # Only their differences matter, and small numbers lose less to rounding.
    classifier_kernels.fill_likeliest(
        planes(squared), frozen(log_determinants - log_determinants.min()), chosen
    )
    return chosen.reshape(squared.shape)
