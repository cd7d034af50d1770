"""Iteratively reweighted multivariate alteration detection (Nielsen 2007)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from fuzzycore.arrays import Array

MAX_ITERATIONS = 30
_TOLERANCE = 1e-3
# More pixels no longer move the canonical vectors.
_MAX_PIXELS = 2**18
# Keeps the variance of a MAD variate above 0 where the dates agree exactly.
_RIDGE = 1e-5
_RANK_TOLERANCE = 1e-9
# Other starts are tried on so many pixels, each from this share of them.
_TRIAL_PIXELS, _START_SHARE = 2**13, 0.25
_PIXELS_A_TERM = 100
_FAR = np.log(3)
_EXACT = 1e-4
# Kurtosis is 3 for noise, 1.8 for a flat distribution and 1 for two equal spikes.
_TWO_HUMPS = 1.8
_SAME_VALUES = 0.2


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
        return scipy.special.chdtrc(len(self.vectors), self.chi_square(before, after))

    def __call__(self, before: Array, after: Array) -> Array:
        """The root of χ²: a distance from no change, in standard deviations."""
        from fuzzycore.spectral import kernels

        dates = (date.reshape(len(date), -1) for date in (before, after))
        arrays = (np.ascontiguousarray(each, dtype=np.float32) for each in (*dates, self.mean, self.vectors))
        distances = np.empty(before.shape[1:], dtype=np.float32)
        kernels.fill_distances(*arrays, distances.reshape(-1))
        return distances


def fit_alteration(before: Array, after: Array, *, consistent: bool = False) -> Alteration:
    """Fit to valid pixels given as (band, pixel).

    The published weights shrink the variance of the variates at every round, until the fit rests on a
    handful of pixels when there are few bands. `consistent` undoes that shrinkage, and also tries other
    starts, for scenes of which much has changed.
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
    shrinkage = 2 * scipy.special.betainc(count / 2 + 1, count / 2, 0.5) if consistent else 1.0
    unwhiten = np.linalg.pinv(whiten)

    def gap(mean: Array) -> float:
        return float(np.linalg.norm(np.subtract(*np.split(origin + unwhiten @ mean, 2))))

    weights = _best_start(pixels, len(first), shrinkage, gap) if consistent else np.ones(pixels.shape[1])
    fit = _reweighted(pixels, len(first), shrinkage, weights)
    return Alteration(origin + unwhiten @ fit.mean, fit.vectors @ whiten, fit.correlations)


def _weights(fit: Alteration, pixels: Array) -> Array:
    variates = fit.vectors @ (pixels - fit.mean[:, None])
    return scipy.special.chdtrc(len(variates), np.einsum("ij,ij->j", variates, variates))


def _reweighted(
    pixels: Array, split: int, shrinkage: float, weights: Array, rounds: int | None = None
) -> Alteration:
    previous = None
    for _ in range(rounds or MAX_ITERATIONS):
        mean = pixels @ weights / weights.sum()
        centred = pixels - mean[:, None]
        vectors, correlations = _canonical((centred * weights) @ centred.T / weights.sum(), split)
        fit = Alteration(mean, vectors * (1.0 if previous is None else np.sqrt(shrinkage)), correlations)
        if previous is not None and np.allclose(correlations, previous, rtol=0, atol=_TOLERANCE):
            break
        weights, previous = _weights(fit, pixels), correlations
    return fit


@dataclass(frozen=True, eq=False)
class _Trial:
    """Where one start settles."""

    fit: Alteration
    #: The share of the pixels that it takes for unchanged.
    support: float
    #: Logarithms of the volume of those pixels, and of their residuals' volume against their own.
    volume: float
    disagreement: float

    @classmethod
    def from_start(cls, pixels: Array, split: int, shrinkage: float, start: Array) -> "_Trial":
        fit = _reweighted(pixels, split, shrinkage, start.astype(float))
        weights = _weights(fit, pixels)
        centred = pixels - fit.mean[:, None]
        variances = np.linalg.eigvalsh((centred * weights) @ centred.T / weights.sum())
        # Tail probabilities average 1/2 over the pixels that a fit describes.
        return cls(
            fit, 2 * float(weights.mean()), _log_volume(variances), _log_volume(1 - fit.correlations**2)
        )


def _best_start(pixels: Array, split: int, shrinkage: float, gap: Callable[[Array], float]) -> Array:
    """Equal weights, unless a change is so wide that they settle on it, or between it and the rest.

    Starts from either end of the flattest residual then find the two populations. `gap` tells how far
    apart the dates' own values are at a mean.
    """
    equal = np.ones(pixels.shape[1])
    if pixels.shape[1] < _PIXELS_A_TERM * len(pixels):
        return equal
    few = pixels[:, np.random.default_rng(0).permutation(pixels.shape[1])[:_TRIAL_PIXELS]]
    best = usual = _Trial.from_start(few, split, shrinkage, equal[:_TRIAL_PIXELS])
    plain = _reweighted(few, split, shrinkage, equal[:_TRIAL_PIXELS], rounds=1)
    variates = _residuals(plain, few - few.mean(axis=1, keepdims=True), split)
    kurtosis = (np.mean(variates**4, axis=1) + _EXACT) / (np.mean(variates**2, axis=1) ** 2 + _EXACT / 3)
    flattest = variates[np.argmin(kurtosis)]
    low, high = np.quantile(flattest, [_START_SHARE, 1 - _START_SHARE])
    trials = (_Trial.from_start(few, split, shrinkage, end) for end in (flattest <= low, flattest >= high))
    rivals = [trial for trial in trials if trial.support > _START_SHARE]
    # A uniform area, such as water, has a small volume too, so that counts only between two humps.
    two_humps = kurtosis.min() < _TWO_HUMPS
    whole = _log_volume(np.linalg.eigvalsh(np.atleast_2d(np.cov(few))))
    better = [
        rival
        for rival in rivals
        if rival.disagreement < usual.disagreement - _FAR or (two_humps and rival.volume < whole - _FAR)
    ]
    if better:
        least = min(rival.disagreement for rival in better)
        best = max((rival for rival in better if rival.disagreement < least + _FAR), key=lambda r: r.support)
    # Of two populations that are alike, the larger is unchanged, unless the other has kept its very values.
    for rival in rivals:
        alike = abs(rival.volume - best.volume) < 2 * _FAR and rival.disagreement < best.disagreement + _FAR
        apart = _weights(best.fit, rival.fit.mean[:, None])[0] < _EXACT
        if alike and apart and gap(rival.fit.mean) < _SAME_VALUES * gap(best.fit.mean):
            best = rival
    return equal if best is usual else _weights(best.fit, pixels)


def _log_volume(variances: Array) -> float:
    return float(np.log(np.maximum(variances, _EXACT)).sum() / 2)


def _residuals(fit: Alteration, centred: Array, split: int) -> Array:
    """Each date's canonical variates less what the other date predicts: MAD variates with less noise."""
    earlier, later = fit.vectors[:, :split] @ centred[:split], fit.vectors[:, split:] @ centred[split:]
    correlations = np.pad(fit.correlations, (0, len(later) - len(fit.correlations)))[:, None]
    # Where the dates hardly correlate, canonical axes are arbitrary, so also take the principal axes.
    first, second = centred[:split], centred[split:]
    cross = second @ first.T / centred.shape[1]
    principal = [second - cross @ first, first - cross.T @ second]
    return np.concatenate([later + correlations * earlier, earlier + correlations * later, *principal])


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
