import numpy as np
import pytest
import xarray as xr
from affine import Affine
from numpy.testing import assert_array_equal

from fuzzycore.errors import InputError
from fuzzycore.geodata.labelled import layer_to_xarray, scene_from_xarray
from fuzzycore.geodata.layer import Layer, Ramp
from fuzzycore.geodata.windows import Window

VALUES = np.arange(60, dtype=np.float32).reshape(3, 4, 5)
IMAGE = xr.DataArray(VALUES, dims=("band", "y", "x"))


def read(image):
    scene = scene_from_xarray(image, "image")
    return scene.read(Window.whole(scene.grid))


@pytest.mark.parametrize(
    "image",
    [
        IMAGE.transpose("x", "band", "y"),
        IMAGE.rename(y="row", x="col").transpose("row", "col", "band"),
        IMAGE.expand_dims("time"),
        IMAGE.assign_coords(band=list("abc")).to_dataset("band"),
        (2 * IMAGE - 2).assign_attrs(scale_factor=0.5, add_offset=1),
    ],
)
def test_layouts(image):
    assert_array_equal(read(image), VALUES)


@pytest.mark.parametrize(
    ("image", "roles"),
    [
        (IMAGE.assign_coords(band=["red", "NIR", "B5"]), ["red", "nir", None]),
        (
            IMAGE.assign_coords(band=[1, 2, 3]).assign_attrs(long_name=("blue", "red", "nir"))[1:],
            ["red", "nir"],
        ),
        (xr.Dataset({"band_1": IMAGE[0].assign_attrs(long_name="red"), "nir": IMAGE[1]}), ["red", "nir"]),
    ],
)
def test_roles(image, roles):
    assert [band.role for band in scene_from_xarray(image, "image").bands] == roles


@pytest.mark.parametrize(
    ("image", "message"),
    [
        (IMAGE.rename(band="time"), "Select one date"),
        (IMAGE.expand_dims(date=2), "Select one date"),
        (xr.DataArray(np.ones((40, 50, 3))), "which dimension holds the bands"),
        (IMAGE.assign_coords(y=[0, 1, 2, 9], x=range(5)), "not evenly spaced"),
        (IMAGE.astype(complex), "real numbers"),
        (xr.Dataset(), "holds no image"),
    ],
)
def test_what_is_unclear_is_refused(image, message):
    with pytest.raises(InputError, match=message):
        read(image)


@pytest.mark.parametrize("transform", [Affine(30, 0, 5e5, 0, -30, 5e6), Affine(30, 4, 5e5, 4, -30, 5e6)])
def test_a_layer_of_several_blocks_keeps_its_pixels_and_grid(transform):
    values = np.arange(2200, dtype=np.float32).reshape(2, 1100)
    image = xr.DataArray(values, dims=("y", "x")).rio.write_crs(32633).rio.write_transform(transform)
    grid = scene_from_xarray(image, "image").grid
    array = layer_to_xarray(Layer("a", "A", grid, lambda window: values[window.slices], Ramp(0, 1, ())))
    assert_array_equal(array, values)
    assert (array.rio.transform(), array.rio.crs) == (transform, "EPSG:32633")
