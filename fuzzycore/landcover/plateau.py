"""Hegde's classifier: in each band a plateau with exponential sides, then the mean over the bands."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.fuzzy.layout import planes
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
        return plateau_memberships(values[None], [[self]])[0]


def statistical_plateaus(signature: Signature, widening: float, decay: Decay) -> list[Plateau]:
    """1 on mean ± SD, with sides that reach the training minimum and maximum, times `widening`."""
    lows, highs = signature.mean - signature.sd, signature.mean + signature.sd
    lefts, rights = np.maximum(lows - signature.minimum, 0), np.maximum(signature.maximum - highs, 0)
    bands = np.column_stack([lows, highs, lefts * widening, rights * widening]).tolist()
    return [Plateau(low, high, left, right, decay) for low, high, left, right in bands]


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
    from fuzzycore.landcover import classifier_kernels

    if any(len(plateaus) != len(bands) for plateaus in classes):
        raise ValueError(f"Each class needs a plateau for each of the {len(bands)} bands.")
    pixels = planes(bands)
    shapes = np.array([[_shape(plateau) for plateau in plateaus] for plateaus in classes], dtype=np.float64)
    memberships = np.empty((len(classes), pixels.shape[1]), dtype=np.float32)
    classifier_kernels.fill_plateaus(pixels, shapes, memberships)
    return memberships.reshape(len(classes), *bands.shape[1:])


def _shape(plateau: Plateau) -> list[float]:
    """The plateau's edges, how far its sides reach, and how fast they fall."""
    widths = (plateau.left, plateau.right)
    rates = [1.0 if plateau.decay == "printed" or width == 0 else E_FOLDS / width for width in widths]
    # The widths end on training pixels, which rounding must not shut out.
    slack = 1e-9 * (abs(plateau.low) + abs(plateau.high))
    return [plateau.low, plateau.high, *(width + slack for width in widths), *rates]
