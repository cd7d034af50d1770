"""Fitting the membership curve of "no change" to a change image."""

from dataclasses import dataclass

import numpy as np
import scipy

from fuzzycore.arrays import Array
from fuzzycore.fuzzy.membership import MembershipCurve, dombi, expit, logit
from fuzzycore.spectral.histogram import Histogram
from fuzzycore.spectral.levels import Levels
from fuzzycore.spectral.noise import MAD_TO_SD
from fuzzycore.spectral.thresholds import otsu

SHARPNESS_RANGE = (0.2, 20.0)
INFLECTION_RANGE = (0.001, 0.999)
_GENTLEST_SPLIT = 1.5
_TAIL = 1e-4
_SAMPLE_BINS = 1000
# A cloud or a flood lies so far out that Otsu would split it from all other change.
_CAP = 3.0
# A split has cut the noise in two if it marks a large share, that many times what stands out.
_IMPLAUSIBLE_SHARE, _IMPLAUSIBLE_TIMES = 0.2, 10.0
# Splitting a single hump explains at most this share of its variance, which a flat one reaches.
_TWO_HUMPS = 0.75
_NOISE_DEVIATIONS = 5.0


@dataclass(frozen=True)
class FitErrors:
    """How a curve suits a change image, by the measure of each fit."""

    #: The root-mean-square gap to the histogram scaled to a peak of 1.
    histogram: float
    #: The mean of min(μ, 1 − μ): the share of pixels that the curve itself expects on the wrong side.
    split: float

    @classmethod
    def from_curve(cls, curve: MembershipCurve, histogram: Histogram) -> "FitErrors":
        membership = curve(histogram.centres)
        gaps = membership - histogram.counts / histogram.counts.max()
        on_limbs = gaps[histogram.centres >= curve.b] if curve.a is None else gaps
        doubt = np.average(np.minimum(membership, 1 - membership), weights=histogram.counts)
        return cls(float(np.sqrt(np.mean(on_limbs**2))) if on_limbs.size else 0.0, float(doubt))


def fit_to_histogram(levels: Levels, signed: bool, *, at_mode: bool = False) -> MembershipCurve:
    """`b` at the mean or mode, `a` and `c` at the tails, and each limb by least squares to the histogram."""
    histogram = Histogram.from_body(levels)
    centres, heights = histogram.centres, histogram.counts / histogram.counts.max()
    b = histogram.mode if at_mode else levels.mean
    width = float(histogram.edges[1] - histogram.edges[0])
    a, c = min(levels.quantile(_TAIL), b - width), max(levels.quantile(1 - _TAIL), b + width)
    falling = _fit_limb((c - centres[centres > b]) / (c - b), heights[centres > b])
    rising = _fit_limb((centres[centres < b] - a) / (b - a), heights[centres < b]) if signed else falling
    return MembershipCurve(a if signed else None, b, c, rising[0], falling[0], rising[1], falling[1])


def fit_to_samples(
    values: Array, changed: Array, weights: Array, fallback: MembershipCurve
) -> MembershipCurve:
    """Least squares of the membership against 1 for unchanged samples and 0 for changed ones.

    A limb that has no changed sample stays as in `fallback`.
    """
    signed, unchanged = fallback.a is not None, values[~changed]
    b = float(np.quantile(unchanged, 0.5, weights=weights[~changed], method="inverted_cdf"))

    def limb(distances: Array, usual: float, shape: tuple[float, float]) -> tuple[float, float, float]:
        own = distances > 0
        if not (own & changed).any():
            return max(usual, 1e-6 * (abs(b) + 1)), *shape
        reach = float(
            max(np.quantile(distances[own & changed], 0.95), np.quantile(distances[own], 0.99)) * 1.05
        )
        bins = np.minimum(distances[own] / reach * _SAMPLE_BINS, _SAMPLE_BINS - 1).astype(int)
        sizes, same = (
            np.bincount(bins, each, _SAMPLE_BINS) for each in (weights[own], (weights * ~changed)[own])
        )
        used = sizes > 0
        shares = 1 - (np.flatnonzero(used) + 0.5) / _SAMPLE_BINS
        return reach, *_fit_limb(shares, same[used] / sizes[used], np.sqrt(sizes[used] / sizes.max()))

    right, *down = limb(
        values - b, fallback.c - fallback.b, (fallback.sharpness_down, fallback.inflection_down)
    )
    left, *up = right, *down
    if fallback.a is not None:
        left, *up = limb(b - values, fallback.b - fallback.a, (fallback.sharpness_up, fallback.inflection_up))
    return MembershipCurve(b - left if signed else None, b, b + right, up[0], down[0], up[1], down[1])


