"""Hegde's classifier: in each band a plateau with exponential sides, then the mean over the bands."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.landcover.signatures import Signature

Decay = Literal["scaled", "printed"]
#: A scaled side has fallen to 5% where its transition ends.
E_FOLDS = 3.0


@dataclass(frozen=True)
class Plateau:
    """1 from `low` to `high`, falling over the widths `left` and `right`, and 0 beyond.

    The paper's sides fall by one e-fold for each unit of the band, which suits only 8-bit numbers.
    """

    low: float
    high: float
    left: float
    right: float
    decay: Decay = "scaled"

    def __call__(self, values: Array) -> Array:
        below, above = np.float64(self.low) - values, values - np.float64(self.high)
        rates = [
            1.0 if self.decay == "printed" or width == 0 else E_FOLDS / width
            for width in (self.left, self.right)
        ]
        fall = np.maximum(np.maximum(below * rates[0], above * rates[1]), 0).astype(np.float32)
        # The widths end on training pixels, which rounding must not shut out.
        slack = 1e-9 * (abs(self.low) + abs(self.high))
        return np.exp(-fall) * ((below <= self.left + slack) & (above <= self.right + slack))


def statistical_plateaus(signature: Signature, widening: float, decay: Decay) -> list[Plateau]:
    """1 on mean ± SD, with sides that reach the training minimum and maximum, times `widening`."""
    lows, highs = signature.mean - signature.sd, signature.mean + signature.sd
    lefts, rights = np.maximum(lows - signature.minimum, 0), np.maximum(signature.maximum - highs, 0)
    return [
        Plateau(*band, decay)
        for band in np.column_stack([lows, highs, lefts * widening, rights * widening]).tolist()
    ]  # type: ignore[call-arg]


def range_plateaus(signature: Signature, widening: float, decay: Decay) -> list[Plateau]:
    """1 from the training minimum to the maximum, with sides `widening` standard deviations wide."""
    bands = zip(
        signature.minimum.tolist(),
        signature.maximum.tolist(),
        (signature.sd * widening).tolist(),
        strict=True,
    )
    return [Plateau(low, high, width, width, decay) for low, high, width in bands]


def plateau_memberships(bands: Array, classes: Sequence[Sequence[Plateau]]) -> Array:
    """(class, ...) from (band, ...), given each class's plateau in each band."""
    sums = [sum(plateau(band) for plateau, band in zip(plateaus, bands, strict=True)) for plateaus in classes]
    return np.stack(sums) / np.float32(len(bands))
