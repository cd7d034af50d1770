"""Where the pixels of one grid lie on another, fast."""

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.geodata.grid import PixelMapping

# Between two CRSs, positions are interpolated within cells of this many pixels, unless that is off by
# more than this share of a pixel. GDAL's warper does the like, but its cells move with the window.
_CELL = 32
_MAX_ERROR = 0.005


def locate(mapping: PixelMapping, rows: Array, cols: Array) -> tuple[Array, Array]:
    """Where the centres of pixels lie. The answer for one never depends on which others are asked for."""
    if mapping.is_affine:
        return mapping(cols[np.newaxis] + 0.5, rows[:, np.newaxis] + 0.5)
    tops, cell_row = np.unique(rows // _CELL * _CELL, return_inverse=True)
    lefts, cell_col = np.unique(cols // _CELL * _CELL, return_inverse=True)
    node_rows, node_cols = np.union1d(tops, tops + _CELL), np.union1d(lefts, lefts + _CELL)
    nodes = np.stack(mapping(*np.meshgrid(node_cols + 0.5, node_rows + 0.5)))

    def interpolate(rows: Array, cols: Array) -> Array:
        left = np.searchsorted(node_cols, cols // _CELL * _CELL)
        top = np.searchsorted(node_rows, rows // _CELL * _CELL)
        lines = nodes[..., left] + np.diff(nodes, axis=2)[..., left] * (cols % _CELL / _CELL)
        return lines[:, top] + np.diff(lines, axis=1)[:, top] * (rows % _CELL / _CELL)[:, np.newaxis]

    # A conformal map bends equally and oppositely along the two axes, which cancels at a cell's centre.
    close = np.ones((len(tops), len(lefts)), dtype=bool)
    for probe_rows, probe_cols in ((tops + _CELL // 2, lefts), (tops, lefts + _CELL // 2)):
        exact = np.stack(mapping(*np.meshgrid(probe_cols + 0.5, probe_rows + 0.5)))
        close &= (np.abs(exact - interpolate(probe_rows, probe_cols)) <= _MAX_ERROR).all(axis=0)
    x, y = interpolate(rows, cols)
    row, col = np.nonzero(~close[np.ix_(cell_row, cell_col)] | np.isnan(x))
    if len(row):
        x[row, col], y[row, col] = mapping(cols[col] + 0.5, rows[row] + 0.5)
    return x, y
