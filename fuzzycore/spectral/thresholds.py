"""Crisp thresholds, all from the histogram."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.fuzzy.scales import NO_DATA
from fuzzycore.spectral.histogram import Histogram
from fuzzycore.spectral.levels import Levels

BINS = 1024


@dataclass(frozen=True)
class Limits:
    """Values below `lower` or above `upper` are changed. The limits themselves are not."""

    lower: float | None
    upper: float | None

    def __call__(self, values: Array) -> Array:
        """1 for changed, 0 for unchanged, `NO_DATA` for NaN."""
        lower = np.float64(-np.inf if self.lower is None else self.lower)
        upper = np.float64(np.inf if self.upper is None else self.upper)
        return np.where(np.isnan(values), np.uint8(NO_DATA), (values < lower) | (values > upper))


def sigma_limits(levels: Levels, sigmas: float, signed: bool) -> Limits:
    """The mean ± `sigmas` standard deviations. A magnitude has only the upper limit."""
    reach = sigmas * math.sqrt(levels.variance)
    return Limits(levels.mean - reach if signed else None, levels.mean + reach)


def otsu(values: Array, counts: Array) -> int:
    """The last bin of the lower class that maximises the variance between classes.

    As in `kapur` and `liu`, there are at least two bins, and none is empty.
    """
    below, sums = np.cumsum(counts, dtype=np.float64), np.cumsum(counts * (values - values[0]))
    above = below[-1] - below[:-1]
    gap = sums[:-1] / below[:-1] - (sums[-1] - sums[:-1]) / above
    return int(np.argmax(below[:-1] * above * gap**2))


def kapur(values: Array, counts: Array) -> int:
    """The last bin of the lower class that maximises the sum of both classes' entropies."""
    return _most_entropy(lambda part: counts[part], len(counts))


def liu(values: Array, counts: Array) -> int:
    """As `kapur`, with each bin's count divided by its membership in its own class."""
    span = values[-1] - values[0]

    def weighted(part: slice) -> Array:
        centre = np.average(values[part], weights=counts[part])
        return counts[part] * (1 + np.abs(values[part] - centre) / span)

    return _most_entropy(weighted, len(counts))


def _most_entropy(weights_of: Callable[[slice], Array], bins: int) -> int:
    def entropy(part: slice) -> float:
        weights = weights_of(part)
        shares = weights / weights.sum()
        return -np.sum(shares * np.log(shares))

    return int(np.argmax([entropy(slice(split)) + entropy(slice(split, None)) for split in range(1, bins)]))


SEARCHES = {"otsu": otsu, "kapur": kapur, "liu": liu}


def searched_limits(levels: Levels, method: str, signed: bool) -> Limits:
    """Limits by one of `SEARCHES`. A signed image is split on the distance from its median."""
    centre = levels.quantile(0.5) if signed else 0.0
    histogram = Histogram.from_levels(levels.distances(centre) if signed else levels, BINS)
    used = np.flatnonzero(histogram.counts)
    last = SEARCHES[method](histogram.centres[used], histogram.counts[used]) if len(used) > 1 else 0
    threshold = float(histogram.edges[used[last] + 1])
    return Limits(centre - threshold if signed else None, centre + threshold)
