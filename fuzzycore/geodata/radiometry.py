"""From stored numbers to radiance and reflectance. Each step only edits the bands' scaling."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.errors import InputError
from fuzzycore.geodata.bands import Band
from fuzzycore.geodata.scene import Scene

#: The share of the pixels that may be darker than the dark object: noise, and dropped samples.
DARK_SHARE = 1e-4


def per_band(scene: Scene, values: Sequence[float], what: str) -> list[float]:
    """One value serves for every band."""
    count = len(scene.bands)
    if len(values) not in (1, count):
        raise InputError(
            f'"{scene.label}" has {count} band{"s" * (count > 1)}, but {len(values)} {what} are given. '
            "Give one for each band, or one for all."
        )
    return list(values) * (count // len(values))


def with_scaling(scene: Scene, gains: Sequence[float] | None, offsets: Sequence[float] | None) -> Scene:
    """With gain · DN + offset in place of the scaling that its metadata give."""
    gains = per_band(scene, gains or [band.scale for band in scene.bands], "gains")
    offsets = per_band(scene, offsets or [band.offset for band in scene.bands], "offsets")
    return _with_bands(
        scene,
        [replace(band, scale=a, offset=b) for band, a, b in zip(scene.bands, gains, offsets, strict=True)],
    )


def rescaled(scene: Scene, factors: Sequence[float], less: Sequence[float] = (0.0,)) -> Scene:
    """Each value becomes (value − less) · factor."""
    steps = zip(scene.bands, per_band(scene, factors, "values"), per_band(scene, less, "values"), strict=True)
    return _with_bands(
        scene,
        [replace(band, scale=band.scale * by, offset=(band.offset - cut) * by) for band, by, cut in steps],
    )


def _with_bands(scene: Scene, bands: list[Band]) -> Scene:
    scaling = tuple((band.scale, band.offset) for band in bands)
    return replace(scene, bands=tuple(bands), identity=(scene.identity, scaling))


def sun_distance(day: datetime.date) -> float:
    """In astronomical units, from the Earth's mean anomaly.

    >>> round(sun_distance(datetime.date(2021, 1, 3)), 4), round(sun_distance(datetime.date(2021, 7, 5)), 4)
    (0.9833, 1.0167)
    """
    anomaly = math.radians(357.529 + 0.98560028 * (day - datetime.date(2000, 1, 1)).days)
    return 1.00014 - 0.01671 * math.cos(anomaly) - 0.00014 * math.cos(2 * anomaly)


def to_reflectance(
    scene: Scene, irradiances: Sequence[float | None], sun_elevation: float, day: datetime.date
) -> Scene:
    """π L / E, where E is the sunlight on level ground that day. A band without irradiance stays radiance."""
    light = math.sin(math.radians(sun_elevation)) / sun_distance(day) ** 2
    factors = [1.0 if each is None else math.pi / (each * light) for each in irradiances]
    return replace(rescaled(scene, factors), quantity="top-of-atmosphere reflectance")


def dark_objects(scene: Scene) -> Array:
    """For each band, the value of what should be black. All of it is taken to be haze."""
    pixels = scene.overview.reshape(len(scene.bands), -1)
    fill = np.array([band.offset for band in scene.bands], dtype=np.float32)[:, None]
    # A border of zeros that nothing marks as no data would pass for the darkest object.
    pixels = pixels[:, ~(pixels == fill).all(axis=0)]
    valid = (band[~np.isnan(band)] for band in pixels)
    return np.array([np.quantile(band, DARK_SHARE, method="lower") if band.size else 0.0 for band in valid])
