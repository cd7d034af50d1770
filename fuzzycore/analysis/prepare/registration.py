"""Where control points put a date."""

from pathlib import Path
from typing import Any

from odc.geo.geobox import GeoBox
from pyproj import CRS

from fuzzycore.analysis.prepare.opened import OpenFiles
from fuzzycore.analysis.prepare.scenes import prepare
from fuzzycore.errors import InputError
from fuzzycore.geodata.control_points import ControlPoint, Registration, read_control_points
from fuzzycore.geodata.grid import is_placed
from fuzzycore.geodata.stack import Unregistered
from fuzzycore.project.dates import Date
from fuzzycore.project.recipe import Project

#: In pixels. Registration that is worse shows as change along every edge.
TOLERATED_ERROR = 0.5


def anchor_of(project: Project, files: OpenFiles, other_than: Date | None = None) -> Date | None:
    """The date that others are moved onto: the first without control points, a georeferenced one if any."""
    fixed = [date for date in project.dates if not date.control_points and date != other_than]
    placed = (date for date in fixed if is_placed(files.image(date.path, date).grid))
    return next(placed, None) or next(iter(fixed), None)


def points_of(date: Date, frame: GeoBox | None) -> list[ControlPoint]:
    """`frame` is the anchor's grid."""
    points = [ControlPoint(*point) for point in date.control_points]
    if counts_in_pixels(date, frame) and all(point.y <= 0 for point in points):
        # QGIS and ArcGIS count the rows of such an image downwards from 0.
        return [point._replace(y=-point.y) for point in points]
    return points


def fit_points(date: Date, frame: GeoBox | None) -> Registration:
    try:
        return Registration.from_points(points_of(date, frame), date.name)
    except InputError as error:
        # One more point puts right both too few and all in a line.
        raise Unregistered(str(error)) from error


def counts_in_pixels(date: Date, frame: GeoBox | None) -> bool:
    """Whether its points' x and y are columns and rows of the anchor."""
    bare = frame is not None and not is_placed(frame)
    return bare and bool(date.control_points) and date.control_crs is None


def frame_of(project: Project, files: OpenFiles) -> GeoBox | None:
    anchor = anchor_of(project, files)
    return None if anchor is None else prepare(anchor, files).grid


def registered(date: Date, own: GeoBox, frame: GeoBox | None) -> tuple[GeoBox, str]:
    """The date's position, and a note on it."""
    fit = fit_points(date, frame)
    crs = date.control_crs or (own.crs if frame is None else frame.crs)
    count = len(date.control_points)
    note = f"it is registered by {count} control points, with an RMSE of {fit.rmse:.2f} pixels"
    return GeoBox(own.shape, fit.transform, crs), note


def loaded_points(path: Path, date: Date, files: OpenFiles) -> dict[str, Any]:
    """A date's settings for the control points in a file. The project then holds them itself."""
    points, crs = read_control_points(path, prepare(date, files).grid)
    return {"control_points": [tuple(point) for point in points], "control_crs": crs_text(crs)}


def crs_text(crs: CRS | None) -> str | None:
    if crs is None:
        return None
    code = crs.to_authority(min_confidence=100)
    return ":".join(code) if code and code[1].isdecimal() else crs.to_wkt()
