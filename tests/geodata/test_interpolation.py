import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import rasterio
from affine import Affine
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.enums import Resampling
from rasterio.vrt import WarpedVRT
from scipy import ndimage

from fuzzycore.geodata import interpolation
from fuzzycore.geodata.resampling import Aligned
from fuzzycore.geodata.sources import ArraySource
from fuzzycore.geodata.windows import Window, blocks
from tests.geodata.test_resampling import CASES, UTM, grid_at, moved
from tests.rasters import write_raster

KINDS = ["bilinear", "cubic", "average"]
GRIDS = {
    **CASES,
    "a fraction": (moved(Affine.translation(1.3, -0.2)), UTM),
    "10 m, offset": (moved(Affine.translation(-2.1, -1.2) @ Affine.scale(1 / 3), (230, 290)), UTM),
    "30 m to 10 m": (UTM, moved(Affine.translation(5.1, 7.1) @ Affine.scale(1 / 3))),
    "10 m, rotated": (moved(Affine.rotation(10) @ Affine.scale(1 / 3), (200, 260)), UTM),
}
#: How much finer the source is along x and y. GDAL would guess that anew from the shape of each chunk.
FINER = {
    "10 m": (3, 3),
    "10 m, offset": (3, 3),
    "10 m, rotated": (3, 3),
    "15 m": (2, 2),
    "degrees": (1.272, 1),
}


def noise(grid, gaps=True):
    """White noise from 0 to 1 shows any wrong weight."""
    rng = np.random.default_rng(0)
    values = rng.random((2, *grid.shape), dtype=np.float32)
    if gaps:
        values[0, 10:17, 12:20] = values[rng.random(values.shape) < 0.01] = np.nan
    return values


def aligned(name, kind, values=None):
    source, target = GRIDS[name]
    return Aligned(ArraySource(noise(source) if values is None else values, source), target, None, kind)


def whole(source):
    return source.read([1, 2], Window.whole(source.grid))


def warped(name, kind, folder):
    source, target = GRIDS[name]
    wide, high = FINER.get(name, (1, 1))
    options = {"crs": target.crs.wkt, "transform": target.transform, "resampling": Resampling[kind]}
    options |= {"height": target.height, "width": target.width, "XSCALE": 1 / wide, "YSCALE": 1 / high}
    bands = []
    # One at a time, or a pixel would count as valid if it is so in any band.
    for band in noise(source):
        path = write_raster(
            folder / "a.tif", band, crs=source.crs.wkt, transform=source.transform, nodata=np.nan
        )
        with rasterio.open(path) as dataset, WarpedVRT(dataset, tolerance=1e-9, **options) as warper:
            bands.append(warper.read(1))
    return np.stack(bands)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", sorted(GRIDS.keys() - {"continent", "far side of the earth", "90 m"}))
def test_values_and_gaps_agree_with_gdal(name, kind, tmp_path):
    source, target = GRIDS[name]
    values, expected = whole(aligned(name, kind)), warped(name, kind, tmp_path)
    if kind == "average":
        # Where a box juts out of the source, GDAL gives the weight of that part to the last pixel.
        covered = np.isfinite(whole(aligned(name, "nearest", noise(source, gaps=False))))
        inner = ndimage.binary_erosion(covered[0], np.ones((3, 3)))
        values, expected = values[:, inner], expected[:, inner]
    assert np.isfinite(expected).mean() > 0.3
    assert_allclose(values, expected, rtol=0, atol=1e-6 if source.crs == target.crs else 2e-3)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", GRIDS)
def test_values_do_not_depend_on_the_window(name, kind):
    source = aligned(name, kind)
    expected = whole(source)
    thinned = [Window(3, 5, 61, 83, step) for step in (2, 3, 40)]
    for window in [*blocks(source.grid, 37), *thinned, Window(31, 0, 1, 90), Window(0, 47, 70, 1)]:
        assert_array_equal(source.read([2, 1], window), expected[::-1, *window.slices], strict=True)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", GRIDS)
