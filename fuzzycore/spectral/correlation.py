"""Phase correlation of two images that have gaps."""

from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from fuzzycore.arrays import Array

_FEWEST_PIXELS = 500
_FILL_SHARE = 0.02
# Shares of the side, and of the pairs of pixels at the best lag.
_FADED, _FEW_PAIRS = 0.15, 0.25
# In cycles a pixel. Finer detail is mostly noise and aliasing, which draws a shift to whole pixels.
_CUTOFF = 0.42
# Frequencies much weaker than this share of the mean are not whitened, for they hold only noise.
_WHITENING_FLOOR = 0.5
# A frequency that is so many times stronger than its neighbours is a pattern, and counts no more for it.
_OUTSTANDING = 4
# The peak is interpolated from the lags within so many pixels of it.
_RADIUS = 12
# Unless it scales the result, NumPy works in double precision, and takes five times as long.
_transform = partial(np.fft.rfft2, norm="ortho")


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
    cross = _cross_spectrum(*first, *second)
    size = np.abs(cross)
    if not size.any():
        return None
    # Dividing each frequency by its own size would turn the noise that gaps leave into a dip at lag 0.
    level = np.maximum(_smoothed(size), size / _OUTSTANDING) + _WHITENING_FLOOR * size.mean()
    surface = np.fft.irfft2(cross * (_low_pass(shape) / level), shape)
    return _highest(np.fft.fftshift(surface))


def _slopes(image: Array) -> tuple[Array, Array] | None:
    """The differences along rows and columns, 0 where one is unknown, and where both are known.

    The edge of a gap leaves no trace in them, as it would in an image whose gaps were filled.
    """
    lowest = image == np.fmin.reduce(image, axis=None)
    if np.count_nonzero(lowest) > _FILL_SHARE * image.size:
        # Fill that the file does not declare.
        image = np.where(lowest, np.nan, image)
    corner = image[:-1, :-1]
    slopes = np.stack([image[:-1, 1:] - corner, image[1:, :-1] - corner])
    valid = np.isfinite(slopes).all(axis=0)
    np.copyto(slopes, 0, where=~valid)
    varying = slopes.any(axis=0)
    if np.count_nonzero(varying) < _FEWEST_PIXELS:
        return None
    # Detector stripes along columns or rows lie alike at both dates.
    for axis, each in enumerate(slopes):
        pixels = np.maximum(varying.sum(axis, keepdims=True, dtype=np.float32), 1)
        each -= varying * (each.sum(axis, keepdims=True) / pixels)
    size = np.abs(slopes[0]) + np.abs(slopes[1])
    some = size[varying]
    scale = 3 * np.median(some[:: len(some) // _FEWEST_PIXELS])
    if not 0 < scale < np.inf:
        return None
    # So that the rim of one cloud or one new roof does not outweigh all the ground.
    slopes /= scale * np.sqrt(1 + np.minimum(size / scale, 1e9) ** 2)
    return slopes, valid


def _cross_spectrum(first: Array, first_valid: Array, second: Array, second_valid: Array) -> Array:
    """The spectrum of the correlation coefficient over the pairs of pixels that each lag leaves.

    A plain sum would favour lag 0, at which the frames, and gaps that lie alike, leave the most pairs.
    """
    shape = first_valid.shape
    taper = _taper(shape)
    if first_valid.all() and second_valid.all():
        cross = (_transform(second * taper) * _transform(first * taper).conj()).sum(axis=0)
        return _transform(np.fft.irfft2(cross, shape) / _pairs_in_frame(shape))

    def spectra(slopes: Array, valid: Array) -> Array:
        return _transform(np.stack([*slopes, slopes[0] ** 2 + slopes[1] ** 2, valid]) * taper)

    one, other = spectra(first, first_valid).conj(), spectra(second, second_valid)
    products = np.stack([one[0] * other[0] + one[1] * other[1], one[2] * other[3], one[3] * other[2]])
    sums, *energies = np.fft.irfft2(products, shape)
    energy = energies[0] * energies[1]
    # Where few pairs are left the coefficient is mostly chance, and is damped.
    return _transform(sums / np.sqrt(np.maximum(energy, energy.max() * _FEW_PAIRS**2)))


def _smoothed(spectrum: Array) -> Array:
    """The mean of 8 × 8 neighbouring frequencies."""
    total = np.pad(np.pad(spectrum, ((3, 4), (0, 0)), "wrap"), ((0, 0), (3, 4)), "reflect")
    for step in (1, 2, 4):
        total = total[step:] + total[:-step]
        total = total[:, step:] + total[:, :-step]
    return total / 64


@lru_cache(maxsize=4)
def _taper(shape: tuple[int, int]) -> Array:
    """Fades the frame out, for the transform joins each edge to the opposite one."""
    inward = (np.minimum(np.arange(side) + 0.5, side - 0.5 - np.arange(side)) / side for side in shape)
    down, across = (np.sin(np.pi / 2 * np.minimum(each / _FADED, 1)) ** 2 for each in inward)
    return np.outer(down, across).astype(np.float32)


@lru_cache(maxsize=4)
def _pairs_in_frame(shape: tuple[int, int]) -> Array:
    return np.fft.irfft2(np.abs(_transform(_taper(shape))) ** 2, shape)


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
        weights = np.sinc(away) * np.cos(np.pi / 2 * np.clip(away / _RADIUS, -1, 1)) ** 4
        weights /= weights.sum(axis=-1, keepdims=True)
        values = weights[0] @ patch @ weights[1].T
        place = tried[[0, 1], np.unravel_index(values.argmax(), values.shape)]
    return float(place[0]), float(place[1])
