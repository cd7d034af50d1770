from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from fuzzycore.errors import InputError
from fuzzycore.geodata.opening import open_scene
from fuzzycore.geodata.windows import Window
from tests.rasters import write_raster

PIXELS = np.arange(60, dtype=np.uint16).reshape(3, 4, 5)
WHOLE = Window(0, 0, 4, 5)


@pytest.fixture
def path(tmp_path):
    return write_raster(tmp_path / "image.tif", PIXELS)


def test_selected_bands_count_from_one(path):
    assert_array_equal(open_scene(path).select([3, 1]).read(WHOLE), PIXELS[[2, 0]])


@pytest.mark.parametrize("number", [0, 4])
def test_a_band_that_does_not_exist_is_refused(path, number):
    with pytest.raises(InputError, match=f'"image.tif" has no band {number}. Choose a band from 1 to 3'):
        open_scene(path).select([number])


def test_bands_of_several_files_are_read_in_order(path, tmp_path):
    scene, other = open_scene(path), open_scene(write_raster(tmp_path / "other.tif", PIXELS[0] + 100))
    mixed = replace(scene, bands=(scene.bands[2], other.bands[0], scene.bands[0]))
    assert_array_equal(mixed.read(WHOLE), [PIXELS[2], PIXELS[0] + 100, PIXELS[0]])


def test_identity_follows_everything_that_changes_the_pixels(path):
    scene = open_scene(path)
    variants = [
        scene,
        scene.select([1]),
        scene.select([2]),
        scene.on_grid(scene.grid[1:, :]),
        scene.on_grid(scene.grid[:-1, :]),
        open_scene(path, nodata=0),
        open_scene(path, use_nodata_tag=False),
        open_scene(path, codes=True),
    ]
    assert open_scene(path).identity == scene.identity
    assert len({variant.identity for variant in variants}) == len(variants)


def test_a_replaced_file_is_noticed(path, tmp_path):
    scene = open_scene(path)
    assert scene.is_current()
    write_raster(tmp_path / "new.tif", PIXELS + 1).replace(path)
    assert not scene.is_current()
    assert open_scene(path).identity != scene.identity


def test_the_overview_is_thinned_to_a_screenful(tmp_path):
    pixels = np.arange(8 * 3000, dtype=np.uint16).reshape(1, 8, 3000)
    assert_array_equal(open_scene(write_raster(tmp_path / "wide.tif", pixels)).overview, pixels[:, ::4, ::4])
