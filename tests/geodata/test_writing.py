import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import rasterio
import tifffile
from affine import Affine
from numpy.testing import assert_array_equal
from odc.geo.geobox import GeoBox
from rasterio.enums import ColorInterp, Compression

from fuzzycore.errors import Cancelled, InputError
from fuzzycore.geodata import tiff
from fuzzycore.geodata.grid import is_placed
from fuzzycore.geodata.layer import Categories, Category, Layer, Ramp
from fuzzycore.geodata.opening import open_scene
from fuzzycore.geodata.staging import staged
from fuzzycore.geodata.windows import Window
from fuzzycore.geodata.writing import GeoTiff, write_geotiffs, write_layers
from tests.rasters import TRANSFORM, write_raster

GRID = GeoBox((301, 530), TRANSFORM, 32633)
CLASSES = np.where(np.indices(GRID.shape).sum(axis=0) % 2, 10, 80).astype(np.uint8)
CLASSES[:20, :20] = 255
VALUES = np.random.default_rng(0).random(tuple(GRID.shape), dtype=np.float32)
VALUES[:256, :256] = np.nan
LEGEND = Categories((Category(10, "Forêt", "#008000"), Category(80, "<b>x</b>", "#0000ff")))
LAYERS = [
    Layer("classes", "Land cover", GRID, lambda window: CLASSES[window.slices], LEGEND),
    Layer("values", "Possibility", GRID, lambda window: VALUES[window.slices], Ramp(0, 1, ())),
]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    directory = tmp_path_factory.mktemp("written") / "new" / "folder"
    with staged(directory) as staging:
        write_layers(LAYERS, staging)
    return directory


def contents(directory):
    return {path.name: path.is_file() and path.read_bytes() for path in directory.iterdir()}


def test_only_the_rasters_are_left(written):
    assert sorted(contents(written)) == ["classes.tif", "values.tif"]


@pytest.mark.parametrize(
    ("name", "pixels", "nodata", "title"),
    [("classes", CLASSES, 255, "Land cover"), ("values", VALUES, np.nan, "Possibility")],
)
def test_a_layer_is_written_ready_for_a_gis(written, name, pixels, nodata, title):
    with rasterio.open(written / f"{name}.tif") as dataset:
        assert_array_equal(dataset.read(1), pixels, strict=True)
        assert_array_equal(dataset.nodata, nodata)
        assert (dataset.crs.to_epsg(), dataset.transform) == (32633, TRANSFORM)
        assert (dataset.block_shapes, dataset.compression) == ([(256, 256)], Compression.deflate)
        assert (dataset.overviews(1), dataset.descriptions) == ([2, 4], (title,))


def test_classes_carry_their_colours_and_names(written):
    with rasterio.open(written / "classes.tif") as dataset:
        assert dataset.colorinterp == (ColorInterp.palette,)
        assert (dataset.colormap(1)[10], dataset.colormap(1)[80]) == ((0, 128, 0, 255), (0, 0, 255, 255))
        assert dataset.tags(1) == {"CLASS_10": "Forêt", "CLASS_80": "<b>x</b>"}


@pytest.mark.parametrize("level", [0, 1])
def test_overviews_invent_no_class(written, level):
    with rasterio.open(written / "classes.tif", overview_level=level) as dataset:
        assert {255} < set(np.unique(dataset.read())) <= {10, 80, 255}


@pytest.mark.parametrize("big", [False, True])
@pytest.mark.parametrize(("shape", "block"), [((1025, 2051), 256), ((2300, 515), 512), ((1300, 2561), 1024)])
def test_two_readers_find_every_pixel_of_every_level(tmp_path, monkeypatch, shape, block, big):
    if big:
        monkeypatch.setattr(tiff, "_CLASSIC_UP_TO", 0)
    bands = np.random.default_rng(block).integers(0, 60_000, (2, *shape), dtype=np.uint16)
    file = GeoTiff(tmp_path / "bands.tif", "uint16", 7, ["a", "b"])
    write_geotiffs([file], GeoBox(shape, TRANSFORM, 32633), lambda at: [bands[:, *at.slices]], block=block)
    with tifffile.TiffFile(file.path) as other:
        assert (other.is_bigtiff, len(other.pages)) == (big, 5)
        for level, page in enumerate(other.pages):
            expected = bands[:, :: 2**level, :: 2**level]
            assert_array_equal(page.asarray(), expected)
            with rasterio.open(file.path, **({"overview_level": level - 1} if level else {})) as dataset:
                assert_array_equal(dataset.read(), expected)
                assert dataset.nodata == 7


