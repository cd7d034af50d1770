"""Images as a caller passes them: paths, xarray objects, and either with settings."""

import datetime
import os
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, fields
from pathlib import Path
from typing import Any

import xarray as xr

from fuzzycore.analysis.prepare.facts import on_its_own
from fuzzycore.analysis.prepare.registration import loaded_points
from fuzzycore.analysis.workspace import Workspace
from fuzzycore.errors import InputError
from fuzzycore.geodata.labelled import scene_from_xarray, scene_to_xarray
from fuzzycore.geodata.scene import Scene
from fuzzycore.project.dates import Date

File = str | os.PathLike[str]
Raster = File | xr.DataArray | xr.Dataset
PerBand = float | Sequence[float] | None


@dataclass(frozen=True, eq=False)
class Image:
    """One date's image, with how to read it. `detect` and `compare` take it wherever they take a path.

    Parameters
    ----------
    source
        A file, a product's folder or archive, or an xarray object.
    tiles
        More images of the same date. Where they overlap, they are averaged.
    time, variables
        Which step of a NetCDF file, counting from 1, and which of its variables.
    bands, nodata
        The bands to use, counting from 1, and one more value that marks gaps.
    mask, mask_values, keep_clouds, cloud_band
        A raster or polygons that mark what to leave out; whether to ignore the product's own cloud mask;
        and a band in which 2 and 4 mark cloud.
    sensor, acquired, roles, gain, offset, sun_elevation
        In place of what the metadata say. Lists have an entry for each band of the file.
    reflectance, irradiance, dark_object, transmittance
        Whether to turn radiance into reflectance, and to subtract haze.
    control_points
        A file of them, or rows of (column, row, x, y).

    Examples
    --------
    >>> Image(xr.DataArray([[10, 20, 0]]), gain=0.5, nodata=0).to_xarray().values.tolist()
    [[[5.0, 10.0, nan]]]
    """

    source: Raster
    _: KW_ONLY
    tiles: Sequence[Raster] = ()
    time: int | None = None
    variables: Sequence[str] | None = None
    bands: Sequence[int] | None = None
    nodata: float | None = None
    mask: Raster | None = None
    mask_values: Sequence[int] | None = None
    keep_clouds: bool = False
    cloud_band: int | None = None
    sensor: str | None = None
    acquired: datetime.date | str | None = None
    roles: Sequence[str] | None = None
    gain: PerBand = None
    offset: PerBand = None
    sun_elevation: float | None = None
    reflectance: bool = False
    irradiance: PerBand = None
    dark_object: bool = False
    transmittance: PerBand = None
    control_points: File | Sequence[Sequence[float]] = ()

    def to_xarray(self) -> xr.DataArray:
        """The prepared values as (band, y, x), computed when they are used, with NaN for no data."""
        inputs = Inputs()
        date = Date.from_values({"name": "image", **inputs.date(self, "image")})
        return scene_to_xarray(on_its_own(date, inputs.workspace()))


class Inputs:
    """Gives each array a path, by which a project can name it."""

    def __init__(self) -> None:
        self.arrays: dict[Path, Scene] = {}
        self._untagged: dict[Path, Scene] = {}

    def place(self, image: Raster, label: str, nodata: float | None = None) -> Path:
        if isinstance(image, xr.DataArray | xr.Dataset):
            path = Path(label if Path(label) not in self.arrays else f"{label} {len(self.arrays)}")
            self.arrays[path] = scene_from_xarray(image, label, nodata)
            self._untagged[path] = scene_from_xarray(image, label, use_nodata_tag=False)
            return path
        if not isinstance(image, str | os.PathLike):
            raise InputError(
                f'"{label}" is a {type(image).__name__}. Pass a path, or wrap it in xarray.DataArray.'
            )
        return Path(image).absolute()

    def file(self, path: File | None, label: str) -> Path | None:
        if not isinstance(path, str | os.PathLike | None):
            raise InputError(f"{label} is a {type(path).__name__}. Pass the path of a file of polygons.")
        return None if path is None else Path(path).absolute()

    def date(self, image: Image | Raster, label: str) -> dict[str, Any]:
        """The settings of a date, but for its name."""
        image = image if isinstance(image, Image) else Image(image)
        given = {each.name: getattr(image, each.name) for each in fields(image)}
        source, points, tiles = given.pop("source"), given.pop("control_points"), given.pop("tiles")
        nodata = Date.from_values({"name": "image", "path": "image", "nodata": image.nodata}).nodata
        settings = {
            **{key: value for key, value in given.items() if value is not None},
            "path": self.place(source, label, nodata),
            "tiles": [
                self.place(tile, f"{label} tile", nodata)
                for tile in (tiles if isinstance(tiles, list | tuple) else [tiles])
            ],
            "mask": None if image.mask is None else self.place(image.mask, f"{label} mask"),
        }
        if isinstance(points, str | os.PathLike):
            date = Date.from_values({"name": "image", **settings})
            return settings | loaded_points(Path(points), date, self.workspace())
        return settings | {"control_points": points.tolist() if hasattr(points, "tolist") else points}

    def workspace(self) -> Workspace:
        return Workspace(arrays=self.arrays, untagged=self._untagged)
