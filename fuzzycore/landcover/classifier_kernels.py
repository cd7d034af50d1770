"""The compiled loops of the classifiers. Import this on first use, so that only their runs load Numba.

Pixels are copied to working arrays a run at a time, and the arithmetic always covers a whole run. So each
pixel meets the same instructions, wherever it lies in its window.
"""

import numba
import numpy as np

from fuzzycore.arrays import Array

kernel = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
inlined = numba.njit(error_model="numpy", fastmath={"contract"}, inline="always")
f32, i32 = np.float32, np.int32

# Small enough for the working arrays to stay in the processor's first cache.
_RUN = 512
#: So many bands are whitened at once, as their weights fit in the processor's registers.
GROUP = 3
_UNSIGNED, _INFINITY = 0x7FFFFFFF, 0x7F800000
_ROOT_OF_HALF = int(np.sqrt(f32(0.5)).view(i32))
# Adding this rounds to a whole number, and leaves that number's biased exponent in the lowest bits.
_ROUNDER = f32(1.5 * 2**23 + 127)
_LOG2_OF_ZERO = f32(-127)
_LOG2_OF_E = f32(np.log2(np.e))


@inlined
def _log2(value: np.float32) -> np.float32:
    """Of a positive number, to the last digit or two. Unlike the C library's, this is vectorised."""
    bits = f32(value).view(i32)
    whole = i32(i32(bits - _ROOT_OF_HALF) >> 23)
    rest = i32(bits - (whole << 23)).view(f32)
    z = (rest - f32(1)) / (rest + f32(1))
    s = z * z
    series = f32(2.88539008) + s * (f32(0.96179884) + s * (f32(0.57671508) + s * f32(0.43171767)))
    return f32(f32(whole) + z * series)


@inlined
def _exp2(value: np.float32) -> np.float32:
    """Of a number up to 0, likewise. It is exactly 1 at 0, and 0 where float32 runs out. NaN stays."""
    value = _LOG2_OF_ZERO if value < _LOG2_OF_ZERO else value
    rounded = f32(value + _ROUNDER)
    r = value - (rounded - _ROUNDER)
    tail = f32(0.05550332) + r * (f32(0.00961844) + r * (f32(0.00133989) + r * f32(0.00015353)))
    series = f32(1) + r * (f32(0.69314718) + r * (f32(0.24022648) + r * tail))
    return f32(series * i32(rounded.view(i32) << 23).view(f32))


@inlined
def _copy(source: Array, target: Array, size: int) -> None:
    for pixel in range(size):
        target[pixel] = source[pixel]


@kernel
def fill_squared_distances(
    pixels: Array, centres: Array, whitening: Array, offsets: Array, squared: Array
) -> None:
    """|whitening (pixel − centre) + offset|², in the type of the classes. Their bands fill whole groups."""
    padded, count = centres.shape[1], pixels.shape[1]
    work = np.zeros((padded + GROUP + 1, _RUN), centres.dtype)
    a, b, c, total = work[padded], work[padded + 1], work[padded + 2], work[padded + 3]
    for start in range(0, count, _RUN):
        size = min(_RUN, count - start)
        for band in range(len(pixels)):
            _copy(pixels[band, start:], work[band], size)
        for k in range(len(centres)):
            for row in range(0, padded, GROUP):
                a0, b0, c0 = offsets[k, row], offsets[k, row + 1], offsets[k, row + 2]
                for col in range(0, row + 1, GROUP):
                    xs, ys, zs, w = work[col], work[col + 1], work[col + 2], whitening[k]
                    x0, y0, z0 = centres[k, col], centres[k, col + 1], centres[k, col + 2]
                    ax, ay, az = w[row, col], w[row, col + 1], w[row, col + 2]
                    bx, by, bz = w[row + 1, col], w[row + 1, col + 1], w[row + 1, col + 2]
                    cx, cy, cz = w[row + 2, col], w[row + 2, col + 1], w[row + 2, col + 2]
                    # The first group of a row starts its sums, and the last, a triangle, squares them.
                    if row == 0:
                        for i in range(_RUN):
                            x, y, z = xs[i] - x0, ys[i] - y0, zs[i] - z0
                            p, q, r = a0 + ax * x, b0 + bx * x + by * y, c0 + cx * x + cy * y + cz * z
                            total[i] = p * p + q * q + r * r
                    elif col == 0:
                        for i in range(_RUN):
                            x, y, z = xs[i] - x0, ys[i] - y0, zs[i] - z0
                            a[i] = a0 + ax * x + ay * y + az * z
                            b[i] = b0 + bx * x + by * y + bz * z
                            c[i] = c0 + cx * x + cy * y + cz * z
                    elif col < row:
                        for i in range(_RUN):
                            x, y, z = xs[i] - x0, ys[i] - y0, zs[i] - z0
                            a[i] += ax * x + ay * y + az * z
                            b[i] += bx * x + by * y + bz * z
                            c[i] += cx * x + cy * y + cz * z
                    else:
                        for i in range(_RUN):
                            x, y, z = xs[i] - x0, ys[i] - y0, zs[i] - z0
                            p, q, r = a[i] + ax * x, b[i] + bx * x + by * y, c[i] + cx * x + cy * y + cz * z
                            total[i] = total[i] + p * p + q * q + r * r
            _copy(total, squared[k, start:], size)


