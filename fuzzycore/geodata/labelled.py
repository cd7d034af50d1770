"""Between xarray objects and scenes or layers."""

import uuid
from typing import Any

import dask.array
import numpy as np
import rioxarray  # noqa: F401  # Registers the `rio` accessor.
import xarray as xr
from affine import Affine
from odc.geo.geobox import GeoBox
from rioxarray.exceptions import MissingSpatialDimensionError
from rioxarray.rioxarray import affine_to_coords

from fuzzycore.arrays import Array
from fuzzycore.errors import InputError
from fuzzycore.geodata.bands import Band, guess_role
from fuzzycore.geodata.grid import TOLERANCE, is_placed, is_rotated
from fuzzycore.geodata.layer import Layer, Ramp, Reader
from fuzzycore.geodata.scene import Scene
from fuzzycore.geodata.sources import ArraySource
from fuzzycore.geodata.windows import BLOCK, Window

_DIMENSIONS = (("y", "x"), ("lat", "lon"), ("latitude", "longitude"))
_BAND_DIMENSIONS = ("band", "bands", "channel", "channels")


def scene_from_xarray(
    image: xr.DataArray | xr.Dataset, label: str, nodata: float | None = None, *, use_nodata_tag: bool = True
) -> Scene:
    """A DataArray with its bands along one dimension, or a Dataset with a variable for each band."""
    variables = (
        [image]
        if isinstance(image, xr.DataArray)
        else [each for each in image.data_vars.values() if each.ndim > 1]
    )
    if not variables:
        raise InputError(f'"{label}" holds no image. Pass an array with rows and columns.')
    grid, bands = _grid_of(_arranged(variables[0], label), label), []
    for variable in variables:
        array = _arranged(variable, label)
        if array.shape[1:] != tuple(grid.shape):
            raise InputError(f'The variables of "{label}" differ in size. Keep only those of one grid.')
        gaps = [array.attrs.get(key) for key in ("_FillValue", "nodata", "missing_value") if use_nodata_tag]
        source = ArraySource(array.variable, grid, [float(gap) for gap in (*gaps, nodata) if gap is not None])
        scaling = float(array.attrs.get("scale_factor", 1.0)), float(array.attrs.get("add_offset", 0.0))
        for index, name in enumerate(
            _band_names(array, variable.name if isinstance(image, xr.Dataset) else ""), start=1
        ):
            bands.append(Band(source, index, name, guess_role(name), str(array.dtype), *scaling))
    stated = {key: str(image.attrs[key]) for key in ("sensor", "acquired") if image.attrs.get(key)}
    return Scene(
        label, grid, tuple(bands), uuid.uuid4(), sensor=stated.get("sensor"), acquired=stated.get("acquired")
    )


def scene_to_xarray(scene: Scene) -> xr.DataArray:
    """Bands go by their roles where they have them, so that they keep them when they are passed back."""
    names = tuple(band.role or band.name or str(number) for number, band in enumerate(scene.bands, start=1))
    array = layer_to_xarray(Layer("image", scene.label, scene.grid, scene.read, Ramp(0, 1, ()), names))
    stated = {"sensor": scene.sensor, "acquired": scene.acquired, "quantity": scene.quantity}
    return array.assign_attrs({key: value for key, value in stated.items() if value})


def _arranged(array: xr.DataArray, label: str) -> xr.DataArray:
    """As (band, row, col)."""
    if array.ndim < 2 or not array.size or array.dtype.kind not in "biuf":
        raise InputError(f'"{label}" is not an image of real numbers. Pass an array with rows and columns.')
    unnamed = tuple(name for name in array.dims if name not in _BAND_DIMENSIONS)
    guessed = unnamed[-2:] if len(unnamed) >= 2 else array.dims[-2:]
    spatial = next((names for names in _DIMENSIONS if set(names) <= set(array.dims)), guessed)
    others = [name for name in array.dims if name not in spatial]
    array = array.squeeze([name for name in others if array.sizes[name] == 1])
    others = [name for name in others if name in array.dims]
    # Several dates would otherwise pass for the bands of one.
    if len(others) > 1 or any(name == "time" or array[name].dtype.kind == "M" for name in others):
        raise InputError(
            f'"{label}" has the dimensions {array.dims}. Select one date, as in image.isel(time=0).'
        )
    if others and others[0] in unnamed and spatial not in _DIMENSIONS and array.shape[0] > array.shape[2]:
        raise InputError(
            f'"{label}" has the shape {array.shape}, so it is unclear which dimension holds the bands. '
            'Name its dimensions "band", "y" and "x".'
        )
    return array.transpose(*others, *spatial) if others else array.transpose(*spatial).expand_dims("_band")


