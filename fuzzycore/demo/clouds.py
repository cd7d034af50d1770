"""Cumulus clouds and the shadows they cast."""

import math
from dataclasses import dataclass

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.demo.layout import Layout
from fuzzycore.demo.noise import ramp
from fuzzycore.demo.window import Window

CLEAR, CLOUD, SHADOW = range(3)
SHADOW_OFFSET = 70
"""Pixels from a cloud to its shadow in a full-size region."""
MASK_OPACITY = 0.06
"""The opacity from which cloud is flagged: a little of it already outshines the ground."""
MASK_SHADE = 0.2
_REACH = 2.6
"""Cloud radii beyond which no billow reaches."""


@dataclass(frozen=True)
class Clouds:
    """The sky over one window."""

    opacity: Array
    brightness: Array
    """The billows' light and shade, around 1."""
    shade: Array
    """The share of direct sunlight kept from the ground."""

    def mask(self) -> Array:
        """CLEAR, CLOUD or SHADOW for each pixel."""
        flags = [self.opacity > MASK_OPACITY, self.shade > MASK_SHADE]
        return np.select(flags, [CLOUD, SHADOW], CLEAR).astype(np.uint8)


def form_clouds(layout: Layout, window: Window, sun_azimuth: float) -> Clouds:
    """Form the clouds, with shadows that fall away from a sun at `sun_azimuth` degrees from north."""
    sun_x, sun_y = math.sin(math.radians(sun_azimuth)), -math.cos(math.radians(sun_azimuth))
    offset = SHADOW_OFFSET * layout.feature_scale
    thickness = _thickness(layout, window, 0, 0)
    sunward = _thickness(layout, window, -2 * sun_x, -2 * sun_y)
    overhead = _thickness(layout, window, -offset * sun_x, -offset * sun_y)
    brightness = 0.62 + 0.4 * ramp(thickness, 0, 1) + np.clip(0.9 * (thickness - sunward), -0.25, 0.2)
    # A thin veil fades out around the dense core.
    opacity = 0.2 * ramp(thickness, -0.25, 0.35) ** 2 + 0.8 * ramp(thickness, 0.0, 0.7) ** 2
    return Clouds(opacity, brightness, ramp(overhead, -0.15, 0.42))


def _thickness(layout: Layout, window: Window, shift_x: float, shift_y: float) -> Array:
    """About 1 at a cloud's heart and 0 at its rim, with every cloud moved by the shift."""
    thickness = np.full(window.shape, -1, np.float32)
    for region in layout.regions(window):
        for cloud in region.clouds:
            near = window.around(cloud.x + shift_x, cloud.y + shift_y, _REACH * cloud.radius)
            x, y = window.x[near] - shift_x, window.y[near] - shift_y
            if x.size == 0:
                continue
            outline = 0.15 * layout.noise.fractal("cloud", x, y, 1.4 * cloud.radius, 2)
            for octave in range(5):
                # Folded noise has round tops and sharp creases, like cumulus.
                billows = layout.noise.fractal(f"billows {octave}", x, y, cloud.radius / 2**octave)
                outline += 0.17 * 0.64**octave * (np.abs(billows) - 0.8)
            dome = 1.1 - np.hypot(x - cloud.x, y - cloud.y) / cloud.radius
            thickness[near] = np.maximum(thickness[near], dome + np.minimum(outline, 0.5))
    return thickness