def _fit_limb(shares: Array, heights: Array, weights: Array | float = 1.0) -> tuple[float, float]:
    if not len(shares):
        return 2.0, 0.5
    bounds = tuple(zip(SHARPNESS_RANGE, INFLECTION_RANGE, strict=True))
    # At λ = 1 the inflection has no effect, so a single start can stall there.
    fits = [
        scipy.optimize.least_squares(
            lambda shape: (dombi(shares, *shape) - heights) * weights, start, bounds=bounds
        )
        for start in ((2.0, 0.5), (2.0, 0.95), (0.5, 0.05))
    ]
    sharpness, inflection = min(fits, key=lambda fit: fit.cost).x
    return float(sharpness), float(inflection)


def fit_to_split(levels: Levels, signed: bool, standing_out: float) -> MembershipCurve:
    """Cross 0.5 where changed and unchanged pixels separate, as steeply as their overlap allows.

    `standing_out` is the share of pixels that differ beyond noise. At 0 the curve clears every value.
    """
    centre = levels.quantile(0.5) if signed else 0.0
    distances = levels.distances(centre) if signed else levels
    threshold = _split(distances, standing_out) if standing_out and len(distances.values) > 1 else np.inf
    if threshold >= distances.values[-1]:
        near = 0.0 if signed else distances.quantile(0.5)
        # Identical images leave only rounding errors, which make no scale for a curve.
        reach = distances.values[-1] - near if distances.values[-1] - near > 1e-6 * abs(near) else 1.0
        near, far, sharpness, inflection = near, near + 3 * reach, 4.0, 0.5
    else:
        near, far, sharpness, inflection = _limb_through(distances, threshold, signed)
    far = float(far)
    return MembershipCurve(
        centre - far if signed else None,
        centre + near,
        centre + far,
        sharpness,
        sharpness,
        inflection,
        inflection,
    )


def _otsu_between(levels: Levels) -> float:
    last = otsu(levels.values, levels.pixels)
    return float(levels.values[last : last + 2].mean())


def _capped(distances: Levels, threshold: float) -> Levels:
    return distances.mapped(np.minimum(distances.values, _CAP * threshold))


def _split(distances: Levels, standing_out: float) -> float:
    plain = _otsu_between(distances)
    # A few glints or flames can lie so far out that even the capped split would mark only them.
    floor = distances.quantile(1 - standing_out / _IMPLAUSIBLE_TIMES)
    if plain > floor > distances.values[0]:
        plain = _otsu_between(distances.mapped(np.minimum(distances.values, floor)))
    capped = _capped(distances, plain)
    threshold = _otsu_between(capped)
    marked = distances.pixels[distances.values > threshold].sum() / distances.count
    explained = (capped.where(capped.values > threshold).mean - capped.mean) ** 2 * marked / (1 - marked)
    too_many = marked > max(_IMPLAUSIBLE_SHARE, _IMPLAUSIBLE_TIMES * standing_out)
    if too_many and explained < _TWO_HUMPS * capped.variance:
        median = distances.quantile(0.5)
        noise = MAD_TO_SD * distances.distances(median).quantile(0.5)
        # Smoothing spreads what stands out over about twice its area.
        return max(min(median + _NOISE_DEVIATIONS * noise, distances.quantile(1 - standing_out / 2)), plain)
    return threshold


def _limb_through(distances: Levels, threshold: float, signed: bool) -> tuple[float, float, float, float]:
    """The start, end, sharpness and inflection of a falling limb with membership 0.5 at `threshold`."""
    capped = _capped(distances, threshold)
    unchanged, changed = capped.where(capped.values <= threshold), capped.where(capped.values > threshold)
    near = 0.0 if signed else min(unchanged.quantile(0.5), threshold * 0.99)
    reach = threshold - near
    far = float(np.clip(distances.quantile(0.999), near + 2 * reach, near + 6 * reach))
    share = (far - threshold) / (far - near)
    # Between two normal classes of one variance, the log-odds rise by this much for each unit.
    slope = (changed.mean - unchanged.mean) / max((changed.variance + unchanged.variance) / 2, 1e-300)
    sharpness = float(
        np.clip(slope * share * (1 - share) * (far - near), _GENTLEST_SPLIT, SHARPNESS_RANGE[1])
    )
    return near, far, sharpness, float(expit(sharpness / (sharpness - 1) * logit(share)))
