import os
import pickle
from concurrent.futures import ThreadPoolExecutor

import dask.array
import numpy as np
import pytest
import rasterio
from numpy.testing import assert_array_equal
from odc.geo.geobox import GeoBox
from rasterio.enums import Resampling

from fuzzycore.errors import InputError
from fuzzycore.geodata.opening import open_scene
from fuzzycore.geodata.sources import ArraySource
from fuzzycore.geodata.windows import Window, blocks
from tests.rasters import TRANSFORM, write_raster

NOISE = np.random.default_rng(0).integers(0, 256, (3, 150, 130), dtype=np.uint8)
TILED = {"tiled": True, "blockxsize": 32, "blockysize": 32, "compress": "deflate"}


def with_mean_overviews(path):
    with rasterio.open(path, "r+") as dataset:
        dataset.build_overviews([2, 4], Resampling.average)
    return path


@pytest.fixture
def checkerboard(tmp_path):
    classes = np.where(np.indices((64, 64)).sum(axis=0) % 2, 10, 80).astype(np.uint8)
    return with_mean_overviews(write_raster(tmp_path / "classes.tif", classes))


@pytest.mark.parametrize("overviews", [False, True])
def test_a_thinned_window_holds_exactly_every_nth_pixel(tmp_path, overviews):
    path = write_raster(tmp_path / "image.tif", NOISE, **TILED)
    scene = open_scene(with_mean_overviews(path) if overviews else path)
    for step in (1, 2, 3, 4, 7, 16, 200):
        for window in (Window.whole(scene.grid, step), Window(5, 3, 141, 77, step)):
            assert_array_equal(scene.read(window, [2, 0]), NOISE[[2, 0]][:, *window.slices])


@pytest.mark.parametrize(("codes", "rough"), [(False, False), (True, False), (True, True)])
def test_classes_zoomed_out_are_never_a_mean(checkerboard, codes, rough):
    scene = pickle.loads(pickle.dumps(open_scene(checkerboard, codes=codes)))
    for step in (2, 3, 4, 8):
        assert np.isin(scene.read(Window(0, 0, 64, 64, step, rough)), [10, 80]).all()


def test_a_rough_window_of_an_image_comes_from_its_overviews(checkerboard):
    assert_array_equal(
        open_scene(checkerboard).read(Window(0, 0, 64, 64, 4, rough=True)), np.full((1, 16, 16), 45)
    )


def test_threads_can_share_a_file(tmp_path):
    scene = open_scene(write_raster(tmp_path / "image.tif", NOISE, **TILED))
    windows = blocks(scene.grid, 20)
    with ThreadPoolExecutor(4) as pool:
        for window, values in zip(windows, pool.map(scene.read, windows), strict=True):
            assert_array_equal(values, NOISE[:, *window.slices])


def test_a_file_is_reopened_with_its_settings_in_a_worker(tmp_path):
    path = write_raster(tmp_path / "image.tif", np.uint8([[0, 1, 2]]), nodata=0)
    copy = pickle.loads(pickle.dumps(open_scene(path, nodata=2, use_nodata_tag=False)))
    assert_array_equal(copy.read(Window(0, 0, 1, 3)), [[[0, 1, np.nan]]])


def test_the_bands_of_a_vrt_may_differ_in_type(tmp_path):
    write_raster(tmp_path / "band.tif", NOISE[0])
    bands = "".join(
        f'<VRTRasterBand dataType="{dtype}" band="{number}"><SimpleSource>'
        '<SourceFilename relativeToVRT="1">band.tif</SourceFilename></SimpleSource></VRTRasterBand>'
        for number, dtype in enumerate(["Byte", "Float32"], start=1)
    )
    path = tmp_path / "stack.vrt"
    path.write_text(f'<VRTDataset rasterXSize="130" rasterYSize="150">{bands}</VRTDataset>')
    assert_array_equal(open_scene(path).read(Window(0, 0, 150, 130)), NOISE[[0, 0]])


@pytest.mark.parametrize("wrap", [np.array, dask.array.from_array])
def test_an_array_is_read_without_being_changed(wrap):
    array = wrap(np.float32([[[1, 2, 3]], [[4, -9, np.inf]]]))
    source = ArraySource(array, GeoBox((1, 3), TRANSFORM, None), [-9])
    assert_array_equal(source.read([2], Window(0, 0, 1, 3)), [[[4, np.nan, np.nan]]])
    assert_array_equal(array[1], [[4, -9, np.inf]])


@pytest.mark.parametrize("kept", [0, 0.005, 0.5, 0.95])
@pytest.mark.parametrize(
    ("name", "profile"),
    [
        ("striped.tif", {}),
        ("bands.tif", {"interleave": "band"}),
        ("tiled.tif", TILED),
        ("image.png", {"driver": "PNG"}),
        ("image.jpg", {"driver": "JPEG"}),
        ("image.bmp", {"driver": "BMP"}),
        ("image.bsq", {"driver": "ENVI"}),
    ],
)
def test_a_truncated_file_is_refused_by_name(tmp_path, name, profile, kept):
    path = write_raster(tmp_path / name, NOISE, **profile)
    os.truncate(path, int(path.stat().st_size * kept))
    with pytest.raises(InputError, match=f'"{name}" .*[Cc]opy it again'):
        open_scene(path)


def test_an_envi_header_offset_counts_towards_the_size(tmp_path):
    path = write_raster(tmp_path / "image.bsq", NOISE, driver="ENVI")
    header = tmp_path / "image.hdr"
    header.write_text(header.read_text().replace("header offset = 0", "header offset = 512"))
    with pytest.raises(InputError, match="truncated"):
        open_scene(path)


def test_damage_in_the_middle_is_reported_when_it_is_read(tmp_path):
    path = write_raster(tmp_path / "image.tif", NOISE, **TILED)
    with path.open("r+b") as file:
        file.seek(path.stat().st_size // 3)
        file.write(bytes(8000))
    scene = open_scene(path)
    with pytest.raises(InputError, match=r'"image.tif" is truncated or damaged'):
        scene.read(Window.whole(scene.grid))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("notes.tif", '"notes.tif" cannot be read as an image'),
        ("missing.tif", 'There is no file ".*missing.tif"'),
        ("folder", '"folder" is a folder'),
        ("lone.bsq", '"lone.bsq" .* needs its .hdr file'),
        ("lone.tfw", '"lone.tfw" .* choose the image file'),
    ],
)
def test_what_is_no_image_is_refused_with_advice(tmp_path, name, message):
    (tmp_path / "notes.tif").write_text("Field notes")
    (tmp_path / "folder").mkdir()
    (tmp_path / "lone.tfw").write_text("1\n0\n0\n-1\n0\n0\n")
    (tmp_path / "lone.bsq").write_bytes(NOISE.tobytes())
    with pytest.raises(InputError, match=message):
        open_scene(tmp_path / name)
