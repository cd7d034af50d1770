"""The compiled loop of Horn's method. Import this on first use, as it loads Numba."""

import numba
import numpy as np

from fuzzycore.arrays import Array

f32 = np.float32


@numba.njit(inline="always")
def _through(behind: np.float32, own: np.float32, ahead: np.float32, otherwise: np.float32) -> np.float32:
    """The rise along a line of three pixels. A missing neighbour mirrors the opposite one."""
    first, second = own - behind, ahead - own
    rise = first if np.isnan(second) else second if np.isnan(first) else (first + second) * f32(0.5)
    return otherwise if np.isnan(rise) else rise


@numba.njit(cache=True, nogil=True, error_model="numpy")
def fill_gradient(framed: Array, across: Array, down: Array) -> None:
    """The rise for each column and each row, from heights with a pixel more all round."""
    for row in range(len(across)):
        above, own, below = framed[row], framed[row + 1], framed[row + 2]
        to_east, to_south = across[row], down[row]
        for i in range(len(to_east)):
            height = own[i + 1]
            east = _through(own[i], height, own[i + 2], f32(0))
            south = _through(above[i + 1], height, below[i + 1], f32(0))
            falling = _through(above[i], height, below[i + 2], east + south)
            rising = _through(below[i], height, above[i + 2], east - south)
            gap = height * f32(0)
            to_east[i] = (f32(2) * east + falling + rising) * f32(0.25) + gap
            to_south[i] = (f32(2) * south + falling - rising) * f32(0.25) + gap
