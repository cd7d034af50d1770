"""Forest on the hills, woodlots, hedges and riparian trees, with clearing and gradual thinning."""

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.demo import spectra
from fuzzycore.demo.layout import Layout
from fuzzycore.demo.noise import ramp
from fuzzycore.demo.parcels import Parcels
from fuzzycore.demo.spectra import BARE_SOIL, FOREST, PASTURE, Surface, blend
from fuzzycore.demo.terrain import Terrain
from fuzzycore.demo.window import Window, coverage

TREE_LINE = 0.27
"""The upland index above which farming gives way to forest."""
WOODLOT_SHARE = 0.035
HEDGED_SHARE = 0.5
FELLING_FRONT = (2.0, 1.38, 1.13)
"""The logging pressure, in standard deviations, above which forest has been felled by each date."""
SLOW_TO_GREEN_SHARE = 0.25
"""The share of clearings that stay bare instead of turning to pasture by the next date."""
THINNING = (0.0, 0.38, 0.67)
"""The share of the canopy lost by each date at the heart of a thinned stand."""


class Woodland:
    """The trees of one window, date by date."""

    def __init__(self, layout: Layout, window: Window, terrain: Terrain, parcels: Parcels) -> None:
        noise, x, y, ids = layout.noise, window.x, window.y, parcels.ids
        ragged = noise.fractal("forest edge", x, y, 60 * layout.detail_scale, 5, 0.62)
        clumps = noise.fractal("clumps", x, y, 6, 2, 0.9)
        crowns = noise.scatter("crowns", window.ids)

        # Owners differ on what is worth farming, so the edge is partly natural and partly surveyed.
        owner = noise.uniform("owner", ids, -0.11, 0.11)
        wildness = terrain.upland + 0.04 * ragged + 0.008 * clumps - 0.1 * terrain.ridge
        hills = parcels.share_above(wildness, owner, TREE_LINE, 0.012)
        woodlots = parcels.spread(noise.uniform("woodlot", ids) < WOODLOT_SHARE)
        belt = layout.detail_scale * np.minimum(3.5 + 3.2 * ragged + 1.1 * clumps, 12)
        riparian = coverage((terrain.river_distance - belt) / 1.5)
        hedged = noise.uniform("hedge", parcels.edge_ids) < HEDGED_SHARE
        hedges = hedged * ramp(parcels.edge_distance, 1.3, 0) * np.clip(0.45 + 0.2 * clumps, 0, 0.8)
        self._trees = np.maximum.reduce([hills, woodlots, riparian, hedges * layout.detail_scale])

        stands = noise.fractal("stands", x, y, 70, 4, 0.7)
        planted = parcels.spread(noise.scatter("planting", ids))
        conifers = ramp(0.7 * stands + 0.4 * planted + 2.2 * (terrain.upland - 0.6), -1.0, 1.5)
        self._canopy = blend(spectra.BROADLEAF, spectra.CONIFER, conifers)
        self._canopy *= 1 + 0.06 * clumps + 0.06 * crowns

        # Felling spreads outward from a few fronts, one holding at a time.
        fronts = noise.fractal("fronts", x, y, 130 * layout.feature_scale)
        holdings = 0.72 * noise.scatter("felling", ids)
        pressure = 0.65 * fronts + 0.07 * ragged + 0.02 * clumps
        self._cleared = [
            hills * parcels.share_above(pressure, holdings, front, 0.03) for front in FELLING_FRONT
        ]
        self._quick_to_green = parcels.spread(noise.uniform("regrowth", ids) > SLOW_TO_GREEN_SHARE)
        litter = 0.42 + 0.1 * ragged + 0.1 * clumps + 0.1 * planted
        self._felled = blend(
            blend(spectra.DARK_SOIL, spectra.PALE_SOIL, litter), spectra.GRASS, 0.12 + 0.06 * stands
        )
        self._regrown = blend(spectra.GRASS, spectra.DRY_GRASS, litter)

        decline = noise.fractal("decline", x, y, 70 * layout.feature_scale, 4, 0.55)
        self._decline = hills * ramp(decline, 1.5, 2.15)
        self._gaps = np.clip(1 + 0.16 * clumps + 0.15 * crowns, 0.3, 1.6)
        self._floor = blend(spectra.DRY_GRASS, spectra.DARK_SOIL, 0.45 + 0.15 * clumps)

    def canopy_loss(self, date: int) -> Array:
        """The share of the first date's canopy that thinning has removed."""
        return THINNING[date] * self._decline

    def lay(self, surface: Surface, date: int) -> None:
        """Add the trees and the clearings of a date."""
        surface.lay(
            FOREST, self._trees, blend(self._canopy, self._floor, self.canopy_loss(date) * self._gaps)
        )
        surface.lay(BARE_SOIL, self._cleared[date], self._felled)
        if date > 0:
            surface.lay(PASTURE, self._cleared[date - 1] * self._quick_to_green, self._regrown)
