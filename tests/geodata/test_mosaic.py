import pickle
from dataclasses import replace

import numpy as np
import pytest
import rasterio
from affine import Affine
from numpy.testing import assert_allclose, assert_array_equal
from odc.geo.geobox import GeoBox
from pyproj import Transformer

from fuzzycore.errors import InputError
from fuzzycore.geodata.bands import Band
from fuzzycore.geodata.mosaic import mosaic
from fuzzycore.geodata.opening import open_scene
from fuzzycore.geodata.scene import Scene
from fuzzycore.geodata.sources import ArraySource
from fuzzycore.geodata.windows import Window, blocks
from tests.rasters import TRANSFORM, write_raster

GROUND = np.random.default_rng(0).random((2, 30, 40), dtype=np.float32)
NAN = np.nan


def tile(values, row=0, col=0, roles=None, transform=None, crs=32633, **fields):
    values = np.array(values, ndmin=3)
    grid = GeoBox(values.shape[1:], transform or TRANSFORM @ Affine.translation(col, row), crs)
    source, roles = ArraySource(values, grid), roles or [None] * len(values)
    bands = [Band(source, index, role or "", role, values.dtype.name) for index, role in enumerate(roles, 1)]
    return Scene(f"{row}-{col}.tif", grid, tuple(bands), (values.tobytes(), grid), **fields)


def cut(top, left, bottom, right):
    return tile(GROUND[:, top:bottom, left:right], top, left)


def whole(scene):
    return scene.read(Window.whole(scene.grid))


def test_overlapping_parts_give_the_image_back_exactly():
    joined = mosaic([cut(11, 13, 30, 40), cut(0, 0, 17, 25), cut(0, 20, 15, 40), cut(9, 0, 30, 22)], "cubic")
    assert joined.grid == GeoBox((30, 40), TRANSFORM, 32633)
    assert_array_equal(whole(joined), GROUND, strict=True)
    assert joined.notes == ("joined from 4 tiles, averaged where they overlap",)


@pytest.mark.parametrize(("codes", "expected"), [(False, [1, 3, 5, 5, NAN, 2]), (True, [1, 1, 4, 1, NAN, 2])])
def test_overlaps_take_only_valid_tiles(codes, expected):
    tiles = [tile([1, 1, NAN, 1]), tile([2, 4, NAN], col=1), tile([6, 6, 9, NAN, 2], col=1)]
    assert_array_equal(whole(mosaic(tiles, codes=codes)), [[expected]])


def test_codes_are_never_interpolated():
    board = np.indices((8, 8)).sum(axis=0) % 2 * 70 + 10
    values = whole(mosaic([tile(board), tile(board, 0.5, 4.5)], "bilinear", codes=True))
    assert set(values[np.isfinite(values)]) == {10, 80}


def test_values_do_not_depend_on_the_window():
    joined = mosaic([cut(0, 0, 17, 25), tile(GROUND + 1, 9.3, 11.6), cut(3, 31, 9, 40)], "bilinear")
    expected = whole(joined)
    for window in [*blocks(joined.grid, 7), *(Window(1, 2, 37, 49, step) for step in (2, 3, 16))]:
        assert_array_equal(joined.read(window, [1]), expected[1:, *window.slices], strict=True)


def test_tiles_that_a_window_misses_are_not_read(monkeypatch):
    read, seen = Scene.read, []
    joined = mosaic([cut(0, 0, 10, 10), cut(0, 10, 10, 20), cut(10, 0, 20, 10)])
    monkeypatch.setattr(Scene, "read", lambda self, *rest: seen.append(self.identity) or read(self, *rest))
    joined.read(Window(0, 10, 10, 10))
    assert len(seen) == 2
    assert np.isnan(joined.read(Window(10, 10, 10, 10))).all()
    assert len(seen) == 3


def eastings(transform, crs, shape):
    """A tile whose values say how far east each pixel is in the first tile's CRS."""
    rows, cols = np.indices(shape) + 0.5
    x, _ = Transformer.from_crs(crs, 32633, always_xy=True).transform(*(transform @ (cols, rows)))
    return tile((x - 500_000) / 30, transform=transform, crs=crs)


@pytest.mark.parametrize(
    "second",
    [
        eastings(Affine(30, 0, 29_500, 0, -30, 5_017_500), 32634, (40, 40)),
        eastings(Affine(4e-4, 0, 15.012, 0, -3e-4, 45.152), 4326, (40, 40)),
        eastings(Affine(10, 0, 500_910, 0, -10, 5_000_300), 32633, (120, 120)),
    ],
    ids=["next zone", "degrees", "10 m"],
)
def test_other_grids_are_resampled_onto_the_first_and_kept_whole(second):
    first = eastings(TRANSFORM @ Affine(1, 0, 0, 0, -1, 20), 32633, (20, 20))
    joined = mosaic([first, second], "bilinear")
    transform, values = joined.grid.transform, whole(joined)[0]
    assert (transform.a, transform.e, transform.c, transform.f % 30) == (30, -30, 500_000, 20)
    errors = np.abs(values - np.arange(joined.grid.width) - 0.5)
    assert np.nanmedian(errors) < 0.001
    assert np.nanmax(errors) < 0.6
    area = second.grid.extent.to_crs(32633).area / 900
    assert np.isfinite(values).sum() == pytest.approx(400 + area, rel=0.02)
    assert "2 resampled (bilinear)" in joined.notes[-1]


