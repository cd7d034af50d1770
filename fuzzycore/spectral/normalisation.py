"""Relative radiometric normalisation: the later date on the scale of the earlier."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.spectral.irmad import fit_alteration

NormalisationName = Literal["none", "mean-sd", "histogram", "irmad"]
Normalisation = Callable[[Array], Array]

_MAX_KNOTS = 4096
_UNCHANGED_ABOVE = 0.95
_MIN_UNCHANGED = 100


@dataclass(frozen=True, eq=False)
class Linear:
    gain: Array
    offset: Array

    def __call__(self, after: Array) -> Array:
        shape = (-1,) + (1,) * (after.ndim - 1)
        return (after * self.gain.reshape(shape) + self.offset.reshape(shape)).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Matching:
    """For each band, later values and the earlier values of the same rank."""

    knots: tuple[tuple[Array, Array], ...]

    def __call__(self, after: Array) -> Array:
        matched = np.stack([np.interp(band, *knots) for band, knots in zip(after, self.knots, strict=True)])
        return np.where(np.isnan(after), np.nan, matched).astype(np.float32)


def fit_normalisation(name: NormalisationName, before: Array, after: Array) -> Normalisation | None:
    """Fit to valid pixels given as (band, pixel)."""
    if name == "none":
        return None
    if name == "histogram":
        return Matching(tuple(_equal_ranks(*bands) for bands in zip(before, after, strict=True)))
    if name == "irmad":
        probability = fit_alteration(before, after, consistent=True).no_change_probability(before, after)
        surest = np.sort(probability)[-_MIN_UNCHANGED:][0]
        unchanged = probability >= min(_UNCHANGED_ABOVE, surest)
        before, after = before[:, unchanged], after[:, unchanged]
    # Matching the spreads is the reduced major axis: a regression that allows for noise at both dates.
    target, spread = before.std(axis=1, dtype=np.float64), after.std(axis=1, dtype=np.float64)
    gain = np.divide(target, spread, out=np.ones_like(spread), where=(spread > 0) & (target > 0))
    return Linear(gain, before.mean(axis=1, dtype=np.float64) - gain * after.mean(axis=1, dtype=np.float64))


def _equal_ranks(before: Array, after: Array) -> tuple[Array, Array]:
    (earlier, earlier_counts), (later, later_counts) = (
        np.unique(date, return_counts=True) for date in (before, after)
    )
    matched = np.interp(np.cumsum(later_counts), np.cumsum(earlier_counts), earlier)
    kept = np.linspace(0, len(later) - 1, min(len(later), _MAX_KNOTS)).round().astype(int)
    return later[kept], matched[kept]
