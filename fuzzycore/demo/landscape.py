"""A simulated landscape at three dates, with its truth, computed block by block from a seed."""

from dataclasses import dataclass

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.demo.clouds import form_clouds
from fuzzycore.demo.cover import grow_cover
from fuzzycore.demo.layout import REGION, Layout
from fuzzycore.demo.noise import Noise
from fuzzycore.demo.sensor import ACQUISITIONS, record_image
from fuzzycore.demo.spectra import BANDS, CLASS_COLORS, CLASSES, DATES
from fuzzycore.demo.terrain import GULLIES, shape_terrain
from fuzzycore.demo.training import TrainingArea, place_training_areas
from fuzzycore.demo.window import PIXEL_SIZE, Window

__all__ = [
    "BANDS",
    "CLASSES",
    "CLASS_COLORS",
    "DATES",
    "MIN_SIZE",
    "PIXEL_SIZE",
    "Landscape",
    "LandscapeBlock",
    "TrainingArea",
]

MIN_SIZE = 64
_HALO = len(GULLIES) + 2
"""Each set of gullies, the slope and the point spread look one pixel further."""
_TRAINED_REGIONS = 3


@dataclass(frozen=True)
class LandscapeBlock:
    """The simulated images of a rectangle of pixels, and the truth behind them."""

    images: Array
    """uint16 (date, band, row, col): reflectance × 10,000, never 0."""
    cover: Array
    """uint8 (date, row, col): the dominant class on the ground, coded from 1 in the order of CLASSES."""
    changed: Array
    """uint8 (interval, row, col): 1 where the class changed or forest was substantially thinned."""
    cloud: Array
    """uint8 (row, col): 0 clear, 1 cloud, 2 shadow, at the last date. The other dates are clear."""
    elevation: Array
    """float32 (row, col): metres."""


@dataclass(frozen=True)
class Landscape:
    """A simulated square scene of `size` pixels a side.

    A pixel depends only on the size, the seed and its position, so blocks can be computed in any order,
    on any thread, and always join exactly.

    Examples
    --------
    >>> Landscape(size=128, seed=1).block(slice(0, 32), slice(64, 128)).images.shape
    (3, 6, 32, 64)
    """

    size: int
    seed: int

    def __post_init__(self) -> None:
        if self.size < MIN_SIZE:
            raise ValueError(
                f"A landscape of {self.size} pixels cannot hold every class. Use at least {MIN_SIZE}."
            )

    def block(self, rows: slice, cols: slice) -> LandscapeBlock:
        """Simulate a rectangle. The slices are clipped to the scene, as they would be on an array."""
        down, across = range(self.size)[rows], range(self.size)[cols]
        if down.step != 1 or across.step != 1:
            raise ValueError(f"A block is contiguous, but {rows} and {cols} skip pixels. Leave out the step.")
        window = Window(
            down.start - _HALO, across.start - _HALO, len(down) + 2 * _HALO, len(across) + 2 * _HALO
        )
        noise = Noise(self.seed)
        layout = Layout(self.size, noise)
        terrain = shape_terrain(layout, window)
        cover = grow_cover(layout, window, terrain)
        clouds = form_clouds(layout, window, ACQUISITIONS[-1].sun_azimuth)
        images = [
            record_image(
                noise, window, terrain, reflectance, date, clouds if date == len(DATES) - 1 else None
            )
            for date, reflectance in enumerate(cover.reflectance)
        ]
        return LandscapeBlock(
            images=_trim(np.stack(images), np.uint16),
            cover=_trim(cover.classes, np.uint8),
            changed=_trim(cover.changed, np.uint8),
            cloud=_trim(clouds.mask(), np.uint8),
            elevation=_trim(terrain.elevation, np.float32),
        )

    def training_areas(self) -> list[TrainingArea]:
        """Polygons for each class, each main change, cloud and shadow.

        They lie in at most three regions along the diagonal, so their cost does not grow with the scene.
        """
        side = min(self.size, REGION)
        random = Noise(self.seed).generator("training")
        areas = []
        for region in np.unique(np.linspace(0, self.size // side - 1, _TRAINED_REGIONS, dtype=int)):
            start = int(region) * side
            truth = self.block(slice(start, start + side), slice(start, start + side))
            window = Window(start, start, side, side)
            areas += place_training_areas(window, truth.cover, truth.changed, truth.cloud, random)
        return areas


def _trim(padded: Array, dtype: type[np.generic]) -> Array:
    return np.ascontiguousarray(padded[..., _HALO:-_HALO, _HALO:-_HALO], dtype)
