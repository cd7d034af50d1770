import numpy as np
import pytest
from affine import Affine
from numpy.testing import assert_allclose, assert_array_equal
from odc.geo.geobox import GeoBox
from pyproj import Geod, Transformer

from fuzzycore.geodata.ground import GroundAreas, pixel_sides
from fuzzycore.geodata.windows import Window
from tests.rasters import TRANSFORM

GEOD = Geod(ellps="WGS84")
WORLD = 20_037_508


def grid_at(crs, x, y, size, shape=(300, 400)):
    return GeoBox(shape, Affine(size, 0, x, 0, -size, y), crs)


def geodesic_hectares(grid, row, col):
    corners = [grid.transform @ (col + x, row + y) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))]
    lon, lat = Transformer.from_crs(grid.crs.proj, 4326, always_xy=True).transform(*np.transpose(corners))
    return abs(GEOD.polygon_area_perimeter(lon, lat)[0]) / 10_000


GRIDS = {
    "utm": grid_at(32633, 200_000, 5_000_000, 30),
    "degrees": grid_at(4326, 10, 62, 0.01),
    "world in degrees": grid_at(4326, -180, 90, 0.1, (1800, 3600)),
    "date line": grid_at(4326, 178, -15, 0.01),
    "grads": grid_at(4807, 0, 54, 0.01),
    "feet": grid_at(2263, 980_000, 200_000, 100),
    "web mercator": grid_at(3857, 1_000_000, 8_400_000, 300),
    "world in web mercator": grid_at(3857, -WORLD, WORLD, WORLD / 1000, (2000, 2000)),
    "pole": grid_at(3413, -200_500, 150_500, 1000),
    "rotated": GeoBox((300, 400), TRANSFORM @ Affine.rotation(30), 32633),
    "one pixel": grid_at(4326, 10, 62, 0.01, (1, 1)),
}


@pytest.mark.parametrize("name", GRIDS)
def test_areas_agree_with_geodesic_polygons(name):
    grid = GRIDS[name]
    areas = GroundAreas.from_grid(grid)
    random = np.random.default_rng(0).integers(0, tuple(grid.shape), (30, 2)).tolist()
    pixels = [(0, 0), (grid.height // 2, grid.width // 2), (grid.height - 1, grid.width - 1), *random]
    measured = [areas.read(Window(row, col, 1, 1)).item() for row, col in pixels]
    assert_allclose(measured, [geodesic_hectares(grid, *pixel) for pixel in pixels], rtol=1e-3)


@pytest.mark.parametrize(("latitude", "hectares"), [(0, 123), (60, 62)])
def test_a_hundredth_of_a_degree_shrinks_towards_the_pole(latitude, hectares):
    areas = GroundAreas.from_grid(grid_at(4326, 0, latitude, 0.01, (2, 2)))
    assert areas.read(Window(0, 0, 1, 1)).item() == pytest.approx(hectares, abs=0.5)


def test_areas_do_not_depend_on_the_window():
    grid, window = GRIDS["web mercator"], Window(13, 27, 200, 301, 7)
    areas = GroundAreas.from_grid(grid)
    assert_array_equal(areas.read(window), areas.read(Window.whole(grid))[window.slices])


def test_without_a_crs_areas_need_a_pixel_size():
    grid = GeoBox((3, 4), Affine.identity(), None)
    assert GroundAreas.from_grid(grid) is None
    assert_array_equal(GroundAreas.from_grid(grid, 30).read(Window.whole(grid)), np.full((3, 4), 0.09))


def test_a_local_system_in_feet_is_flat():
    grid = grid_at('LOCAL_CS["Quarry",UNIT["foot",0.3048]]', 0, 0, 100, (3, 4))
    assert_allclose(GroundAreas.from_grid(grid).read(Window.whole(grid)), 30.48**2 / 10_000)


@pytest.mark.filterwarnings("error")
def test_pixels_off_the_earth_have_no_area():
    grid = grid_at("+proj=ortho +ellps=WGS84", -7e6, 7e6, 1e5, (140, 140))
    hectares = GroundAreas.from_grid(grid).read(Window.whole(grid))
    assert hectares[0, 0] == 0
    assert hectares[70, 70] == pytest.approx(1e6, rel=1e-3)


def test_pixel_sides_are_ground_metres():
    expected = GEOD.inv(0, 60, 0.01, 60)[2], GEOD.inv(0, 59.995, 0, 60.005)[2]
    assert pixel_sides(grid_at(4326, 0, 60.01, 0.01, (2, 2))) == pytest.approx(expected, rel=1e-6)
