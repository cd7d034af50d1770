"""Simulated ground with detail at every scale, and polygons on the tests' usual grid."""

import json

import numpy as np
import shapely
from scipy import ndimage

from tests.rasters import TRANSFORM


def terrain(shape=(3, 160, 200), seed=0):
    """float32 bands around 1000 that share their edges, as a real image's do."""
    rng = np.random.default_rng(seed)

    def field():
        return sum(
            sigma * ndimage.gaussian_filter(rng.normal(size=shape[1:]), sigma) for sigma in (1.2, 3, 8)
        )

    shared = field()
    return np.float32([1000 + 200 * shared + 80 * field() for _ in range(shape[0])])


def moved(bands, cols, rows):
    return ndimage.shift(bands, (0, rows, cols), order=5, mode="reflect")


def write_polygon(path, corners, transform=TRANSFORM, crs="EPSG:32633"):
    """Corners are columns and rows."""
    polygon = shapely.geometry.mapping(shapely.Polygon([transform @ corner for corner in corners]))
    features = [{"type": "Feature", "properties": {"name": "area"}, "geometry": polygon}]
    named = {"type": "name", "properties": {"name": crs}}
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": named, "features": features}))
    return path
