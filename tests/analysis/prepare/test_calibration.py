import datetime
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fuzzycore import Image, InputError, detect
from fuzzycore.geodata.radiometry import sun_distance
from fuzzycore.project.dates import Date
from tests.products import write_landsat
from tests.rasters import write_raster

GAINS, OFFSETS = [0.8, 0.7, 0.6, 0.5, 0.12, 0.04], [-6, -6, -5, -5, -1, -0.3]
SUN = {"reflectance": True, "sun_elevation": 40, "acquired": "2002-07-04"}


@pytest.fixture
def numbers():
    return np.random.default_rng(0).integers(30, 200, (6, 20, 30), dtype=np.uint8)


@pytest.fixture
def file(numbers, tmp_path):
    return write_raster(tmp_path / "tm.tif", numbers)


def values(source, **settings):
    return Image(source, **settings).to_xarray().values


def column(numbers):
    return np.reshape(numbers, (-1, 1, 1))


@pytest.mark.parametrize(
    ("day", "stated"), [("2022-05-06", 1.0089022), ("1998-03-08", 0.9927805), ("1972-09-08", 1.0072366)]
)
def test_the_distance_to_the_sun_is_as_landsat_metadata_state_it(day, stated):
    assert sun_distance(datetime.date.fromisoformat(day)) == pytest.approx(stated, abs=2e-4)


def test_reflectance_follows_the_formula(file, numbers):
    radiance = numbers * column(GAINS) + column(OFFSETS)
    assert_allclose(values(file, gain=GAINS, offset=OFFSETS), radiance, rtol=1e-5)
    light = column([2036, 1856, 1525, 1071, 221.6, 81.4]) * math.sin(math.radians(40)) / 1.0167**2
    settings = {"gain": GAINS, "offset": OFFSETS, "sensor": "ETM+", **SUN}
    assert_allclose(values(file, **settings), math.pi * radiance / light, rtol=1e-4)
    path_radiance = radiance.min(axis=(1, 2), keepdims=True)
    assert_allclose(
        values(file, **settings, dark_object=True, transmittance=0.8),
        math.pi * (radiance - path_radiance) / (light * 0.8),
        rtol=1e-4,
        atol=1e-6,
    )


def test_an_unmarked_black_border_is_no_dark_object(numbers, tmp_path):
    numbers[:, :5] = 0
    corrected = values(write_raster(tmp_path / "border.tif", numbers), gain=0.5, offset=-3, dark_object=True)
    assert_allclose(corrected[:, 5:].min(axis=(1, 2)), 0, atol=1e-5)


def test_reflectance_names_all_that_it_lacks(file):
    with pytest.raises(InputError, match=r"gains .*elevation .*day .*sensor"):
        values(file, reflectance=True)
    with pytest.raises(InputError, match="6 bands, but 2 gains"):
        values(file, gain=[1, 2])


def test_a_product_is_not_turned_into_reflectance_twice_and_can_be_corrected(tmp_path):
    product = write_landsat(tmp_path, "TM", 1)
    given = values(product)
    assert_allclose(values(product, reflectance=True), given)
    assert_allclose(values(product, sun_elevation=90), given / 2, rtol=1e-5)
    assert_allclose(values(product, offset=0), given + 0.02, atol=1e-6)


@pytest.mark.parametrize(
    ("sensor", "names", "roles"),
    [
        ("TM", [None] * 6, "blue green red nir swir1 swir2"),
        ("Landsat 7", [f"Band {n}" for n in range(1, 7)], "blue green red nir swir1 swir2"),
        ("OLI", ["B4", "B5"], "red nir"),
        ("TM", ["B4", "B5"], "nir swir1"),
        ("Sentinel-2", [None] * 4, "blue green red nir"),
    ],
)
def test_a_sensor_gives_roles(sensor, names, roles, tmp_path):
    file = write_raster(tmp_path / "a.tif", np.ones((len(names), 2, 2)), descriptions=names)
    assert Image(file, sensor=sensor).to_xarray().band.values.tolist() == roles.split()


def test_given_roles_match_the_bands_of_two_dates(file, numbers, tmp_path):
    later = write_raster(tmp_path / "later.tif", numbers[[3, 2]] + 1)
    result = detect(Image(file, sensor="TM"), Image(later, roles=["NIR", "red"]), index="difference")
    assert (result.change_image.values == 1).all()
    assert result.summary["bands"] == [3]


@pytest.mark.parametrize("text", ["0.5,0.25", "0.5, 0.25", "0,5; 0,25", "0,5 0,25", " 0.5 0.25 "])
def test_lists_of_numbers_as_they_are_typed(text):
    assert Date.from_values({"name": "a", "path": "a", "gain": text}).gain == (0.5, 0.25)
