"""Placing an image by control points."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from affine import Affine
from odc.geo.geobox import GeoBox
from pyproj import CRS

from fuzzycore.arrays import Array
from fuzzycore.errors import Incomplete, InputError
from fuzzycore.geodata.grid import is_placed
from fuzzycore.geodata.ground import apply_affine
from fuzzycore.geodata.vectors.tables.links import Links, read_links

MAX_CONTROL_POINTS = 1000
_MAX_BYTES = 4 * 2**20
# Points whose scatter across their line is less than this share of that along it fix nothing across it.
_THINNEST = 1e-3
# No CRS has coordinates as large, and their squares stay finite.
_LARGEST = 1e12
# Control points that span fewer pixels are degrees or inches, and those that lie farther are metres.
_LEAST_SPAN, _FARTHEST = 3, 200_000


class ControlPoint(NamedTuple):
    """A place in the image, where the first pixel's centre is (0.5, 0.5), and where it really is."""

    col: float
    row: float
    x: float
    y: float


@dataclass(frozen=True, eq=False)
class Registration:
    """The first-order polynomial that fits some control points best.

    >>> corners = [(0, 0, 100, 900), (10, 0, 400, 900), (0, 10, 100, 600)]
    >>> fit = Registration.from_points([ControlPoint(*each) for each in corners], "2012")
    >>> [round(value) for value in fit.transform @ (5, 5)], round(fit.rmse, 6)
    ([250, 750], 0.0)
    """

    #: From column and row to x and y.
    transform: Affine
    #: (n, 2): the column and row at which the fit puts each x and y, less those that were given.
    residuals: Array
    #: The root of the mean squared length of the residuals, in pixels.
    rmse: float

    @classmethod
    def from_points(cls, points: Sequence[ControlPoint], label: str) -> "Registration":
        """By least squares. `label` names the image in messages."""
        if len(points) < 3:
            raise Incomplete(
                f'"{label}" has {len(points)} of the 3 control points that a fit needs. '
                f"Add at least {3 - len(points)} more, far apart."
            )
        _check_count(len(points), label)
        numbers = np.array(points, dtype=float)
        if not (sound := (np.abs(numbers) < _LARGEST).all(axis=1)).all():
            raise InputError(
                f'Control point {np.argmin(sound) + 1} of "{label}" has a coordinate that is missing or far '
                "too large. Correct or delete it."
            )
        pixels, places = numbers[:, :2], numbers[:, 2:]
        for coordinates, where in ((pixels, "in the image"), (places, "on the ground")):
            if _is_thin(coordinates):
                raise InputError(
                    f'The control points of "{label}" coincide or lie on one line {where}. '
                    "Add a point well away from that line, or move one."
                )
        matrix = _slopes(pixels, places)
        if _is_thin((pixels - pixels.mean(axis=0)) @ matrix.T):
            raise InputError(
                f'The control points of "{label}" contradict each other, so that the fit flattens the image '
                "to a line. Check that each pairs the same place in the image and on the ground."
            )
        (a, b), (d, e) = matrix.tolist()
        c, f = (places.mean(axis=0) - matrix @ pixels.mean(axis=0)).tolist()
        fitted = np.linalg.solve(matrix, (places - places.mean(axis=0)).T).T
        residuals = fitted - (pixels - pixels.mean(axis=0))
        return cls(Affine(a, b, c, d, e, f), residuals, float(np.sqrt((residuals**2).sum(axis=1).mean())))


def _slopes(pixels: Array, places: Array) -> Array:
    """About the means, or a northing of millions would cost the slopes their digits."""
    return np.linalg.lstsq(pixels - pixels.mean(axis=0), places - places.mean(axis=0))[0].T


def _is_thin(points: Array) -> bool:
    along, across = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    rounding = 1e-12 * max(np.abs(points).max(), 1)
    return bool(across <= max(_THINNEST * along, rounding))


def _check_count(count: int, label: str) -> None:
    if count > MAX_CONTROL_POINTS:
        raise InputError(
            f'"{label}" has {count:,} control points, and the limit is {MAX_CONTROL_POINTS:,}. '
            "Keep the best, spread over the image."
        )


def read_control_points(path: Path, image: GeoBox | None = None) -> tuple[list[ControlPoint], CRS | None]:
    """From a QGIS .points file, an ArcGIS link file or a table, with the CRS of x and y if it is stated.

    For an image that has georeferencing, both programs save its old map coordinates in place of pixels.
    Such a file is read only with `image`, the grid that the image had there.
    """
    label = path.name
    try:
        if not path.is_file():
            raise InputError(f'There is no file "{path}". Check the path and its spelling.')
        if path.stat().st_size > _MAX_BYTES:
            raise InputError(
                f'"{label}" holds more than {_MAX_BYTES // 2**20} MB, the limit for control points. '
                f"Choose a table of at most {MAX_CONTROL_POINTS:,} points."
            )
        links = read_links(path, label)
    except OSError as error:
        raise InputError(f'"{label}" cannot be opened. Check its permissions, or copy it again.') from error
    _check_count(len(links.sources), label)
    if max(np.abs(links.sources).max(), np.abs(links.targets).max()) >= _LARGEST:
        raise InputError(f'"{label}" has a coordinate that is far too large. Correct or delete it.')
    numbers = np.hstack([_as_pixels(links, image, label), links.targets])
    return [ControlPoint(*each) for each in numbers.tolist()], links.crs


def _as_pixels(links: Links, image: GeoBox | None, label: str) -> Array:
    x, y = links.sources.T
    if links.heading != "rows" and image is not None and is_placed(image):
        pixels = np.column_stack(apply_affine(~image.transform, x, y))
        if ((pixels >= -1) & (pixels <= (image.width + 1, image.height + 1))).all():
            return pixels
    # A GIS hangs an image without georeferencing below its x axis.
    hanging = y.mean() < 0
    pixels = np.column_stack([x, 0.0 - y if hanging else y])
    if links.heading == "rows":
        return pixels
    if hanging and links.heading == "none":
        # ArcGIS puts the origin at the first pixel's centre, and QGIS at its corner.
        pixels += 0.5
    if not _could_be_pixels(pixels, links.targets):
        raise InputError(
            f'"{label}" seems to give places in the image in map units or inches, not in pixels. Use it '
            'with the georeferenced image that it was made for, or give pixels under "col" and "row".'
        )
    return pixels


def _could_be_pixels(pixels: Array, places: Array) -> bool:
    if pixels.max() > _FARTHEST or pixels.min() < -_LEAST_SPAN:
        return False
    if len(pixels) < 3 or _is_thin(pixels):
        return True
    # Rows run down and northings up. Where both run the same way, these are no rows.
    return bool(np.ptp(pixels, axis=0).max() >= _LEAST_SPAN and np.linalg.det(_slopes(pixels, places)) <= 0)
