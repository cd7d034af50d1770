"""From the ground to the recorded image: sunlight, haze, optics, calibration and noise."""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from fuzzycore.arrays import Array
from fuzzycore.demo import spectra
from fuzzycore.demo.clouds import Clouds
from fuzzycore.demo.noise import Noise
from fuzzycore.demo.terrain import Terrain
from fuzzycore.demo.window import Window


class Acquisition(NamedTuple):
    """The conditions of one date. Angles are degrees, the azimuth clockwise from north."""

    sun_azimuth: float
    sun_elevation: float
    haze: float
    """Reflectance added to the blue band."""
    gains: tuple[float, ...]
    noise: float
    """Standard deviation in reflectance."""


ACQUISITIONS = (
    Acquisition(138, 50, 0.012, (1.0, 1.0, 1.0, 1.0, 1.0, 1.0), 0.0028),
    Acquisition(146, 45, 0.024, (0.96, 0.95, 0.96, 0.93, 0.95, 0.96), 0.0024),
    Acquisition(133, 54, 0.007, (1.03, 1.04, 1.03, 1.06, 1.04, 1.02), 0.0018),
)
SCATTERING = (1.0, 0.62, 0.4, 0.2, 0.06, 0.03)
"""Haze in each band relative to blue."""
SKYLIGHT = (0.38, 0.34, 0.24, 0.17, 0.11, 0.09)
"""The share of each band's light that comes from the sky, and so reaches into shadow."""
POINT_SPREAD = (0.09, 0.82, 0.09)
REFLECTANCE_SCALE = 10_000


def record_image(
    noise: Noise, window: Window, terrain: Terrain, reflectance: Array, date: int, clouds: Clouds | None
) -> Array:
    """Image the ground at a date: (band, row, col) of scaled reflectance, never 0."""
    acquisition = ACQUISITIONS[date]
    sunlight = _hill_shading(terrain, acquisition)
    if clouds is not None:
        sunlight *= 1 - 0.8 * clouds.shade
    haze = acquisition.haze * (1 + 0.1 * noise.fractal(f"haze {date}", window.x, window.y, 400, 2))

    image = np.empty(reflectance.shape, np.uint16)
    for band, sky in enumerate(SKYLIGHT):
        signal = reflectance[band] * (sky + (1 - sky) * sunlight) + SCATTERING[band] * haze
        if clouds is not None:
            signal += clouds.opacity * (spectra.CLOUD[band] * clouds.brightness - signal)
        for axis in 0, 1:
            signal = ndimage.correlate1d(signal, POINT_SPREAD, axis)
        signal *= acquisition.gains[band]
        signal += acquisition.noise * noise.scatter(f"sensor {date} {band}", window.ids)
        image[band] = np.clip(np.rint(REFLECTANCE_SCALE * signal), 1, REFLECTANCE_SCALE)
    return image


def _hill_shading(terrain: Terrain, acquisition: Acquisition) -> Array:
    """Direct sunlight on the slope, relative to level ground."""
    azimuth, elevation = math.radians(acquisition.sun_azimuth), math.radians(acquisition.sun_elevation)
    rise_to_sun = terrain.rise_x * math.sin(azimuth) - terrain.rise_y * math.cos(azimuth)
    tilt = np.sqrt(1 + terrain.rise_x**2 + terrain.rise_y**2)
    sunlight: Array = np.maximum(1 - rise_to_sun / math.tan(elevation), 0) / tilt
    return sunlight
