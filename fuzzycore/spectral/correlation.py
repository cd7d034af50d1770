"""Phase correlation of two images that have gaps."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fuzzycore.arrays import Array

_FEWEST_PIXELS = 500
# In cycles a pixel. Finer detail is mostly noise and aliasing, which draws a shift to whole pixels.
_CUTOFF = 0.42
# Frequencies much weaker than this share of the mean are not whitened, for they hold only noise.
_WHITENING_FLOOR = 0.5
# The peak is interpolated from the lags within so many pixels of it.
_RADIUS = 8


class Peak(NamedTuple):
    """How far the second image's content lies to the right of and below the first's."""

    cols: float
    rows: float
    #: Its height, in standard deviations of the correlation at the other lags.
    strength: float
    #: The height of the next peak, as a share of its own. Near 1 for a straight edge or a pattern.
    rivalry: float


def correlate(before: Array, after: Array) -> Peak | None:
    """The best match of two (row, col) images with NaN for gaps, or None if either has too little detail.

    Brightness and contrast do not matter, nor does the contrast's sign. Shifts of up to a third of the
    size are looked for.
    """
    first, second = _slopes(before), _slopes(after)
    if first is None or second is None:
        return None
    shape = before.shape[0] - 1, before.shape[1] - 1
    cross = (np.fft.rfft2(second[0]) * np.fft.rfft2(first[0]).conj()).sum(axis=0)
    cross = _without_mask(cross, first[1], second[1])
    # Detector stripes that run along rows or columns lie alike at both dates.
    cross[0], cross[:, 0] = 0, 0
    size = np.abs(cross)
    if not size.any():
        return None
    surface = np.fft.irfft2(cross * (_low_pass(shape) / (size + _WHITENING_FLOOR * size.mean())), shape)
    return _highest(np.fft.fftshift(surface))


def _slopes(image: Array) -> tuple[Array, Array] | None:
    """The differences along rows and columns, 0 where one is unknown, and where both are known.

    The edge of a gap leaves no trace in them, as it would in an image whose gaps were filled.
    """
    corner = image[:-1, :-1]
    slopes = np.stack([image[:-1, 1:] - corner, image[1:, :-1] - corner])
    size = np.abs(slopes[0]) + np.abs(slopes[1])
    valid = np.isfinite(size)
    varying = size[size > 0]
    if len(varying) < _FEWEST_PIXELS:
        return None
    # So that the rim of one cloud or one new roof does not outweigh all the ground.
    scale = 3 * np.median(varying[:: len(varying) // _FEWEST_PIXELS])
    slopes /= np.hypot(size, scale)
    slopes[:, ~valid] = 0
    return slopes, valid


def _without_mask(cross: Array, first: Array, second: Array) -> Array:
    """Gaps that lie alike leave most pairs of pixels at lag 0. Means over the pairs favour no lag."""
    if first.all() and second.all():
        return cross
    one, other = (np.fft.rfft2(valid.astype(np.float32)) for valid in (first, second))
    pairs = np.fft.irfft2(other * one.conj(), first.shape)
    return np.fft.rfft2(np.fft.irfft2(cross, first.shape) / np.maximum(pairs, pairs.max() / 4))


@lru_cache(maxsize=4)
def _low_pass(shape: tuple[int, int]) -> Array:
    frequency = np.hypot(np.fft.fftfreq(shape[0])[:, np.newaxis], np.fft.rfftfreq(shape[1]))
    return np.cos(np.pi / 2 * np.minimum(frequency / _CUTOFF, 1)).astype(np.float32)


def _highest(surface: Array) -> Peak | None:
    """`surface` has lag 0 in its middle."""
    height, width = surface.shape
    top, left = height // 2 - height // 3, width // 2 - width // 3
    searched = np.abs(surface[top : height - top, left : width - left])
    row, col = map(int, np.unravel_index(searched.argmax(), searched.shape))
    highest = float(searched[row, col])
    noise = 1.4826 * float(np.median(searched[::2, ::2]))
    if not (highest > 0 and noise > 0):
        return None
    searched[max(row - 4, 0) : row + 5, max(col - 4, 0) : col + 5] = 0
    row, col = row + top, col + left
    lags = np.arange(-_RADIUS, _RADIUS + 1)
    patch = surface[np.ix_((row + lags) % height, (col + lags) % width)] * np.sign(surface[row, col])
    down, across = _summit(patch)
    rivalry = float(searched.max()) / highest
    return Peak(col - width // 2 + across, row - height // 2 + down, highest / noise, rivalry)


def _summit(patch: Array) -> tuple[float, float]:
    """Where the band-limited surface through these samples is highest, from their middle."""
    lags = np.arange(-_RADIUS, _RADIUS + 1)
    place = np.zeros(2)
    for spacing in (0.1, 0.005):
        tried = place[:, np.newaxis] + spacing * np.arange(-10, 11)
        away = tried[..., np.newaxis] - lags
        weights = np.sinc(away) * np.cos(np.pi / 2 * np.clip(away / _RADIUS, -1, 1)) ** 2
        values = weights[0] @ patch @ weights[1].T
        place = tried[[0, 1], np.unravel_index(values.argmax(), values.shape)]
    return float(place[0]), float(place[1])
