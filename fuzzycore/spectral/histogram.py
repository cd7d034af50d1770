"""Levels gathered into equal bins."""

import math
from dataclasses import dataclass

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.spectral.levels import Levels

_OUTLIERS = 0.0005
_BODY_BINS = 200


@dataclass(frozen=True, eq=False)
class Histogram:
    """Each bin holds the values above its lower edge, up to and including its upper edge."""

    edges: Array
    counts: Array

    @classmethod
    def from_levels(cls, levels: Levels, bins: int, span: tuple[float, float] | None = None) -> "Histogram":
        """At most `bins` bins. Whole numbers get bins of whole width, which avoids a comb."""
        low, high = span or (levels.values[0], levels.values[-1])
        if levels.is_whole or low == high:
            width = math.ceil((high - low + 1) / bins)
            edges = low - 0.5 + width * np.arange(math.ceil((high - low + 1) / width) + 1)
        else:
            edges = np.linspace(low, high, bins + 1)
        inside = (levels.values >= edges[0]) & (levels.values <= edges[-1])
        places = np.maximum(np.searchsorted(edges, levels.values[inside]) - 1, 0)
        return cls(edges, np.bincount(places, levels.pixels[inside], len(edges) - 1))

    @classmethod
    def from_body(cls, levels: Levels) -> "Histogram":
        """The histogram to look at and fit to: without the few outliers that would squeeze the rest."""
        return cls.from_levels(
            levels, _BODY_BINS, (levels.quantile(_OUTLIERS), levels.quantile(1 - _OUTLIERS))
        )

    @property
    def centres(self) -> Array:
        return (self.edges[:-1] + self.edges[1:]) / 2

    @property
    def mode(self) -> float:
        return float(self.centres[np.argmax(self.counts)])
