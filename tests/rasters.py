"""Tiny real raster files for tests."""

import warnings
from pathlib import Path

import numpy as np
import rasterio
from affine import Affine
from rasterio.errors import NotGeoreferencedWarning

from fuzzycore.geodata.sources import open_quietly

#: North-up pixels of 30 m, starting on the central meridian of a UTM zone.
TRANSFORM = Affine(30, 0, 500_000, 0, -30, 5_000_000)


def write_raster(
    path, array, *, crs="EPSG:32633", transform=TRANSFORM, nodata=None, descriptions=None, **profile
) -> Path:
    """Write a (row, col) or (band, row, col) array, as a GeoTIFF unless `profile` names a driver.

    With ``crs=None, transform=None`` the image has no georeferencing.
    """
    array = np.asarray(array)
    bands = array[np.newaxis] if array.ndim == 2 else array
    count, height, width = bands.shape
    profile = {"driver": "GTiff", "dtype": bands.dtype, "count": count, **profile}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        with rasterio.open(
            path, "w", height=height, width=width, crs=crs, transform=transform, nodata=nodata, **profile
        ) as dataset:
            dataset.write(bands)
            if descriptions is not None:
                dataset.descriptions = tuple(descriptions)
    return Path(path)


def content_of(file):
    """Its bytes; or all that a GeoTIFF says, since the compressor may pack equal pixels in two ways."""
    if file.suffix != ".tif":
        return file.read_bytes()
    with open_quietly(file) as dataset:
        told = repr(
            [dataset.profile, dataset.descriptions, dataset.tags(), dataset.tags(1), dataset.colorinterp]
        )
        shapes = [np.floor_divide(dataset.shape, -step) * -1 for step in (1, *dataset.overviews(1))]
        return told, [dataset.read(out_shape=tuple(shape)).tobytes() for shape in shapes]
