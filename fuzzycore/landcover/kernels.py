"""Compiled loops over pixels. Import this on first use, so that only runs that classify load Numba."""

import numba
import numpy as np

from fuzzycore.arrays import Array

kernel = numba.njit(cache=True, nogil=True, error_model="numpy")
# Small enough for the working arrays to stay in the processor's first cache.
_RUN = 256


def as_pixels(bands: Array) -> Array:
    """(band, pixel) in one of two layouts, as each further one would be compiled anew."""
    return np.require(bands.reshape(len(bands), -1), np.result_type(bands, np.float32), ["C", "W"])


@kernel
def fill_squared_distances(pixels: Array, means: Array, whitening: Array, squared: Array) -> None:
    """Sums in float64, because whitening strongly correlated bands cancels most digits."""
    bands, count = pixels.shape
    centred, whitened, total = np.empty((bands, _RUN)), np.empty(_RUN), np.empty(_RUN)
    for start in range(0, count, _RUN):
        size = min(_RUN, count - start)
        for position in range(len(means)):
            total[:] = 0
            for band in range(bands):
                values, mean = pixels[band, start : start + size], means[position, band]
                own = whitening[position, band, band]
                for pixel in range(size):
                    centred[band, pixel] = values[pixel] - mean
                    whitened[pixel] = own * centred[band, pixel]
                for earlier in range(band):
                    factor = whitening[position, band, earlier]
                    for pixel in range(size):
                        whitened[pixel] += factor * centred[earlier, pixel]
                for pixel in range(size):
                    total[pixel] += whitened[pixel] * whitened[pixel]
            result = squared[position, start : start + size]
            for pixel in range(size):
                result[pixel] = total[pixel]


@kernel
def fill_log_plateaus(pixels: Array, start: int, shapes: Array, logs: Array) -> None:
    """One class's log-memberships in each band, for the pixels from `start` on that fit in `logs`."""
    for band in range(len(pixels)):
        low, high, left, right, left_rate, right_rate = shapes[band]
        values, result = pixels[band, start : start + logs.shape[1]], logs[band]
        for pixel in range(len(values)):
            below, above = low - values[pixel], values[pixel] - high
            # Each comparison fails for NaN, which therefore passes through.
            fall = below * left_rate if below > 0 else above * right_rate
            fall = 0.0 if fall < 0 else fall
            result[pixel] = -np.inf if (below > left) | (above > right) else -fall