def test_gaps_neither_bleed_in_nor_grow(name, kind):
    constant = noise(GRIDS[name][0]) * 0 + 7
    values, nearest = (whole(aligned(name, each, constant)) for each in (kind, "nearest"))
    assert_allclose(values[np.isfinite(values)], 7, rtol=1e-6)
    if kind != "average":
        assert_array_equal(np.isnan(values), np.isnan(nearest))
    else:
        assert np.isfinite(values[np.isfinite(nearest)]).all()


def test_an_average_is_that_of_the_valid_pixels():
    values = noise(GRIDS["15 m"][0])
    expected = np.ma.masked_invalid(values).reshape(2, 70, 2, 90, 2).mean(axis=(2, 4)).filled(np.nan)
    assert_allclose(whole(aligned("15 m", "average")), expected, atol=1e-6)


def test_cubic_weights_among_many_gaps_give_no_wild_values():
    values = noise(GRIDS["10 m, offset"][0])
    values[np.random.default_rng(1).random(values.shape) < 0.95] = np.nan
    assert np.nanmax(np.abs(whole(aligned("10 m, offset", "cubic", values)) - 0.5)) < 1


@pytest.fixture
def sizes(monkeypatch):
    """The number of pixels in each read of a source."""
    sizes, read = [], ArraySource.read

    def measured(self, indexes, window):
        sizes.append(np.prod(window.shape))
        return read(self, indexes, window)

    monkeypatch.setattr(ArraySource, "read", measured)
    return sizes


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", ["10 m", "10 m, rotated", "degrees"])
def test_a_large_source_is_read_in_bounded_pieces(name, kind, sizes, monkeypatch):
    expected = whole(aligned(name, kind))
    monkeypatch.setattr(interpolation, "_MAX_SOURCE_PIXELS", 2000)
    assert_array_equal(whole(aligned(name, kind)), expected)
    assert max(sizes[1:]) <= 2000


@pytest.mark.parametrize("kind", KINDS)
def test_a_source_thousands_of_times_finer_is_thinned(kind, sizes):
    fine, coarse = moved(Affine.scale(1e-4), (70_000, 70_000)), moved(Affine.identity(), (7, 7))
    ramp = np.broadcast_to(np.arange(70_000, dtype=np.float32) + 0.5, (1, *fine.shape))
    values = Aligned(ArraySource(ramp, fine), coarse, None, kind).read([1], Window(3, 2, 1, 3))
    assert_allclose(values, [[[25_000, 35_000, 45_000]]], atol=1)
    assert max(sizes) <= interpolation._MAX_SOURCE_PIXELS


@pytest.mark.parametrize("kind", KINDS)
def test_the_pole_and_the_seam_of_the_longitudes_leave_no_hole(kind):
    source, target = grid_at(4326, -180, 90, 1, (30, 360)), grid_at(3413, -1.01e6, 1.01e6, 5e4, (40, 40))
    values = whole(Aligned(ArraySource(np.ones((2, 30, 360)), source), target, None, kind))
    assert_allclose(values, 1, rtol=1e-6)


def test_a_rough_thinned_window_takes_the_nearest_pixels():
    window = Window(0, 0, 70, 90, 4, rough=True)
    assert_array_equal(*(aligned("rotated", kind).read([1], window) for kind in ("cubic", "nearest")))


def test_an_interpolated_source_can_be_sent_to_a_worker():
    source = aligned("degrees", "average")
    assert_array_equal(whole(pickle.loads(pickle.dumps(source))), whole(source))


def test_coinciding_grids_are_cropped_without_numba():
    code = (
        "import sys; from tests.geodata.test_resampling import *; grid = CASES['partial overlap'][0];"
        "Aligned(ArraySource(numbered(grid), grid), UTM, None, 'cubic').read([1], Window.whole(UTM));"
        "print('fuzzycore.geodata.kernels' in sys.modules)"
    )
    root = Path(__file__).parents[2]
    assert subprocess.check_output([sys.executable, "-c", code], text=True, cwd=root).strip() == "False"
