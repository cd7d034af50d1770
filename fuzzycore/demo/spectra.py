"""The classes, the materials they are made of, and a surface that mixes them linearly."""

from collections.abc import Sequence

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.demo.noise import kernel

DATES = ("2001", "2012", "2023")
BANDS = ("blue", "green", "red", "nir", "swir1", "swir2")
CLASSES = ("water", "forest", "cropland", "pasture", "bare soil", "urban")
CLASS_COLORS = ("#2b6cb0", "#1b6b3a", "#e3c440", "#9ccb6b", "#b9855a", "#d1383d")
WATER, FOREST, CROPLAND, PASTURE, BARE_SOIL, URBAN = range(1, len(CLASSES) + 1)


def _reflectance(*percent: float) -> Array:
    return np.array(percent, np.float32) / 100


CLEAR_WATER = _reflectance(3.2, 4.4, 2.6, 1.6, 0.8, 0.5)
SILTY_WATER = _reflectance(6.9, 9.7, 6.8, 3.8, 1.3, 0.8)
BROADLEAF = _reflectance(2.8, 6.2, 3.6, 34, 16, 6.8)
CONIFER = _reflectance(2.4, 4.6, 2.8, 23, 10.5, 4.8)
GREEN_CROP = _reflectance(3.0, 7.0, 3.4, 48, 19, 8.0)
RIPE_CROP = _reflectance(6.4, 13.2, 15.0, 39, 23, 13)
GRASS = _reflectance(3.8, 8.2, 5.0, 38, 22, 10.5)
DRY_GRASS = _reflectance(7.6, 11.6, 12.6, 28, 32, 19)
PALE_SOIL = _reflectance(11.5, 16.2, 21.0, 30, 38, 31)
DARK_SOIL = _reflectance(5.8, 8.8, 11.8, 18, 25, 20)
ASPHALT = _reflectance(5.6, 7.4, 8.2, 11, 13, 12)
CONCRETE = _reflectance(15, 18.5, 21.5, 25, 28, 25)
ROOF_TILE = _reflectance(7.2, 10.0, 15.0, 21, 27, 23)
CLOUD = _reflectance(41, 46, 52, 60, 50, 38)


def blend(first: Array, second: Array, share: Array) -> Array:
    """Mix `share` of the second material into the first. Bands are the leading axis of the result."""
    shape = (len(BANDS),) + (1,) * share.ndim
    first, second = (part.reshape(shape) if part.ndim == 1 else part for part in (first, second))
    mixed: Array = (second - first) * np.clip(share, 0, 1).astype(np.float32, copy=False)
    mixed += first
    return mixed


class Surface:
    """The reflectance of one date and each class's share of every pixel, built up in layers."""

    def __init__(self, reflectance: Array, shares: Sequence[Array] | Array) -> None:
        self.reflectance = np.ascontiguousarray(reflectance, np.float32)
        self.shares = np.ascontiguousarray(shares, np.float32)

    def lay(self, code: int, share: Array, reflectance: Array) -> None:
        """Cover a share of each pixel with a class, hiding as much of all that lay there."""
        _lay(self.reflectance, self.shares, code - 1, share.astype(np.float32, copy=False), reflectance)

    def dominant_class(self) -> Array:
        """The code of the class with the largest share."""
        codes: Array = self.shares.argmax(axis=0).astype(np.uint8) + 1
        return codes


@kernel
def _lay(reflectance: Array, shares: Array, position: int, share: Array, layer: Array) -> None:
    for row in range(share.shape[0]):
        for band in range(len(reflectance)):
            for col in range(share.shape[1]):
                reflectance[band, row, col] += share[row, col] * (
                    layer[band, row, col] - reflectance[band, row, col]
                )
        for other in range(len(shares)):
            target = np.float32(other == position)
            for col in range(share.shape[1]):
                shares[other, row, col] += share[row, col] * (target - shares[other, row, col])