@kernel
def fill_shares(squared: Array, exponent: np.float32, shares: Array) -> None:
    """(nearest / squared) ** exponent, over its sum. `shares` may be the memory of `squared`."""
    classes, count = squared.shape
    work = np.ones((classes + 2, _RUN), f32)
    nearest, total = work[classes], work[classes + 1]
    for start in range(0, count, _RUN):
        size = min(_RUN, count - start)
        for i in range(_RUN):
            nearest[i], total[i] = np.inf, 0
        for k in range(classes):
            source, own = squared[k, start:], work[k]
            for i in range(size):
                own[i], nearest[i] = source[i], min(nearest[i], source[i])
        for k in range(classes):
            own = work[k]
            # Two roots take half the time of a logarithm and an exponential.
            if exponent == 1.25:
                for i in range(_RUN):
                    ratio = _ratio(nearest[i], own[i])
                    weight = ratio * np.sqrt(np.sqrt(ratio))
                    own[i], total[i] = weight, total[i] + weight
                continue
            for i in range(_RUN):
                ratio = _ratio(nearest[i], own[i])
                # Else it is 0 or NaN.
                own[i] = exponent * _log2(ratio) if ratio > 0 else ratio + _LOG2_OF_ZERO
            for i in range(_RUN):
                weight = _exp2(own[i])
                own[i], total[i] = weight, total[i] + weight
        for i in range(_RUN):
            total[i] = f32(1) / total[i]
        for k in range(classes):
            result, own = shares[k, start:], work[k]
            for i in range(size):
                result[i] = own[i] * total[i]


@inlined
def _ratio(nearest: np.float32, own: np.float32) -> np.float32:
    """It would be 0/0 on a class mean, and ∞/∞ far from them all."""
    ratio = nearest / own
    return f32(1) if own == nearest else ratio


@kernel
def fill_likeliest(squared: Array, log_determinants: Array, chosen: Array) -> None:
    """1 for the first of the lowest sums. None is negative. `chosen` may be the memory of `squared`."""
    classes, count = squared.shape
    lowest, best = np.empty(_RUN, i32), np.zeros(_RUN, i32)
    for start in range(0, count, _RUN):
        size = min(_RUN, count - start)
        for i in range(_RUN):
            lowest[i], best[i] = _UNSIGNED, 0
        for k in range(classes):
            source, penalty = squared[k, start:], log_determinants[k]
            for i in range(size):
                # Without their sign, floats are in the order of their bits, with NaN last.
                value = i32(f32(source[i] + penalty).view(i32) & _UNSIGNED)
                best[i], lowest[i] = max(best[i], i32(k * (value < lowest[i]))), min(lowest[i], value)
        for k in range(classes):
            result = chosen[k, start:]
            for i in range(size):
                result[i] = f32(best[i] == i32(k)) + (f32(np.nan) if lowest[i] > _INFINITY else f32(0))


@kernel
def fill_plateaus(pixels: Array, shapes: Array, memberships: Array) -> None:
    """The mean over the bands. `shapes` is (class, band, 6), as unpacked below."""
    bands, count = pixels.shape
    values, logs, total = np.zeros((bands, _RUN)), np.empty(_RUN, f32), np.empty(_RUN, f32)
    for start in range(0, count, _RUN):
        size = min(_RUN, count - start)
        for band in range(bands):
            _copy(pixels[band, start:], values[band], size)
        for k in range(len(shapes)):
            for i in range(_RUN):
                total[i] = 0
            for band in range(bands):
                own, shape = values[band], shapes[k, band]
                low, high, left, right = shape[0], shape[1], shape[2], shape[3]
                left_rate, right_rate = shape[4], shape[5]
                for i in range(_RUN):
                    below, above = low - own[i], own[i] - high
                    # Each comparison fails for NaN, which therefore passes through.
                    fall = below * left_rate if below > 0 else above * right_rate
                    fall = 0.0 if fall < 0 else fall
                    logs[i] = -np.inf if (below > left) | (above > right) else -fall
                for i in range(_RUN):
                    total[i] += _exp2(logs[i] * _LOG2_OF_E)
            result = memberships[k, start:]
            for i in range(size):
                result[i] = total[i] / f32(bands)
