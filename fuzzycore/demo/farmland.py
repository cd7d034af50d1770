"""Fields of crops, pasture and bare soil, which lie under everything else."""

import numpy as np

from fuzzycore.arrays import Array
from fuzzycore.demo import spectra
from fuzzycore.demo.noise import Noise
from fuzzycore.demo.parcels import Parcels
from fuzzycore.demo.spectra import BARE_SOIL, CLASSES, CROPLAND, DATES, PASTURE, Surface, blend
from fuzzycore.demo.window import Window

FIRST_USES = {CROPLAND: 0.5, PASTURE: 0.32, BARE_SOIL: 0.18}
CONVERSIONS = {
    (CROPLAND, BARE_SOIL): 0.028,
    (BARE_SOIL, CROPLAND): 0.09,
    (PASTURE, CROPLAND): 0.012,
}
"""The chance that a field changes use between two dates."""
VIGOUR_DRIFT = 0.035
"""How far a field's green cover differs from year to year (standard deviation)."""
DROUGHT = (0.0, 0.06, -0.03)
"""Extra share of dry grass at each date."""


class Farmland:
    """The use and the look of each field of a window, date by date."""

    def __init__(self, noise: Noise, window: Window, parcels: Parcels) -> None:
        self._noise, self._window, self._parcels = noise, window, parcels
        self._uses = _land_uses(noise, parcels.ids)
        x, y = window.x, window.y
        self._wetness = noise.fractal("wetness", x, y, 44, 4, 0.7)
        self._soil_tone = noise.fractal("soil", x, y, 260, 2)
        furrows = noise.fractal("furrows", parcels.across.astype(float), np.zeros_like(x), 3.0)
        self._furrows = furrows * parcels.spread(noise.uniform("furrow depth", parcels.ids) ** 2)
        self._tussocks = noise.fractal("tussocks", x, y, 7, 2, 0.8)

    def surface(self, date: int) -> Surface:
        """The window as if it were all fields."""
        noise, parcels, ids = self._noise, self._parcels, self._parcels.ids
        shares = np.zeros((len(CLASSES), *self._window.shape), np.float32)
        for use in FIRST_USES:
            shares[use - 1] = parcels.spread(self._uses[date] == use)
        patches = noise.fractal(f"rain {date}", self._window.x, self._window.y, 26, 2)
        drift = VIGOUR_DRIFT * (parcels.spread(noise.scatter(f"vigour {date}", ids)) + 0.6 * patches)
        wetness = self._wetness + 0.8 * self._furrows

        paleness = parcels.spread(noise.uniform("tillage", ids, 0.05, 0.9))
        soil = blend(
            spectra.DARK_SOIL, spectra.PALE_SOIL, paleness + 0.12 * self._soil_tone - 0.09 * wetness - drift
        )
        ripeness = parcels.spread(noise.uniform("ripeness", ids) ** 2.5)
        leaves = blend(spectra.GREEN_CROP, spectra.RIPE_CROP, ripeness - 0.03 * wetness - drift)
        canopy = parcels.spread(1 - 0.42 * noise.uniform("canopy", ids) ** 2)
        crop = blend(soil, leaves, canopy - 0.03 + 0.04 * wetness + drift)
        dryness = parcels.spread(noise.uniform("grazing", ids, 0.05, 0.7)) + DROUGHT[date]
        grass = blend(
            spectra.GRASS, spectra.DRY_GRASS, dryness - 0.08 * self._wetness + 0.06 * self._tussocks - drift
        )
        weeds = parcels.spread(0.4 * noise.uniform("weeds", ids) ** 3)
        bare = blend(soil, grass, weeds + 0.03 * wetness)

        reflectance = crop * shares[CROPLAND - 1] + grass * shares[PASTURE - 1] + bare * shares[BARE_SOIL - 1]
        reflectance *= parcels.spread(noise.uniform("variety", ids, 0.88, 1.1))
        return Surface(reflectance, shares)


def _land_uses(noise: Noise, ids: Array) -> list[Array]:
    limits = np.cumsum(list(FIRST_USES.values()))[:-1]
    uses = [np.array(list(FIRST_USES))[np.searchsorted(limits, noise.uniform("use", ids))]]
    for date in range(1, len(DATES)):
        use = uses[-1].copy()
        for (before, after), likelihood in CONVERSIONS.items():
            use[(uses[-1] == before) & (noise.uniform(f"{before} to {after} {date}", ids) < likelihood)] = (
                after
            )
        uses.append(use)
    return uses
