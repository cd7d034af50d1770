"""The outlines of patches, from their corners.

GDAL would trace each block apart, and joining the pieces of a patch with many holes takes minutes.
Corners need no joining: along any row or column of the lattice, they pair up into edges.
"""

from collections.abc import Iterable, Iterator

import numba
import numpy as np
import shapely

from fuzzycore.arrays import Array


def find_corners(strips: Iterable[Array]) -> Iterator[Array]:
    """For each strip of numbered patches, which never share a side, the corners as (patch, row, col).

    Rows and columns are doubled, and are 1 more where the corner's edge leads down or to the right.
    """
    top, above = 0, None
    for strip in strips:
        yield _corners(np.vstack([np.zeros_like(strip[:1]) if above is None else above, strip]), top)
        top, above = top + len(strip), strip[-1:]
    if above is not None:
        yield _corners(np.vstack([above, np.zeros_like(above)]), top)


def _corners(numbers: Array, top: int) -> Array:
    numbers = np.pad(numbers, ((0, 0), (1, 1)))
    steps = numbers[:, :-1] - numbers[:, 1:]
    rows, cols = np.nonzero(steps[:-1] != steps[1:])
    found = []
    for down, right in np.ndindex(2, 2):
        own, opposite = numbers[rows + down, cols + right], numbers[rows + 1 - down, cols + 1 - right]
        beside, over = numbers[rows + down, cols + 1 - right], numbers[rows + 1 - down, cols + right]
        # Where a patch meets itself at a point, its rings turn round the gaps, and so never touch themselves.
        outer = (own > 0) & (beside == 0) & (over == 0) & (opposite != own)
        inner = (own == 0) & (beside > 0) & (beside == over)
        corners = np.stack([own + beside, 2 * (rows + top) + down, 2 * cols + right], dtype=np.int32)
        found.append(corners[:, outer | inner])
    return np.hstack(found)


def trace(corners: Array) -> Array:
    """A valid polygon for each patch, in the order of their numbers, in columns and rows."""
    if not corners.size:
        return np.empty(0, dtype=object)
    # In this order, corners 2n and 2n + 1 are the ends of a level edge, and each patch starts on its shell.
    patches, rows, cols = corners[:, np.lexsort((corners[2], corners[1] >> 1, corners[0]))]
    upright = np.lexsort((rows, cols >> 1, patches)).reshape(-1, 2)
    partners = np.empty(len(patches), dtype=np.int32)
    partners[upright] = upright[:, ::-1]
    path, ring_starts = _walk(partners)
    shells = np.flatnonzero(np.diff(patches[path[ring_starts[:-1]]], prepend=0))
    points = np.stack([cols[path] >> 1, rows[path] >> 1], axis=1, dtype=np.float64)
    offsets = ring_starts, np.append(shells, len(ring_starts) - 1)
    return shapely.from_ragged_array(shapely.GeometryType.POLYGON, points, offsets)


@numba.njit(nogil=True, cache=True)
def _walk(partners: Array) -> tuple[Array, Array]:
    """The corners ring by ring, each ring closed, and where each ring starts and the last ends."""
    count = len(partners)
    seen = np.zeros(count // 2, dtype=np.bool_)
    # A ring has at least four corners, and repeats one.
    path, starts = np.empty(count + count // 4, dtype=np.int32), np.zeros(count // 4 + 1, dtype=np.int64)
    length = rings = 0
    for first in range(0, count, 2):
        if seen[first // 2]:
            continue
        corner = first
        while not seen[corner // 2]:
            seen[corner // 2] = True
            path[length], path[length + 1] = corner, corner ^ 1
            length += 2
            corner = partners[corner ^ 1]
        path[length] = first
        length += 1
        rings += 1
        starts[rings] = length
    return path[:length], starts[: rings + 1]
