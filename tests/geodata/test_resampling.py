import pickle

import numpy as np
import pytest
from affine import Affine
from numpy.testing import assert_allclose, assert_array_equal
from odc.geo.geobox import GeoBox
from pyproj import Transformer
from rasterio.warp import reproject

from fuzzycore.geodata import resampling
from fuzzycore.geodata.resampling import Aligned
from fuzzycore.geodata.sources import ArraySource
from fuzzycore.geodata.windows import Window, blocks
from tests.rasters import TRANSFORM

UTM = GeoBox((70, 90), TRANSFORM, 32633)


def moved(change, shape=(70, 90)):
    return GeoBox(shape, TRANSFORM @ change, 32633)


def grid_at(crs, x, y, size, shape=(70, 90)):
    return GeoBox(shape, Affine(size, 0, x, 0, -size, y), crs)


#: The grid of the source, and the one it is read on.
CASES = {
    "partial overlap": (moved(Affine.translation(20, -10)), UTM),
    "half a pixel": (moved(Affine.translation(0.5, -0.5)), UTM),
    "10 m": (moved(Affine.scale(1 / 3), (200, 260)), UTM),
    "15 m": (moved(Affine.scale(1 / 2), (140, 180)), UTM),
    "28.5 m": (moved(Affine.scale(0.95)), UTM),
    "90 m": (moved(Affine.scale(3), (20, 30)), UTM),
    "south-up": (moved(Affine(1, 0, 0, 0, -1, 70)), UTM),
    "rotated": (moved(Affine.translation(20, -10) @ Affine.rotation(25)), UTM),
    "quarter turn": (moved(Affine(0, 1, 0, 1, 0, 0)), UTM),
    "next zone": (grid_at(32634, 28_500, 5_017_500, 30), UTM),
    "degrees": (grid_at(4326, 15.001, 45.152, 0.0003), UTM),
    "continent": (grid_at(3035, 3e6, 5e6, 40_000), grid_at(4326, -10, 70, 0.5)),
    "far side of the earth": (
        grid_at("+proj=ortho +ellps=WGS84", -6.1e6, 5.2e6, 150_000),
        grid_at(4326, -170, 70, 2, (70, 170)),
    ),
}


def numbered(grid):
    return np.arange(grid.height * grid.width, dtype=np.float32).reshape(1, *grid.shape)


def aligned(name):
    source, target = CASES[name]
    return Aligned(ArraySource(numbered(source), source), target)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", CASES)
def test_each_pixel_takes_the_source_pixel_under_its_centre(name):
    source, target = CASES[name]
    rows, cols = np.indices(target.shape) + 0.5
    transformer = Transformer.from_crs(target.crs.proj, source.crs.proj, always_xy=True)
    with np.errstate(invalid="ignore"):
        x, y = ~source.transform @ transformer.transform(*(target.transform @ (cols, rows)))
    inside = (x > 0.01) & (x < source.width - 0.01) & (y > 0.01) & (y < source.height - 0.01)
    near = (x > -0.01) & (x < source.width + 0.01) & (y > -0.01) & (y < source.height + 0.01)
    values = aligned(name).read([1], Window.whole(target))[0]
    row, col = np.divmod(values[inside], source.width)
    assert inside.mean() > 0.2
    assert_allclose(row + 0.5, y[inside], rtol=0, atol=0.51)
    assert_allclose(col + 0.5, x[inside], rtol=0, atol=0.51)
    assert np.isnan(values[~near]).all()


@pytest.mark.parametrize("name", ["half a pixel", "10 m", "south-up", "rotated", "next zone", "degrees"])
def test_the_result_agrees_with_gdal_on_the_whole_image(name):
    source, target = CASES[name]
    expected = np.empty((1, *target.shape), dtype=np.float32)
    reproject(
        numbered(source),
        expected,
        src_transform=source.transform,
        src_crs=source.crs.wkt,
        dst_transform=target.transform,
        dst_crs=target.crs.wkt,
        dst_nodata=np.nan,
    )
    same = np.isclose(aligned(name).read([1], Window.whole(target)), expected, rtol=0, equal_nan=True)
    # Between CRSs both interpolate positions, and so differ for centres on the edge of a pixel.
    assert same.mean() >= (1 if source.crs == target.crs else 0.97)


@pytest.mark.parametrize("name", CASES)
def test_values_do_not_depend_on_the_window(name):
    source = aligned(name)
    whole = source.read([1], Window.whole(source.grid))
    thinned = [Window(3, 5, 61, 83, step) for step in (2, 3, 8, 40)]
    for window in [*blocks(source.grid, 23), *thinned, Window(31, 0, 1, 90), Window(0, 47, 70, 1)]:
        assert_array_equal(source.read([1], window), whole[:, *window.slices], strict=True)


@pytest.mark.parametrize("name", ["28.5 m", "rotated", "degrees"])
def test_a_large_source_is_read_in_bounded_pieces(name, monkeypatch):
    window = Window.whole(UTM)
    expected = aligned(name).read([1], window)
    sizes, read = [], ArraySource.read

    def measured(self, indexes, window):
        sizes.append(np.prod(window.shape))
        return read(self, indexes, window)

    monkeypatch.setattr(ArraySource, "read", measured)
    monkeypatch.setattr(resampling, "_MAX_SOURCE_PIXELS", 300)
    assert_array_equal(aligned(name).read([1], window), expected)
    assert max(sizes) <= 300


def test_a_rough_window_takes_pixels_within_a_step_of_the_exact_ones():
    source = aligned("rotated")
    rough, exact = (source.read([1], Window(0, 0, 70, 90, 4, rough)) for rough in (True, False))
    assert_allclose(np.divmod(rough, 90), np.divmod(exact, 90), atol=4)


def test_longitudes_past_the_date_line_are_found():
    source, target = grid_at(4326, 179, -16, 0.1, (20, 20)), grid_at(32760, 790_000, 8_150_000, 1000)
    values = Aligned(ArraySource(numbered(source), source), target).read([1], Window.whole(target))
    assert np.isfinite(values).all()
    assert (values % 20).min() < 10 < (values % 20).max()


def test_a_reprojected_source_can_be_sent_to_a_worker():
    source, window = aligned("degrees"), Window(10, 10, 20, 20)
    assert_array_equal(pickle.loads(pickle.dumps(source)).read([1], window), source.read([1], window))
