"""Where each date lies, and the grid that they share."""

from dataclasses import dataclass

import numpy as np

from dashboard.charts.axes import Axis, polyline
from fuzzycore.geodata.grid import outline
from fuzzycore.geodata.stack import Stack

_WIDTH, _HEIGHT, _MARGIN = 380, 170, 6


@dataclass(frozen=True)
class Footprints:
    """The ``points`` of SVG polygons."""

    dates: dict[str, str]
    grid: str

    @classmethod
    def from_stack(cls, stack: Stack) -> "Footprints":
        own = outline(stack.grid, stack.grid)
        shapes = {name: outline(position, stack.grid) for name, position in stack.positions.items()}
        points = np.concatenate([own, *shapes.values()])
        middle, size = (points.max(axis=0) + points.min(axis=0)) / 2, np.ptp(points, axis=0)
        # One scale on the ground for both axes.
        metres, room = np.array(stack.pixel_metres or (1, 1)), np.array([_WIDTH, _HEIGHT])
        reach = np.max(size * metres / (room - 2 * _MARGIN)) * room / metres / 2
        x, y = (Axis(middle[at] - reach[at], middle[at] + reach[at], 0, room[at]) for at in (0, 1))
        return cls({name: polyline(x, y, *shape.T) for name, shape in shapes.items()}, polyline(x, y, *own.T))
