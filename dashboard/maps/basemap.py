"""Web tiles under the map. The browser fetches them, and lays them on the images' own grid."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyvander2d
from odc.geo.geobox import GeoBox
from pyproj import Transformer

from fuzzycore.errors import InputError
from fuzzycore.geodata.drawing import crs_for
from fuzzycore.geodata.ground import apply_affine

_OPENSTREETMAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png", "© OpenStreetMap contributors"
_EQUATOR_METRES = 2 * np.pi * 6378137
_DEGREE, _POINTS = 5, 15
#: Pixels by which the tiles may be out of place.
_TOLERANCE = 1.0


@dataclass(frozen=True)
class Basemap:
    address: str
    credit: str

    @classmethod
    def from_options(cls, address: str, credit: str | None) -> "Basemap":
        if address.lower() == "osm":
            return cls(*_OPENSTREETMAP)
        if not re.match(r"https?://", address) or not all(f"{{{key}}}" in address for key in "zxy"):
            raise InputError(
                f'The basemap "{address}" is not understood. Give osm, or the address of tiles, '
                "like https://tiles.example.org/{z}/{x}/{y}.png."
            )
        return cls(address, credit or "")

    def on(self, grid: GeoBox) -> dict[str, Any]:
        """With polynomials from a place among the tiles, scaled to the `box`, to column and row.

        Empty for a grid that is not on the Earth, or too large a part of it.
        """
        if grid.crs is None or crs_for(grid) is None:
            return {}
        to_mercator = Transformer.from_crs(grid.crs.proj, "EPSG:3857", always_xy=True)
        cols, rows = np.array([[0, 0, grid.width, grid.width], [0, grid.height] * 2])
        corners = np.array(to_mercator.transform(*apply_affine(grid.transform, cols, rows)))
        if not np.isfinite(corners).all():
            return {}
        # Zoomed out, the map shows this much beside the scene.
        (east, north), reach = corners.mean(axis=1), 2 * np.ptp(corners, axis=1).max()
        u, v = np.mgrid[-1 : 1 : _POINTS * 1j, -1 : 1 : _POINTS * 1j].reshape(2, -1)
        x, y = to_mercator.transform(east + u * reach, north - v * reach, direction="INVERSE")
        if not np.isfinite([x, y]).all():
            return {}
        terms, pixels = polyvander2d(u, v, [_DEGREE] * 2), np.transpose(apply_affine(~grid.transform, x, y))
        factors = np.linalg.lstsq(terms, pixels)[0]
        if np.abs(terms @ factors - pixels).max() > _TOLERANCE:
            return {}
        box = np.array([east, -north, reach]) / _EQUATOR_METRES + [0.5, 0.5, 0]
        return {
            "address": self.address,
            "credit": self.credit,
            "box": box.tolist(),
            "factors": factors.T.reshape(2, _DEGREE + 1, -1).tolist(),
        }
