import os

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_array_equal

from fuzzycore.errors import InputError
from fuzzycore.geodata.opening import open_scene
from fuzzycore.geodata.plain_tiles import PlainTiles
from fuzzycore.geodata.windows import Window
from tests.rasters import write_raster

TILED = {"tiled": True, "blockxsize": 32, "blockysize": 16}
NOISE = np.random.default_rng(0).integers(0, 120, (3, 75, 130))


@pytest.mark.parametrize("dtype", ["uint8", "int8", "int16", "uint32", "float32", "float64"])
@pytest.mark.parametrize("options", [{}, {"interleave": "band"}, {"endianness": "big", "bigtiff": "yes"}])
@pytest.mark.parametrize("packing", [{}, {"compress": "deflate"}, {"compress": "deflate", "predictor": 2}])
def test_any_window_equals_what_gdal_reads(tmp_path, dtype, options, packing):
    random = np.random.default_rng(1)
    path = write_raster(tmp_path / "a.tif", NOISE.astype(dtype), **TILED, **options, **packing)
    with rasterio.open(path) as dataset:
        tiles, whole = PlainTiles.from_dataset(dataset), dataset.read()
    for _ in range(20):
        (top, bottom), (left, right) = (
            np.sort(random.choice(side + 1, 2, False)) for side in whole.shape[1:]
        )
        window = Window(top, left, bottom - top, right - left, random.choice([1, 1, 2, 7, 40]))
        bands = random.choice(3, random.integers(1, 5))
        assert_array_equal(tiles.read(bands + 1, window), whole[bands][:, *window.slices])


@pytest.mark.parametrize(
    "options", [{"compress": "lzw"}, {"nbits": 7}, {"sparse_ok": True}, {"tiled": False}, {"driver": "HFA"}]
)
def test_other_layouts_are_left_to_gdal(tmp_path, options):
    pixels = np.uint8(NOISE * (np.arange(130) >= 32))
    path = write_raster(tmp_path / "a.tif", pixels, **(options if "driver" in options else TILED | options))
    with rasterio.open(path) as dataset:
        assert PlainTiles.from_dataset(dataset) is None
    assert_array_equal(open_scene(path).overview, pixels)


def test_a_file_that_is_cut_short_is_named_even_once_it_is_open(tmp_path):
    path = write_raster(tmp_path / "a.tif", np.uint16(NOISE), **TILED)
    scene = open_scene(path)
    os.truncate(path, path.stat().st_size // 2)
    for read in (lambda: scene.overview, lambda: open_scene(path)):
        with pytest.raises(InputError, match=r'"a\.tif" .*[Cc]opy it again'):
            read()


def test_a_floating_point_predictor_is_left_to_gdal(tmp_path):
    path = write_raster(tmp_path / "a.tif", np.float32(NOISE), **TILED, compress="deflate", predictor=3)
    assert_array_equal(open_scene(path).overview, NOISE)


def test_a_flipped_bit_in_a_deflated_tile_is_noticed(tmp_path):
    noise = np.random.default_rng(0).integers(0, 256, (3, 75, 130), dtype=np.uint8)
    path = write_raster(tmp_path / "a.tif", noise, **TILED, compress="deflate")
    with rasterio.open(path) as dataset:
        offset = int(dataset.get_tag_item("BLOCK_OFFSET_1_2", "TIFF", bidx=1))
    content = bytearray(path.read_bytes())
    content[offset + 500] ^= 1
    path.write_bytes(content)
    with pytest.raises(InputError, match="damaged"):
        _ = open_scene(path).overview
