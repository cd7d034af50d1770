import pickle

import numpy as np
import pytest
import xarray as xr
from affine import Affine
from numpy.testing import assert_array_equal

from fuzzycore.errors import InputError
from fuzzycore.geodata.opening import open_scene
from tests.products import pack

CUBE = np.arange(36, dtype=np.float32).reshape(3, 3, 4)
DAYS = np.array(["2001-07-30", "2005-01-04", "2013-07-07"], dtype="datetime64[ns]")
PLANE = ("lat", "lon")


def write(path, times=DAYS, **variables):
    coordinates = {
        "time": times,
        "lat": ("lat", [44.5, 45.5, 46.5], {"units": "degrees_north"}),
        "lon": ("lon", [10.5, 11.5, 12.5, 13.5], {"units": "degrees_east"}),
    }
    path.parent.mkdir(exist_ok=True)
    xr.Dataset(variables, coordinates).to_netcdf(path, engine="scipy")
    return path


@pytest.mark.parametrize("names", [("red",), ("red", "nir")])
def test_several_times_are_listed_and_one_is_chosen(tmp_path, names):
    variables = {name: (("time", *PLANE), CUBE + shift) for shift, name in enumerate(names)}
    path = write(tmp_path / "Forêt 1" / "cube.nc", time_bnds=(("time", "ends"), np.ones((3, 2))), **variables)
    with pytest.raises(InputError, match=r"3 times: 1 = 2001-07-30.* 3 = 2013-07-07.*--time.*Time step"):
        open_scene(path)
    for time in (0, 4):
        with pytest.raises(InputError, match=f"no time step {time}"):
            open_scene(path, time=time)
    for each in (path, pack(path.parent, ".zip")):
        scene = pickle.loads(pickle.dumps(open_scene(each, time=2)))
        order = [names.index(band.role) for band in scene.bands]
        assert_array_equal(scene.overview, [CUBE[1, ::-1] + shift for shift in order])
        assert (scene.acquired, len(order)) == ("2005-01-04", len(names))
        assert (scene.grid.transform, scene.grid.crs) == (Affine(1, 0, 10, 0, -1, 47), "EPSG:4326")
    assert open_scene(path, time=1).identity != open_scene(path, time=2).identity


def test_the_bands_of_one_time_come_from_a_variable_of_four_dimensions(tmp_path):
    path = write(tmp_path / "cube.nc", image=(("band", "time", *PLANE), [CUBE, CUBE + 100]))
    assert_array_equal(open_scene(path, time=3).overview, [CUBE[2, ::-1], CUBE[2, ::-1] + 100])


def test_variables_that_form_no_image_are_listed_and_some_are_chosen(tmp_path):
    path = write(tmp_path / "mixed.nc", a=(PLANE, CUBE[0]), b=(PLANE, CUBE[1]), c=(("y", "x"), CUBE[0, :2]))
    with pytest.raises(InputError, match=r"3 variables that do not form .*c \(4 × 2"):
        open_scene(path)
    with pytest.raises(InputError, match=r'no variable "d". Choose from "a", "b" and "c"'):
        open_scene(path, variables=("d",))
    assert_array_equal(open_scene(path, variables=("b", "a")).overview, CUBE[[1, 0], ::-1])


def test_a_calendar_of_360_days_gives_no_date(tmp_path):
    times = ("time", [0.0, 360, 720], {"units": "days since 2000-01-01", "calendar": "360_day"})
    path = write(tmp_path / "model.nc", times, a=(("time", *PLANE), CUBE))
    assert open_scene(path, time=2).acquired is None


def test_a_no_data_attribute_marks_gaps(tmp_path):
    path = write(tmp_path / "image.nc", a=(PLANE, CUBE[0].astype(np.int16), {"nodata": 0}))
    assert_array_equal(open_scene(path).overview[0, -1], [np.nan, 1, 2, 3])