@pytest.mark.parametrize(
    "crs", ["EPSG:4326", "EPSG:2263", "ESRI:54009", "+proj=eqearth +datum=WGS84", "EPSG:8857"]
)
def test_a_turned_grid_keeps_its_place_in_any_crs(tmp_path, crs):
    grid = GeoBox((2, 3), Affine(0.1, 0.02, 10, 0.02, -0.1, 40), crs)
    write_layers([Layer("ones", "Ones", grid, lambda at: np.ones(at.shape), Ramp(0, 1, ()))], tmp_path)
    plain = write_raster(tmp_path / "plain.tif", np.ones((2, 3)), crs=crs, transform=grid.transform)
    with rasterio.open(tmp_path / "ones.tif") as ours, rasterio.open(plain) as gdal:
        assert ours.crs and (ours.crs, ours.transform) == (gdal.crs, gdal.transform)


def test_several_bands_are_written_block_by_block(tmp_path):
    bands = np.stack([CLASSES + number for number in range(4)])
    file = GeoTiff(tmp_path / "bands.tif", "uint8", None, list("abcd"), tags={"SENSOR": "Simulated"})
    write_geotiffs([file], GRID, lambda window: [bands[:, *window.slices]], block=256)
    with rasterio.open(file.path) as dataset:
        assert_array_equal(dataset.read(), bands)
        assert (dataset.descriptions, dataset.tags()["SENSOR"]) == (tuple("abcd"), "Simulated")
        assert ColorInterp.alpha not in dataset.colorinterp


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("shape", [(1, 1), (1, 600), (2, 3)])
def test_a_tiny_image_without_georeferencing_stays_without(tmp_path, shape):
    grid = GeoBox(shape, Affine.identity(), None)
    write_layers(
        [Layer("ones", "Ones", grid, lambda window: np.ones(window.shape), Ramp(0, 1, ()))], tmp_path
    )
    scene = open_scene(tmp_path / "ones.tif")
    assert not is_placed(scene.grid)
    assert_array_equal(scene.read(Window.whole(grid))[0], np.ones(shape))


def test_new_files_replace_earlier_ones_and_their_statistics(tmp_path):
    for name in ("a.tif", "a.tif.aux.xml", "notes.txt"):
        (tmp_path / name).write_text("earlier")
    with staged(tmp_path) as staging:
        (staging / "a.tif").write_text("new")
        assert (tmp_path / "a.tif").read_text() == "earlier"
    assert contents(tmp_path) == {"a.tif": b"new", "notes.txt": b"earlier"}


def test_cancelling_leaves_earlier_outputs_intact(tmp_path):
    def cancel(task, done):
        if done > 0:
            raise Cancelled

    (tmp_path / "classes.tif").write_text("earlier")
    with pytest.raises(Cancelled), staged(tmp_path) as staging:
        write_layers(LAYERS, staging, cancel)
    assert contents(tmp_path) == {"classes.tif": b"earlier"}


def test_a_folder_in_the_way_of_one_file_stops_them_all(tmp_path):
    (tmp_path / "classes.tif").write_text("earlier")
    (tmp_path / "values.tif").mkdir()
    with pytest.raises(InputError, match=r"values\.tif.*is a folder"), staged(tmp_path) as staging:
        write_layers(LAYERS, staging)
    assert contents(tmp_path) == {"classes.tif": b"earlier", "values.tif": False}


def test_a_file_in_place_of_the_folder_is_named(tmp_path):
    (tmp_path / "out").touch()
    with pytest.raises(InputError, match=r'Cannot write to ".*out"'), staged(tmp_path / "out"):
        pass


FULL_DISK = """
import resource, sys
from pathlib import Path
import numpy as np
from affine import Affine
from odc.geo.geobox import GeoBox
from fuzzycore.errors import InputError
from fuzzycore.geodata.layer import Layer, Ramp
from fuzzycore.geodata.staging import staged
from fuzzycore.geodata.writing import write_layers

out = Path(sys.argv[1])
noise = np.random.default_rng(0).random((300, 530), dtype=np.float32)
grid = GeoBox(noise.shape, Affine(30, 0, 0, 0, -30, 0), 32633)

def write():
    with staged(out) as staging:
        write_layers([Layer("noise", "Noise", grid, lambda at: noise[at.slices], Ramp(0, 1, ()))], staging)

write()
earlier = (out / "noise.tif").read_bytes()
for limit in (0, 100, *range(1000, len(earlier), len(earlier) // 9), len(earlier) - 10):
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, resource.getrlimit(resource.RLIMIT_FSIZE)[1]))
    try:
        write()
        print("written", limit)
    except InputError as error:
        print(error, [file.read_bytes() for file in out.iterdir()] == [earlier])
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
def test_a_disk_that_fills_at_any_point_leaves_earlier_outputs_intact(tmp_path):
    command = [sys.executable, "-c", FULL_DISK, str(tmp_path)]
    result = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[2])
    assert result.returncode == 0, result.stderr
    lines = result.stdout.splitlines()
    assert len(lines) == 12
    for line in lines:
        assert line.startswith(f'Cannot write to "{tmp_path}"') and line.endswith("True")
