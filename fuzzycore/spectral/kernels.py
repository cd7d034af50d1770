"""Compiled loops over pixels. Importing this compiles or loads them all, so do that on first use."""

from typing import Any

import numba
import numpy as np
from numba import types

from fuzzycore.arrays import Array
from fuzzycore.spectral.level_keys import DROPPED_BITS, PLACE_BITS, place_of

# Small enough for the working arrays to stay in the processor's first cache.
_RUN = 512
_place_of: Any = numba.njit(inline="always")(place_of)


def _given(dtype: types.Type, axes: int = 1) -> types.Array:
    return types.Array(dtype, axes, "C", readonly=True)


def _kernel(*arguments: types.Type) -> Any:
    return numba.njit([arguments], cache=True, nogil=True, error_model="numpy")


@numba.njit(inline="always")
def _key(bits: Any) -> int:
    """Of a float32, with 0 for −0 too; or −1 for NaN."""
    size = bits & 0x7FFFFFFF
    return -1 if size > 0x7F800000 else ((bits if size else 0) + (1 << DROPPED_BITS - 1)) >> DROPPED_BITS


@_kernel(_given(types.uint32), _given(types.float64), _given(types.int64), types.float64[:, :, ::1])
def tally(bits: Array, hectares: Array, slots: Array, totals: Array) -> int:
    """Add to (slot, place, pixels or hectares). Returns how many were added before a page had no slot."""
    for pixel in range(len(bits)):
        key = _key(np.int64(bits[pixel]))
        if key < 0:
            continue
        slot, place = slots[key >> PLACE_BITS], _place_of(key)
        if slot < 0:
            return pixel
        totals[slot, place, 0] += 1
        if len(hectares):
            totals[slot, place, 1] += hectares[pixel]
    return len(bits)


@_kernel(_given(types.uint32), _given(types.int64), _given(types.int32, 2), types.int64, types.intp[::1])
def fill_positions(bits: Array, slots: Array, table: Array, gap: int, positions: Array) -> int:
    """From (slot, place), with `gap` for NaN. Returns how many are not in the table, which get −1."""
    unknown = 0
    for pixel in range(len(bits)):
        key = _key(np.int64(bits[pixel]))
        slot = 0 if key < 0 else slots[key >> PLACE_BITS]
        positions[pixel] = gap if key < 0 else -1 if slot < 0 else table[slot, _place_of(key)]
        unknown += positions[pixel] < 0
    return unknown


@_kernel(*[_given(types.float32, 2)] * 2, _given(types.float32), _given(types.float32, 2), types.float32[::1])
def fill_distances(before: Array, after: Array, mean: Array, vectors: Array, distances: Array) -> None:
    """The length of each pixel's variates, from both dates as (band, pixel)."""
    bands, count = before.shape
    centred = np.empty((2 * bands, _RUN), dtype=np.float32)
    variate, total = np.empty(_RUN, dtype=np.float32), np.empty(_RUN, dtype=np.float32)
    for start in range(0, count, _RUN):
        size = min(_RUN, count - start)
        for band in range(2 * bands):
            values = (before[band] if band < bands else after[band - bands])[start : start + size]
            for pixel in range(size):
                centred[band, pixel] = values[pixel] - mean[band]
        total[:] = 0
        for vector in vectors:
            variate[:] = 0
            for band in range(bands):
                one, other, first, second = (
                    vector[band],
                    vector[bands + band],
                    centred[band],
                    centred[bands + band],
                )
                for pixel in range(size):
                    variate[pixel] += one * first[pixel] + other * second[pixel]
            for pixel in range(size):
                total[pixel] += variate[pixel] * variate[pixel]
        result = distances[start : start + size]
        for pixel in range(size):
            result[pixel] = np.sqrt(total[pixel])


@_kernel(_given(types.float32, 3), _given(types.float64), types.float32[:, :, ::1])
def fill_blurred(values: Array, weights: Array, blurred: Array) -> None:
    """Filter down and across each (row, col) plane, with 0 beyond it. `weights` start at the middle."""
    _, height, width = values.shape
    reach = len(weights) - 1
    padded, total = np.zeros(width + 2 * reach), np.empty(width)
    down = padded[reach : reach + width]
    for plane in range(len(values)):
        for row in range(height):
            down[:] = 0
            for other in range(max(row - reach, 0), min(row + reach + 1, height)):
                weight, line = weights[abs(other - row)], values[plane, other]
                for col in range(width):
                    down[col] += weight * line[col]
            for col in range(width):
                total[col] = weights[0] * down[col]
            for away in range(1, reach + 1):
                weight, left, right = weights[away], padded[reach - away :], padded[reach + away :]
                for col in range(width):
                    total[col] += weight * (left[col] + right[col])
            result = blurred[plane, row]
            for col in range(width):
                result[col] = total[col]
