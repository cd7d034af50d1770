import numpy as np
import pytest
from affine import Affine
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.warp import reproject, transform_bounds

from fuzzycore.errors import InputError
from fuzzycore.geodata.opening import open_scene
from fuzzycore.geodata.stack import Stack
from fuzzycore.geodata.windows import Window
from tests.rasters import TRANSFORM, write_raster

PIXELS = np.arange(1, 601, dtype=np.uint16).reshape(20, 30)
BARE = {"crs": None, "transform": None}


@pytest.fixture
def scene(tmp_path):
    def make(name, pixels=PIXELS, **profile):
        return open_scene(write_raster(tmp_path / f"{name}.tif", pixels, **profile))

    return make


def stack_of(before, after, pixel_size=None):
    return Stack.from_scenes({"before": before, "after": after}, pixel_size)


def pixels_of(stack):
    return [scene.read(Window.whole(stack.grid))[0] for scene in stack.scenes.values()]


@pytest.mark.parametrize("shift", [0, 1e-7])
def test_equal_grids_are_left_alone(scene, shift):
    stack = stack_of(scene("a"), scene("b", transform=TRANSFORM @ Affine.translation(shift, -shift)))
    assert_array_equal(pixels_of(stack), [PIXELS, PIXELS])
    assert stack.notes == ()
    assert stack.pixel_metres == pytest.approx((30 / 0.9996,) * 2)


def test_a_partial_overlap_is_cropped(scene):
    stack = stack_of(scene("a"), scene("b", transform=TRANSFORM @ Affine.translation(10, -5)))
    assert_array_equal(pixels_of(stack), [PIXELS[:15, 10:], PIXELS[5:, :20]])
    assert stack.grid.transform == TRANSFORM @ Affine.translation(10, 0)
    assert stack.notes[1] == "after: cropped to the overlap of 20 × 15 pixels."


@pytest.mark.parametrize(
    ("shift", "before", "after"),
    [
        (0.5, PIXELS, PIXELS),
        (0.505, PIXELS[1:, 1:], PIXELS[:-1, :-1]),
        (-0.5, PIXELS[:-1, :-1], PIXELS[1:, 1:]),
    ],
)
def test_half_a_pixel_apart_repeats_and_skips_no_pixel(scene, shift, before, after):
    stack = stack_of(scene("a"), scene("b", transform=TRANSFORM @ Affine.translation(shift, shift)))
    assert_array_equal(pixels_of(stack), [before, after])
    assert "offset from its own" in stack.notes[-1]


def test_ten_metres_are_brought_to_thirty(scene):
    fine = np.arange(5400, dtype=np.uint16).reshape(60, 90)
    stack = stack_of(scene("a", fine, transform=TRANSFORM @ Affine.scale(1 / 3)), scene("b"))
    assert_array_equal(pixels_of(stack), [fine[1::3, 1::3], PIXELS])
    assert "before: resampled from a pixel size of 10 to 30" in stack.notes[0]


@pytest.mark.parametrize(
    ("stored", "change"),
    [
        (PIXELS[::-1], Affine(1, 0, 0, 0, -1, 20)),
        (PIXELS[:, ::-1], Affine(-1, 0, 30, 0, 1, 0)),
        (np.rot90(PIXELS), Affine(0, -1, 30, 1, 0, 0)),
    ],
    ids=["south-up", "east first", "rotated"],
)
def test_an_image_stored_another_way_up_equals_the_upright_one(scene, stored, change):
    stack = stack_of(scene("a", stored, transform=TRANSFORM @ change), scene("b"))
    assert_array_equal(pixels_of(stack), [PIXELS, PIXELS])
    assert "before: turned north-up" in stack.notes[0]


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:32634", "EPSG:3857"])
def test_a_finer_copy_in_another_crs_equals_the_original(scene, crs):
    original = scene("a")
    left, bottom, right, top = transform_bounds("EPSG:32633", crs, *original.grid.boundingbox)
    transform = Affine((right - left) / 150, 0, left, 0, (bottom - top) / 120, top)
    copy = np.zeros((120, 150), dtype=np.uint16)
    reproject(PIXELS, copy, TRANSFORM, src_crs="EPSG:32633", dst_transform=transform, dst_crs=crs)
    stack = stack_of(scene("b", copy, crs=crs, transform=transform), original)
    assert_array_equal(pixels_of(stack), [PIXELS, PIXELS])
    assert f"reprojected from {crs} to EPSG:32633" in stack.notes[0]


def test_no_overlap_names_both_extents_and_crss(scene):
    far = scene("b", crs="EPSG:4326", transform=Affine(0.001, 0, -70, 0, -0.001, -10))
    with pytest.raises(InputError, match="do not overlap") as error:
        stack_of(scene("a"), far)
    assert '"a.tif" (before) covers x 500000 to 500900, y 4999400 to 5000000 (EPSG:32633)' in str(error.value)
    assert '"b.tif" (after) covers x -70 to -69.97, y -10.02 to -10 (EPSG:4326)' in str(error.value)


def test_images_without_georeferencing_are_counted_in_pixels(scene):
    stack = stack_of(scene("a", **BARE), scene("b", **BARE))
    assert_array_equal(pixels_of(stack), [PIXELS, PIXELS])
    assert (stack.areas, stack.pixel_metres, stack.grid.crs) == (None, None, None)
    assert "areas are in pixels" in stack.notes[0]


def test_a_pixel_size_gives_hectares_without_georeferencing(scene):
    stack = stack_of(scene("a", **BARE), scene("b", **BARE), pixel_size=20)
    assert_allclose(stack.areas.read(Window.whole(stack.grid)).sum(), 24)
    assert (stack.pixel_metres, stack.notes) == ((20, 20), ())


def test_a_pixel_size_does_not_override_a_crs(scene):
    stack = stack_of(scene("a"), scene("b"), pixel_size=20)
    assert_allclose(stack.areas.read(Window(0, 0, 1, 1)), 0.09, rtol=1e-3)
    assert "not used" in stack.notes[0]


@pytest.mark.parametrize(
    ("profile", "note"), [(BARE, "no georeferencing"), ({"crs": None}, "taken to be in EPSG:32633")]
)
def test_missing_georeferencing_is_borrowed_from_the_other_date(scene, profile, note):
    stack = stack_of(scene("a", **profile), scene("b"))
    assert stack.grid == stack.originals["after"].grid
    assert_array_equal(pixels_of(stack), [PIXELS, PIXELS])
    assert note in stack.notes[0]


@pytest.mark.parametrize("profile", [BARE, {}])
def test_another_size_without_georeferencing_is_refused(scene, profile):
    with pytest.raises(InputError, match=r'"b.tif" has no georef.* 30 × 19 pixels, but "a.tif" is 30 × 20'):
        stack_of(scene("a", **profile), scene("b", PIXELS[1:], **BARE))


def test_each_date_keeps_its_own_gaps(scene):
    stack = stack_of(
        scene("a", nodata=1),
        scene("b", PIXELS[::-1], nodata=2, transform=TRANSFORM @ Affine(1, 0, 0, 0, -1, 20)),
    )
    assert [np.flatnonzero(np.isnan(date)).tolist() for date in pixels_of(stack)] == [[0], [1]]
    assert stack.notes[0] == "before: pixels of value 1 are left out as no data."
