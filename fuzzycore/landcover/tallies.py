"""Adding up maps. Each total has pixels and then hectares along its first axis."""

from collections.abc import Sequence

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.fuzzy.layout import flat, frozen, planes


def count_codes(codes: Array, bins: int, hectares: Array) -> Array:
    """(unit, code). Codes from `bins` up are counted together, in one bin more.

    >>> count_codes(np.array([1, 1, 255]), 2, np.array([0.5, 0.25, 4])).tolist()
    [[0.0, 2.0, 1.0], [0.0, 0.75, 4.0]]
    """
    from fuzzycore.landcover import map_kernels

    _check_sizes(codes, hectares)
    codes = flat(codes, np.uint16)
    totals = np.zeros((max(int(codes.max(initial=0)), bins) + 1, map_kernels.COPIES, 2))
    map_kernels.add_counts(codes, flat(hectares, np.float64), totals.reshape(-1))
    return np.vstack([totals[:bins].sum(axis=1), totals[bins:].sum(axis=(0, 1))]).T


def count_pairs(rows: Array, cols: Array, bins: int, hectares: Array) -> Array:
    """(unit, row, col) of two uint8 maps, likewise."""
    # NumPy vectorises the minimum of two arrays, but not that of an array and a number.
    limit, side = np.full(rows.shape, bins, dtype=np.uint8), bins + 1
    pairs = np.minimum(rows, limit).astype(np.uint16) * side + np.minimum(cols, limit)
    return count_codes(pairs, side**2 - 1, hectares).reshape(2, side, side)


def weigh_degrees(degrees: Array, hectares: Array) -> Array:
    """(unit, plane) from (plane, ...). Each pixel counts as far as its degree, and NaN not at all."""
    from fuzzycore.landcover import map_kernels

    _check_sizes(degrees[0], hectares)
    totals = np.zeros((2, len(degrees)))
    map_kernels.add_degrees(planes(degrees), flat(hectares, np.float64), totals)
    return totals


def cuts_passed(truth: Array, cuts: Sequence[float]) -> Array:
    """How many cuts each degree is above, or `NO_DATA`. Cut i of 0 to n must round to i/n.

    >>> cuts_passed(np.array([0, 0.4, 0.45, 1]), [0, 0.4, 1]).tolist()
    [0, 1, 2, 2]
    """
    from fuzzycore.landcover import map_kernels

    passed = np.empty(truth.shape, dtype=np.uint8)
    map_kernels.fill_cuts_passed(flat(truth), frozen(np.array(cuts)), passed.reshape(-1))
    return passed


def _check_sizes(values: Array, hectares: Array) -> None:
    if values.size != hectares.size:
        raise ValueError(f"There are {values.size} pixels, but areas for {hectares.size}.")
