"""The sensors whose bands are known."""

import re
from typing import NamedTuple


class SensorBand(NamedTuple):
    name: str
    role: str
    #: The sun's irradiance above the atmosphere in W/(m² µm), as the products' own metadata imply it.
    irradiance: float | None = None


def _bands(names: str, roles: str, irradiances: tuple[float | None, ...]) -> tuple[SensorBand, ...]:
    return tuple(SensorBand(*band) for band in zip(names.split(), roles.split(), irradiances, strict=True))


_THEMATIC_MAPPER = "B1 B2 B3 B4 B5 B6 B7", "blue green red nir swir1 thermal swir2"
SENSORS = {
    "MSS": _bands("B1 B2 B3 B4", "green red nir nir2", (1768, 1528, 1227, 828.1)),
    "TM": _bands(*_THEMATIC_MAPPER, (1944, 1759, 1490, 1033, 209.6, None, 82.2)),
    "ETM+": _bands(*_THEMATIC_MAPPER, (2036, 1856, 1525, 1071, 221.6, None, 81.4)),
    "OLI": _bands(
        "B1 B2 B3 B4 B5 B6 B7",
        "coastal blue green red nir swir1 swir2",
        (1972.3, 2019.6, 1861.1, 1569.3, 960.4, 238.8, 80.5),
    ),
    "MSI": _bands(
        "B01 B02 B03 B04 B05 B06 B07 B08 B8A B09 B10 B11 B12",
        "coastal blue green red rededge1 rededge2 rededge3 nir nir2 vapour cirrus swir1 swir2",
        (1884.69, 1959.66, 1823.24, 1512.06, 1424.64, 1287.61, 1162.08, 1041.63,
         955.32, 812.92, 367.15, 245.59, 85.25),
    ),
}  # fmt: skip
_PLATFORMS = {"landsat[45]": "TM", "landsat7": "ETM+", "landsat[89]": "OLI", "sentinel2": "MSI"}


def known_sensor(text: str | None) -> str | None:
    """The key in `SENSORS` that a description names.

    >>> [known_sensor(text) for text in ("Landsat 7 ETM+", "etm", "Landsat 5 MSS", "Sentinel-2B", "SPOT")]
    ['ETM+', 'ETM+', 'MSS', 'MSI', None]
    """
    words = re.findall(r"[a-z]+|\d+", (text or "").lower())
    named = (key for key in SENSORS if key.lower().rstrip("+") in words)
    implied = (key for platform, key in _PLATFORMS.items() if re.search(platform, "".join(words)))
    return next(named, None) or next(implied, None)
