"""Relief: flat flood plains, gullied hills between them, and lake basins."""

import math
from dataclasses import dataclass

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.demo.layout import Layout
from fuzzycore.demo.noise import chance, kernel, node, ramp
from fuzzycore.demo.window import PIXEL_SIZE, Window

RIVER_LEVEL = 140.0
HILL_HEIGHT = 380.0
BANK_HEIGHT = 3.0
BANK_REACH = 14
LAKE_LEVEL = 120.0
"""Metres above the river."""
GULLIES = ((84, 85.0), (40, 36.0), (19, 14.0), (9, 4.0))
"""Spacing in pixels and depth in metres, from side valleys down to ravines."""
HIGHEST_SHORE = 1.25
"""Lake radii within which the basin is level."""
LAKE_REACH = 4.0
"""Lake radii beyond which a lake leaves the relief alone."""


@dataclass(frozen=True)
class Terrain:
    """The ground of one window, which is the same at every date."""

    elevation: Array
    """Metres."""
    rise_x: Array
    """Metres gained per metre towards the next column."""
    rise_y: Array
    """Metres gained per metre towards the next row."""
    upland: Array
    """0 on the flood plain, about 1 on the hilltops."""
    ridge: Array
    """Negative in gullies, positive on spurs."""
    river_distance: Array
    """Pixels from the bank, negative in the water."""
    lake_distance: Array
    """Below 1 in the lake as it is at the first date; its contours are the later shores."""


def shape_terrain(layout: Layout, window: Window) -> Terrain:
    """Raise hills away from the rivers and erode them."""
    noise, scale = layout.noise, layout.scale
    x, y = window.x / scale, window.y / scale
    valley = layout.valley_distance(window)
    massif = noise.fractal("massif", x, y, 330, 2)
    upland = ramp(valley + 52 * massif * ramp(valley, 40, 200), 70, 520)
    rolling = ramp(valley, 45, 170)
    height = HILL_HEIGHT * upland + (7 + 34 * upland) * rolling * (2 + noise.fractal("hills", x, y, 150, 2))

    ridge = np.zeros(window.shape, np.float32)
    for spacing, depth in GULLIES:
        if spacing * scale < 3:  # Finer than the pixels can show.
            break
        # Each set of gullies runs down the slopes that the last one left, so they branch.
        rise_y, rise_x = np.gradient(height, PIXEL_SIZE / scale)
        cut = _gullies(noise.key(f"gullies {spacing}"), x / spacing, y / spacing, rise_x, rise_y)
        height += depth * cut * (0.07 * rolling + ramp(upland, 0.0, 0.6))
        ridge += cut * (depth / GULLIES[0][1]) ** 0.5

    lake_distance = _lake_distance(layout, window, ridge)
    basin = ramp(lake_distance, LAKE_REACH - 0.7, HIGHEST_SHORE)
    height += basin * (LAKE_LEVEL - height)
    river_distance = window.distance_to(layout.rivers(window), BANK_REACH)
    bank = ramp(river_distance, 0, BANK_REACH * layout.detail_scale)
    # Heights shrink with the layout, so that slopes stay the same.
    elevation = RIVER_LEVEL + scale * bank * (BANK_HEIGHT + np.maximum(height, 0))
    rise_y, rise_x = np.gradient(elevation, PIXEL_SIZE)
    return Terrain(elevation, rise_x, rise_y, upland, ridge, river_distance, lake_distance)


def _lake_distance(layout: Layout, window: Window, ridge: Array) -> Array:
    distance = np.full(window.shape, LAKE_REACH, np.float32)
    for region in layout.regions(window):
        lake = region.lake
        near = window.around(lake.x, lake.y, 1.5 * LAKE_REACH * lake.radius)
        x, y = window.x[near], window.y[near]
        # Water backs up the gullies and leaves the spurs as headlands.
        shore = 0.45 * ridge[near] + 0.25 * layout.noise.fractal("shore", x, y, 1.6 * lake.radius, 4)
        radii = np.hypot(x - lake.x, y - lake.y) / lake.radius
        distance[near] = np.minimum(distance[near], radii + np.clip(shore, -1, 0.85))
    return distance


@kernel
def _gullies(key: int, x: Array, y: Array, rise_x: Array, rise_y: Array) -> Array:
    """Blend corrugations that run downhill, one from each corner of a unit lattice."""
    out = np.empty(x.shape, np.float32)
    for i in range(x.shape[0]):
        for j in range(x.shape[1]):
            steepness = math.sqrt(rise_x[i, j] ** 2 + rise_y[i, j] ** 2) + 0.04
            contour_x, contour_y = -rise_y[i, j] / steepness, rise_x[i, j] / steepness
            col, row = math.floor(x[i, j]), math.floor(y[i, j])
            total = 0.0
            for corner in range(4):
                corner_col, corner_row = col + corner % 2, row + corner // 2
                dx, dy = x[i, j] - corner_col, y[i, j] - corner_row
                weight = (1 - dx * dx * (3 - 2 * abs(dx))) * (1 - dy * dy * (3 - 2 * abs(dy)))
                phase = 1.15 * (dx * contour_x + dy * contour_y) + chance(key, node(corner_col, corner_row))
                # A triangle wave gives sharp crests and V-shaped floors.
                total += weight * (4 * abs(phase - math.floor(phase) - 0.5) - 1)
            out[i, j] = total
    return out
