"""Land division: districts with an orientation of their own, split again and again into parcels."""

import math
from dataclasses import dataclass

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.demo.layout import Layout
from fuzzycore.demo.noise import chance, kernel, node, ramp, scramble
from fuzzycore.demo.window import Window

DISTRICT_SIZE = 105.0
FIELD_SIZE = 21.0
STREET_BLOCK_SIZE = 8.5
SUBPIXELS = ((-0.125, -0.375), (0.375, -0.125), (0.125, 0.375), (-0.375, 0.125))
"""Where a pixel is sampled; a turned square mixes straight edges of any direction."""


@dataclass(frozen=True)
class Parcels:
    """The fields and street blocks of one window."""

    ids: Array
    """An integer for each field, the same in every window."""
    members: Array
    """For each subpixel, the position of its field in `ids`."""
    edge_distance: Array
    """Pixels to the nearest field boundary."""
    edge_ids: Array
    """An integer for that boundary, the same on both its sides."""
    across: Array
    """Pixels across the direction of ploughing."""
    block_ids: Array
    """An integer for the street block that would be laid out here."""
    street_distance: Array
    """Pixels to the edge of that block."""

    def spread(self, values: Array) -> Array:
        """Map one value for each field to the pixels, mixing those on a boundary."""
        values = values.astype(np.float32) / len(self.members)
        pixels: Array = values.take(self.members[0], axis=-1)
        for members in self.members[1:]:
            pixels += values.take(members, axis=-1)
        return pixels

    def share_above(self, field: Array, offsets: Array, limit: float, softness: float) -> Array:
        """The share of each pixel where a smooth field plus its parcel's offset exceeds a limit."""
        shares = [
            ramp(field + offsets[members], limit - softness, limit + softness) for members in self.members
        ]
        total: Array = np.add.reduce(shares)
        return total / len(shares)


def divide_land(layout: Layout, window: Window) -> Parcels:
    """Find the field and the street block under each pixel."""
    noise, scale = layout.noise, layout.detail_scale
    # Old boundaries follow the ground, so none is quite straight.
    x = (window.x + 1.5 * noise.fractal("survey x", window.x, window.y, 90, 3, 0.4)) / scale
    y = (window.y + 1.5 * noise.fractal("survey y", window.x, window.y, 90, 3, 0.4)) / scale
    key = noise.key("parcels")
    samples = [_divide(key, x + dx / scale, y + dy / scale, FIELD_SIZE) for dx, dy in SUBPIXELS]
    sampled_ids = np.stack([sample[0] for sample in samples])
    # Every field starts a run of equal ids, and the starts are far fewer to sort.
    flat = sampled_ids.ravel()
    starts = np.flatnonzero(np.diff(flat, prepend=-1))
    ids, positions = np.unique(flat[starts], return_inverse=True)
    members = np.repeat(positions, np.diff(starts, append=flat.size)).reshape(sampled_ids.shape)
    _, edge_ids, edge_distance, across = samples[0]
    block_ids, _, street_distance, _ = _divide(key, x, y, STREET_BLOCK_SIZE / scale**0.5)
    return Parcels(ids, members, edge_distance * scale, edge_ids, across, block_ids, street_distance * scale)


@kernel
def _district_centres(key: int, col: int, row: int, centres: Array, ids: Array) -> None:
    for n in range(9):
        near_col, near_row = col + n % 3 - 1, row + n // 3 - 1
        ids[n] = scramble(key, node(near_col, near_row))
        centres[n, 0] = (near_col + 0.15 + 0.7 * chance(ids[n], 0)) * DISTRICT_SIZE
        centres[n, 1] = (near_row + 0.15 + 0.7 * chance(ids[n], 1)) * DISTRICT_SIZE
        angle = math.pi * chance(ids[n], 2)
        centres[n, 2], centres[n, 3] = math.cos(angle), math.sin(angle)


@kernel
def _split(parcel: int, u: float, v: float, size: float, edge: int, gap: float) -> tuple[int, int, float]:
    """Halve a district unevenly until the part holding (u, v) is about `size` across."""
    half_u = half_v = 1.3 * DISTRICT_SIZE
    size *= 0.68 + 0.75 * chance(parcel, 3)
    stretch = 1 + 1.8 * chance(parcel, 4)
    while 4 * half_u * half_v > size * size * (0.55 + 2.2 * chance(parcel, 5) ** 2):
        share, skew = 0.7 * (chance(parcel, 6) - 0.5), 1.2 * (chance(parcel, 7) - 0.5) ** 3
        if half_u > half_v * stretch:
            offset = u - share * half_u + skew * v
            side = 1 if offset > 0 else -1
            u -= half_u * (share + side) / 2
            half_u *= (1 - side * share) / 2
        else:
            offset = v - share * half_v + 0.4 * skew * u
            side = 1 if offset > 0 else -1
            v -= half_v * (share + side) / 2
            half_v *= (1 - side * share) / 2
        if abs(offset) < gap:
            edge, gap = parcel, abs(offset)
        parcel = scramble(parcel, 9 + side)
    return parcel, edge, gap


@kernel
def _divide(key: int, x: Array, y: Array, size: float) -> tuple[Array, Array, Array, Array]:
    """For each point: its parcel, its nearest boundary, the distance to that, and its place across."""
    parcels, edges = np.empty(x.shape, np.int64), np.empty(x.shape, np.int64)
    gaps, across = np.empty(x.shape, np.float32), np.empty(x.shape, np.float32)
    centres, ids = np.empty((9, 4)), np.empty(9, np.int64)
    last_col = last_row = 2**40
    for i in range(x.shape[0]):
        for j in range(x.shape[1]):
            col, row = math.floor(x[i, j] / DISTRICT_SIZE), math.floor(y[i, j] / DISTRICT_SIZE)
            if col != last_col or row != last_row:
                _district_centres(key, col, row, centres, ids)
                last_col, last_row = col, row
            own = other = 0
            nearest = second = math.inf
            for n in range(9):
                square = (x[i, j] - centres[n, 0]) ** 2 + (y[i, j] - centres[n, 1]) ** 2
                if square < nearest:
                    other, second, own, nearest = own, nearest, n, square
                elif square < second:
                    other, second = n, square
            apart = (centres[own, 0] - centres[other, 0]) ** 2 + (centres[own, 1] - centres[other, 1]) ** 2
            border = (second - nearest) / (2 * math.sqrt(apart))
            dx, dy = x[i, j] - centres[own, 0], y[i, j] - centres[own, 1]
            u, v = dx * centres[own, 2] + dy * centres[own, 3], dy * centres[own, 2] - dx * centres[own, 3]
            parcels[i, j], edges[i, j], gaps[i, j] = _split(
                ids[own], u, v, size, ids[own] ^ ids[other], border
            )
            across[i, j] = v
    return parcels, edges, gaps, across
