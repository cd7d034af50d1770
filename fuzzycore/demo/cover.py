"""What covers the ground at each date, and where that truly changed."""

from dataclasses import dataclass

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.demo import spectra
from fuzzycore.demo.farmland import Farmland
from fuzzycore.demo.layout import Layout
from fuzzycore.demo.noise import ramp
from fuzzycore.demo.parcels import divide_land
from fuzzycore.demo.settlement import Settlement
from fuzzycore.demo.spectra import DATES, FOREST, WATER, blend
from fuzzycore.demo.terrain import HIGHEST_SHORE, Terrain
from fuzzycore.demo.window import Window, coverage
from fuzzycore.demo.woodland import Woodland

SUBSTANTIAL_THINNING = 0.24
"""The share of canopy lost between two dates that counts as change."""
LAKE_EXTENT = (1.0, HIGHEST_SHORE, HIGHEST_SHORE)
"""The shore at each date, in lake radii: a dam raises the water once."""
SILT = (0.7, 0.8, 0.62)
"""How muddy the river runs at each date."""


@dataclass(frozen=True)
class Cover:
    """The ground of one window before it is lit and imaged."""

    reflectance: list[Array]
    """(band, row, col) for each date."""
    classes: Array
    """(date, row, col): the code of the dominant class."""
    changed: Array
    """(interval, row, col): whether the class changed or the forest was substantially thinned."""


def grow_cover(layout: Layout, window: Window, terrain: Terrain) -> Cover:
    """Lay fields, trees, buildings, water and roads over one another at each date."""
    parcels = divide_land(layout, window)
    farmland = Farmland(layout.noise, window, parcels)
    woodland = Woodland(layout, window, terrain, parcels)
    settlement = Settlement(layout, window, terrain, parcels)
    river = coverage(terrain.river_distance)
    currents = 0.1 * layout.noise.fractal("currents", window.x, window.y, 30, 2)
    shore_width = 0.025 / layout.feature_scale
    passable = ramp(terrain.lake_distance, HIGHEST_SHORE - 0.1, HIGHEST_SHORE)

    reflectance, dominant = [], []
    for date in range(len(DATES)):
        surface = farmland.surface(date)
        woodland.lay(surface, date)
        settlement.lay_buildings(surface, date)
        depth = LAKE_EXTENT[date] - terrain.lake_distance
        silt = np.where(river > 0, SILT[date], 0.1 + 0.45 * ramp(depth, 0.5, 0)) + currents
        water = np.maximum(river, ramp(depth, -shore_width, shore_width))
        surface.lay(WATER, water, blend(spectra.CLEAR_WATER, spectra.SILTY_WATER, silt))
        settlement.lay_roads(surface, passable)
        reflectance.append(surface.reflectance)
        dominant.append(surface.dominant_class())

    classes = np.stack(dominant)
    loss = np.diff([woodland.canopy_loss(date) for date in range(len(DATES))], axis=0)
    thinned = (loss >= SUBSTANTIAL_THINNING) & (classes[1:] == FOREST)
    return Cover(reflectance, classes, (classes[1:] != classes[:-1]) | thinned)