def test_bands_are_matched_by_role_and_decoded():
    first = tile(np.uint16([[[1]], [[2]], [[3]]]), roles=["blue", "red", "thermal"])
    first = replace(first, bands=(*first.bands[:2], replace(first.bands[2], auxiliary=True, scale=10)))
    joined = mosaic([first, tile(np.uint16([[[7]], [[8]]]), col=1, roles=["thermal", "red"])])
    assert_array_equal(whole(joined), [[[2, 8]], [[30, 7]]])
    assert [(band.name, band.role, band.auxiliary, band.scale, band.dtype) for band in joined.bands] == [
        ("red", "red", False, 1, "uint16"),
        ("thermal", "thermal", True, 1, "float32"),
    ]
    assert "only the 2 bands that all have" in joined.notes[-1]


def test_what_the_tiles_say_of_themselves_is_kept():
    first = tile(
        [1], acquired="2021-07-03T10:00", notes=("masked",), class_names={1: "Forest"}, sun_elevation=50
    )
    second = tile([2], col=1, acquired="2021-07-08", notes=("masked", "scaled"), sensor="MSI")
    second = replace(second, class_names={1: "forest", 2: "water"}, palette={2: "#0000ff"})
    joined = mosaic([first, second])
    assert (joined.label, joined.sensor, joined.acquired) == (first.label, "MSI", first.acquired)
    assert (joined.class_names, joined.palette) == ({1: "Forest", 2: "water"}, {2: "#0000ff"})
    assert (joined.sun_elevation, joined.notes[:-1]) == (50, ("masked", "scaled"))
    assert "different days (2021-07-03 to 2021-07-08)" in joined.notes[-1]
    assert "days" not in mosaic([first, replace(second, acquired="2021-07-03T10:01")]).notes[-1]


def test_the_identity_follows_all_that_decides_the_pixels():
    a, b, c = cut(0, 0, 5, 5), cut(0, 3, 5, 8), cut(1, 3, 5, 8)
    others = [
        mosaic([a, b]),
        mosaic([b, a]),
        mosaic([a, c]),
        mosaic([a, b], "cubic"),
        mosaic([a, b], codes=True),
    ]
    assert len({each.identity for each in others}) == len(others)
    assert mosaic([a, b]).identity == others[0].identity


def test_a_mosaic_of_files_can_be_sent_to_a_worker_and_notices_a_new_file(tmp_path):
    paths = [
        write_raster(tmp_path / f"{col}.tif", GROUND, transform=TRANSFORM @ Affine.translation(col, 0))
        for col in (0, 30.5)
    ]
    joined = mosaic([open_scene(path) for path in paths], "cubic")
    assert_array_equal(whole(pickle.loads(pickle.dumps(joined))), whole(joined))
    assert joined.is_current()
    write_raster(paths[1], GROUND[:1])
    assert not joined.is_current()


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        (tile([1], col=1, transform=Affine.identity(), crs=None), '"0-1.tif" has no georeferencing'),
        (tile(GROUND, col=1), 'has 1 bands and "0-1.tif" has 2'),
        (
            tile([1], 99_999, 99_999),
            'span 100,000 × 100,000 pixels, and the limit .* "99999-99999.tif" covers',
        ),
        (tile([1], transform=Affine(1, 0, 9e6, 0, -1, 9e6), crs="+proj=ortho +ellps=WGS84"), "too far"),
        (tile([1], quantity="radiance"), "one processing level"),
        (tile([1], class_names={1: "water"}), 'Code 1 is "water" .* but "forest"'),
    ],
)
def test_tiles_that_cannot_be_joined_get_a_message(second, cause):
    with pytest.raises(InputError, match=cause):
        mosaic([tile([1], quantity="surface reflectance", class_names={1: "forest"}), second])


def test_real_tiles_give_the_image_that_they_were_cut_from(real_data):
    folder = real_data / "products" / "odd-rasters" / "rasterio"
    joined = mosaic([open_scene(folder / name) for name in ("rgb2.tif", "rgb1.tif")])
    with rasterio.open(folder / "RGB.byte.tif") as image:
        assert joined.grid.width == image.width
        assert_allclose(joined.grid.transform[:6], image.transform[:6])
        expected = image.read(masked=True).astype(np.float32).filled(np.nan)
    assert_array_equal(whole(joined), expected[:, : joined.grid.height])
