import shutil
import subprocess

import numpy as np
import pytest
import rasterio
from affine import Affine
from numpy.testing import assert_allclose, assert_array_equal
from pyproj import Geod
from scipy.ndimage import gaussian_filter, sobel

from fuzzycore.errors import InputError
from fuzzycore.geodata.opening import open_scene
from fuzzycore.geodata.terrain import derive, gradient
from fuzzycore.geodata.windows import Window
from tests.rasters import TRANSFORM, write_raster

ROWS, COLS = np.mgrid[:9, :11] + 0.5
# On its central meridian, UTM draws a metre of ground this long.
UTM_SCALE = 0.9996


@pytest.fixture
def derived(tmp_path):
    def read(heights, derivative, pixel_size=None, **profile):
        scene = open_scene(write_raster(tmp_path / "elevation.tif", heights, **profile))
        return derive(scene, derivative, pixel_size).read(Window.whole(scene.grid))[0]

    return read


def hills(shape):
    return (2000 + gaussian_filter(np.random.default_rng(0).normal(0, 300, shape), 2)).astype(np.float32)


@pytest.mark.parametrize(
    ("derivative", "options"),
    [
        ("slope", ["slope", "-s", str(1 / UTM_SCALE)]),
        ("slope-percent", ["slope", "-p", "-s", str(1 / UTM_SCALE)]),
        ("aspect", ["aspect"]),
    ],
)
def test_hills_agree_with_gdaldem(derived, tmp_path, derivative, options):
    if not shutil.which("gdaldem"):
        pytest.skip("GDAL's commands are not installed.")
    ours = derived(hills((30, 40)) - 2000, derivative)
    subprocess.run(["gdaldem", *options, "-q", "elevation.tif", "gdal.tif"], cwd=tmp_path, check=True)
    with rasterio.open(tmp_path / "gdal.tif") as expected:
        assert_allclose(ours[1:-1, 1:-1], expected.read(1)[1:-1, 1:-1], atol=0.005)


def plain_gradient(heights):
    padded, (rows, cols) = np.pad(heights, 1, constant_values=np.nan), heights.shape

    def through(down, across, otherwise):
        ahead, behind = (
            sign * (padded[1 + sign * down :, 1 + sign * across :][:rows, :cols] - heights)
            for sign in (1, -1)
        )
        rise = np.where(np.isnan(ahead), behind, np.where(np.isnan(behind), ahead, (ahead + behind) / 2))
        return np.where(np.isnan(rise), otherwise, rise)

    east, south = through(0, 1, 0), through(1, 0, 0)
    falling, rising = through(1, 1, east + south), through(-1, 1, east - south)
    return np.stack([2 * east + falling + rising, 2 * south + falling - rising]) / 4 + heights * 0


@pytest.mark.parametrize("missing", [0, 0.1, 0.6])
@pytest.mark.parametrize("shape", [(1, 1), (1, 20), (31, 45)])
def test_the_gradient_follows_the_plain_formula_round_any_gaps(missing, shape):
    heights = np.where(np.random.default_rng(1).random(shape) < missing, np.nan, hills(shape))
    assert_array_equal(gradient(heights), plain_gradient(heights))


def test_horns_weights_round_a_single_peak(derived):
    peak = np.pad([[80.0]], 2)
    slope = derived(peak, "slope-percent", 10, crs=None, transform=None)
    corner = 100 * np.sqrt(2)
    assert_allclose(slope[1:4, 1:4], [[corner, 200, corner], [200, 0, 200], [corner, 200, corner]], 1e-6)


@pytest.mark.parametrize("facing", [0, 60, 180, 290])
@pytest.mark.parametrize(
    "shape",
    [Affine.identity(), Affine.scale(1, 0.5), Affine.scale(1, -1), Affine.rotation(25)],
    ids=["upright", "oblong", "south-up", "rotated"],
)
def test_a_plane_has_one_slope_and_aspect_up_to_its_edges_and_gaps(derived, facing, shape):
    transform = TRANSFORM @ shape
    x, y = transform @ (COLS, ROWS)
    ahead = (x - TRANSFORM.c) * np.sin(np.radians(facing)) + (y - TRANSFORM.f) * np.cos(np.radians(facing))
    heights = -np.tan(np.radians(20)) * ahead / UTM_SCALE
    heights[4, 5] = -9999
    slope, aspect = (
        derived(heights, each, transform=transform, nodata=-9999) for each in ("slope", "aspect")
    )
    assert_allclose(slope, np.where(heights == -9999, np.nan, 20), atol=1e-3)
    assert_allclose((aspect - facing + 180) % 360, np.where(heights == -9999, np.nan, 180), atol=1e-3)
    assert 0 <= np.nanmin(aspect) <= np.nanmax(aspect) < 360


def test_on_a_grid_in_degrees_pixels_narrow_towards_the_pole(derived):
    rows, cols = np.mgrid[:200, :4] + 0.5
    transform = Affine(0.1, 0, 10, 0, -0.1, 70)
    lon, lat = transform @ (cols, rows)
    width = Geod(ellps="WGS84").inv(lon - 0.05, lat, lon + 0.05, lat)[2]
    height = Geod(ellps="WGS84").inv(lon, lat - 0.05, lon, lat + 0.05)[2]
    slope, aspect = (
        derived(500 * cols + 900 * rows, each, crs="EPSG:4326", transform=transform)
        for each in ("slope-percent", "aspect")
    )
    assert_allclose(slope, 100 * np.hypot(500 / width, 900 / height), rtol=1e-3)
    assert_allclose(aspect, 360 - np.degrees(np.arctan2(500 / width, 900 / height)), atol=0.01)


def test_a_grid_in_feet_is_measured_in_metres(derived):
    transform = Affine(100, 0, 984_250, 0, -100, 200_000)
    assert_allclose(derived(30.48 * COLS, "slope", crs="EPSG:2263", transform=transform), 45, atol=0.01)


def test_flat_ground_faces_nowhere(derived):
    flat = np.full((3, 3), 8000, dtype=np.uint16)
    assert_array_equal(derived(flat, "slope"), 0)
    assert np.isnan(derived(flat, "aspect")).all()


def test_an_image_without_georeferencing_needs_a_pixel_size_and_has_north_at_the_top(derived):
    assert_allclose(derived(-ROWS, "aspect", 10, crs=None, transform=None), 180)
    with pytest.raises(InputError, match="has no CRS, so its slope is unknown"):
        derived(ROWS, "slope", crs=None, transform=None)


def test_blocks_leave_no_seams_and_a_thinned_window_keeps_the_full_slope(tmp_path):
    heights = hills((6, 2100))
    scene = open_scene(write_raster(tmp_path / "long.tif", heights, crs=None, transform=None))
    slope = derive(scene, "slope-percent", 100)
    across, down = (sobel(heights.astype(np.float64), axis) / 8 for axis in (1, 0))
    expected = np.hypot(across, down)
    for window in (Window(1, 1, 4, 2098), Window(1, 1, 4, 2098, step=3)):
        assert_allclose(slope.read(window)[0], expected[window.slices], atol=1e-4)
