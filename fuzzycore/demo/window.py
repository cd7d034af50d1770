"""The pixels being simulated, and distances from them to lines."""

import math
from dataclasses import dataclass

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.demo.noise import LATTICE_WIDTH, kernel
from fuzzycore.lazy import cached_property

PIXEL_SIZE = 15.0
"""Metres on the ground."""


@dataclass(frozen=True)
class Window:
    """A rectangle of pixels in scene coordinates. It may reach past the scene's edge."""

    top: int
    left: int
    height: int
    width: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.height, self.width

    @cached_property
    def x(self) -> Array:
        """Column coordinate of each pixel's centre."""
        return np.tile(self.left + 0.5 + np.arange(self.width), (self.height, 1))

    @cached_property
    def y(self) -> Array:
        """Row coordinate of each pixel's centre."""
        return np.tile(self.top + 0.5 + np.arange(self.height)[:, None], (1, self.width))

    @cached_property
    def ids(self) -> Array:
        """An integer for each pixel, the same in every window."""
        rows, cols = self.top + np.arange(self.height), self.left + np.arange(self.width)
        return rows[:, None] * LATTICE_WIDTH + cols

    def around(self, x: float, y: float, reach: float) -> tuple[slice, slice]:
        """Index the pixels in the square within `reach` of a point; there may be none."""

        def span(centre: float) -> slice:
            return slice(max(0, math.floor(centre - reach)), max(0, math.ceil(centre + reach)))

        return span(y - self.top), span(x - self.left)

    def distance_to(self, lines: list[Array], reach: float) -> Array:
        """Pixels to the nearest edge of any line, negative inside it and at most `reach`.

        A line has a row of (x, y, half-width) for each vertex.
        """
        distance = np.full(self.shape, reach, np.float32)
        for line in lines:
            _stroke(distance, self.left, self.top, line, float(reach))
        return distance


def coverage(distance: Array) -> Array:
    """The share of a pixel inside a shape, from the signed distance to its edge."""
    return np.clip(0.5 - distance, 0, 1).astype(np.float32, copy=False)


@kernel
def _stroke(distance: Array, left: int, top: int, line: Array, reach: float) -> None:
    height, width = distance.shape
    for i in range(len(line) - 1):
        x0, y0, x1, y1, half_width = line[i, 0], line[i, 1], line[i + 1, 0], line[i + 1, 1], line[i, 2]
        dx, dy, margin = x1 - x0, y1 - y0, reach + half_width + 1
        inverse_square = 1 / (dx * dx + dy * dy + 1e-9)
        first_col, last_col = int(min(x0, x1) - margin) - left, int(max(x0, x1) + margin) - left
        first_row, last_row = int(min(y0, y1) - margin) - top, int(max(y0, y1) + margin) - top
        for row in range(max(0, first_row - 1), min(height, last_row + 1)):
            for col in range(max(0, first_col - 1), min(width, last_col + 1)):
                x, y = col + left + 0.5 - x0, row + top + 0.5 - y0
                along = min(1.0, max(0.0, (x * dx + y * dy) * inverse_square))
                gap = math.sqrt((x - along * dx) ** 2 + (y - along * dy) ** 2) - half_width
                distance[row, col] = min(distance[row, col], gap)