def _band_names(array: xr.DataArray, variable: Any) -> list[str]:
    along = array.dims[0]
    if along in array.coords and array[along].dtype.kind in "UO":
        return [str(name) for name in array[along].values]
    described = array.attrs.get("long_name")
    if isinstance(described, tuple | list):
        # Selecting bands leaves the description of all of them in place.
        numbers = array[along].values.tolist() if along in array.coords else range(1, array.shape[0] + 1)
        if all(isinstance(number, int) and 1 <= number <= len(described) for number in numbers):
            return [str(described[number - 1] or "") for number in numbers]
    if isinstance(described, str) and array.shape[0] == 1 and guess_role(described):
        return [described]
    return [str(variable)] if array.shape[0] == 1 else [""] * array.shape[0]


def _grid_of(array: xr.DataArray, label: str) -> GeoBox:
    rows, cols = array.dims[1:]
    try:
        placed = array.rio.set_spatial_dims(x_dim=cols, y_dim=rows, inplace=False).rio
        transform, crs = placed.transform(recalc=False), placed.crs
    except MissingSpatialDimensionError:
        transform, crs = Affine.identity(), None
    grid = GeoBox((array.shape[1], array.shape[2]), transform, crs.to_wkt() if crs else None)
    if is_rotated(grid) or rows not in array.coords or cols not in array.coords:
        return grid
    # The stored transform goes stale when an array is sliced or thinned; its coordinates do not.
    (top, height), (left, width) = (
        _axis(array[rows].values, transform.e, label),
        _axis(array[cols].values, transform.a, label),
    )
    if crs is None and (height, width) == (1, 1) and top == left and top in (0, -0.5):
        return GeoBox(grid.shape, Affine.identity(), None)
    return GeoBox(grid.shape, Affine(width, 0, left, 0, height, top), grid.crs)


def _axis(centres: Array, stored_step: float, label: str) -> tuple[float, float]:
    """The first edge and the pixel size."""
    if centres.dtype.kind in "iuf":
        centres = centres.astype(np.float64)
        step = (centres[-1] - centres[0]) / (len(centres) - 1) if len(centres) > 1 else stored_step
        step = stored_step if abs(step - stored_step) * len(centres) < abs(step) * TOLERANCE else step
        if step and np.abs(centres - centres[0] - step * np.arange(len(centres))).max() < abs(step) / 4:
            return float(centres[0] - step / 2), float(step)
    raise InputError(f'The coordinates of "{label}" are not evenly spaced. Resample it onto a regular grid.')


def layer_to_xarray(layer: Layer) -> xr.DataArray:
    """A georeferenced array that computes its blocks when they are used."""
    grid = layer.grid
    bands = [(len(layer.bands),)] if layer.bands else []
    chunks = (*bands, *dask.array.core.normalize_chunks(BLOCK, tuple(grid.shape)))
    values = dask.array.map_blocks(
        _Blocks(layer.read),
        chunks=chunks,
        meta=np.empty((0,) * len(chunks), layer.dtype),
        name=f"{layer.name}-{uuid.uuid4().hex}",
    )
    coords = {} if is_rotated(grid) else affine_to_coords(grid.transform, grid.width, grid.height)
    array = xr.DataArray(values, coords, ("band", "y", "x")[-len(chunks) :], layer.name)
    if layer.bands:
        array = array.assign_coords(band=list(layer.bands))
    # rioxarray writes this as the description of the bands.
    array.attrs["long_name"] = layer.bands or layer.title
    if grid.crs is not None:
        array = array.rio.write_crs(grid.crs.to_wkt())
    if is_placed(grid):
        array = array.rio.write_transform(grid.transform)
    return array.rio.write_nodata(layer.nodata)


class _Blocks:
    def __init__(self, read: Reader) -> None:
        self._read, self._token = read, uuid.uuid4().hex

    def __dask_tokenize__(self) -> str:
        return self._token

    def __call__(self, block_info: Any = None) -> Array:
        (top, bottom), (left, right) = block_info[None]["array-location"][-2:]
        return np.array(self._read(Window(top, left, bottom - top, right - left)))
