"""Towns and villages that grow block by block, fastest along the roads."""

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.demo import spectra
from fuzzycore.demo.layout import Layout
from fuzzycore.demo.noise import ramp
from fuzzycore.demo.parcels import Parcels
from fuzzycore.demo.spectra import URBAN, Surface, blend
from fuzzycore.demo.terrain import Terrain
from fuzzycore.demo.window import Window, coverage

EXTENT = (0.86, 1.1, 1.3)
"""How many radii from its centre a settlement reaches at each date."""
OPEN_COUNTRY = 4.0
"""Radii beyond which nothing is ever built."""
RIBBON_REACH = 16
"""Pixels from a road within which it draws building."""
PARK_SHARE = 0.06
INDUSTRIAL_SHARE = 0.13


class Settlement:
    """The buildings and roads of one window, date by date."""

    def __init__(self, layout: Layout, window: Window, terrain: Terrain, parcels: Parcels) -> None:
        noise = layout.noise
        road_distance = window.distance_to(layout.roads(window), RIBBON_REACH)
        self._roads = 0.85 * coverage(road_distance)
        radii = _radii_from_centre(layout, window)
        ribbon = ramp(road_distance, RIBBON_REACH * layout.feature_scale, 0)
        sold = parcels.spread(noise.uniform("sale", parcels.ids, 0.8, 1.2))
        built = noise.uniform("building", parcels.block_ids, 0.88, 1.12)
        lobes = np.clip(1 + 0.16 * noise.fractal("lobes", window.x, window.y, 26), 0.75, 1.4)
        self._remoteness = radii * lobes * sold * built * (1.08 - 0.36 * ribbon)
        park = noise.uniform("park", parcels.block_ids) < PARK_SHARE
        self._buildable = ramp(terrain.river_distance, 1, 4 * layout.detail_scale) * ~park

        houses = noise.uniform("houses", window.ids)
        style = noise.uniform("style", parcels.block_ids)
        roofs = blend(
            spectra.ASPHALT, spectra.ROOF_TILE, 1.3 * style + 0.3 * noise.scatter("tiles", window.ids)
        )
        roofs = blend(roofs, spectra.CONCRETE, houses**5)
        gardens = 0.08 + 0.24 * ramp(radii, 0.2, 1.2) + 0.17 * noise.scatter("gardens", window.ids)
        fabric = blend(
            roofs, spectra.BROADLEAF, gardens + noise.uniform("plots", parcels.block_ids, -0.1, 0.1)
        )
        industry = parcels.spread(noise.uniform("industry", parcels.ids) < INDUSTRIAL_SHARE)
        sheds = blend(spectra.ASPHALT, 1.45 * spectra.CONCRETE, style**1.5 + 0.1 * houses)
        fabric = blend(fabric, sheds, industry * ramp(parcels.street_distance, 0.5, 1.3))
        self._paving = blend(spectra.ASPHALT, spectra.CONCRETE, 0.55 + 0.15 * houses)
        self._fabric = blend(fabric, self._paving, 0.7 * ramp(parcels.street_distance, 1.0, 0))

    def lay_buildings(self, surface: Surface, date: int) -> None:
        """Add all that is built by a date."""
        built = ramp(self._remoteness, EXTENT[date] + 0.01, EXTENT[date] - 0.01)
        surface.lay(URBAN, built * self._buildable, self._fabric)

    def lay_roads(self, surface: Surface, passable: Array) -> None:
        """Add the roads, bridges included."""
        surface.lay(URBAN, self._roads * passable, self._paving)


def _radii_from_centre(layout: Layout, window: Window) -> Array:
    radii = np.full(window.shape, OPEN_COUNTRY, np.float32)
    for region in layout.regions(window):
        for site in region.town, *region.villages:
            near = window.around(site.x, site.y, OPEN_COUNTRY * site.radius)
            distance = np.hypot(window.x[near] - site.x, window.y[near] - site.y)
            radii[near] = np.minimum(radii[near], distance / site.radius)
    return radii
