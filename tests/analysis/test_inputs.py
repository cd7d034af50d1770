"""Images as users bring them."""

import numpy as np
import pytest
import rasterio
from affine import Affine
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import gaussian_filter

from fuzzycore.analysis.workspace import Workspace
from fuzzycore.errors import InputError
from fuzzycore.geodata.windows import Window
from tests.rasters import TRANSFORM, write_raster


@pytest.fixture
def image_of(project_of):
    def compute(*images, **change):
        layer = Workspace().detect(project_of(*images, change=change)).image.layer
        return layer.read(Window.whole(layer.grid))

    return compute


def test_bytes_do_not_wrap(image_of):
    assert (image_of(*np.uint8([20, 10]).repeat(16).reshape(2, 4, 4), index="difference") == -10).all()


def test_radar_takes_logarithms_once(image_of, dates):
    before, after = (date[0] / 100 for date in dates)
    for index in ("difference", "log-ratio"):
        assert_allclose(image_of(before, after, index=index, radar=True), np.log(after / before), atol=1e-6)


def test_smoothing_leaves_no_seam_between_blocks(image_of):
    before, after = np.random.default_rng(0).random((2, 30, 2100), dtype=np.float32)
    result = image_of(before, after, index="difference", smooth=2)
    assert_allclose(result[8:-8, 8:-8], gaussian_filter(after - before, 2)[8:-8, 8:-8], atol=1e-6)


@pytest.mark.parametrize("kind", ["value", "alpha", "mask"])
def test_every_kind_of_gap_equals_nan(kind, dates, image_of, tmp_path):
    valid = np.ones((60, 80), bool)
    valid[:15, :30] = False
    before, after = dates[0] * valid, dates[1].astype(np.float32)
    after[1, 55:] = np.nan
    path, opaque = tmp_path / "gaps.tif", np.uint8(255) * valid
    if kind == "alpha":
        write_raster(path, np.concatenate([before, [opaque]]), photometric="RGB", alpha="YES")
    else:
        write_raster(path, before, nodata=0 if kind == "value" else None)
    if kind == "mask":
        with rasterio.open(path, "r+") as dataset:
            dataset.write_mask(opaque)
    result = image_of(path, after)
    assert_array_equal(result, image_of(np.where(valid, before, np.nan), after))
    assert_array_equal(np.isnan(result), ~valid | np.isnan(after[1]))


def test_an_unmarked_black_border_is_pointed_out(dates, project_of):
    dates[0][:, :, :8] = 0
    assert "About 10% of the pixels are 0" in " ".join(Workspace().detect(project_of(*dates)).notes)


@pytest.mark.parametrize("index", ["auto", "cva", "pca"])
def test_grey_as_colour_and_constant_bands_change_nothing(index, dates, image_of):
    before, after = (date[:1] for date in dates)
    plain = image_of(before, after, index=index)
    assert_array_equal(image_of(before.repeat(3, 0), after.repeat(3, 0), index=index), plain)
    assert_array_equal(image_of(before, after.repeat(3, 0), index=index), plain)
    padded = [np.concatenate([date, np.full_like(date, fill)]) for date, fill in ((before, 5), (after, 9))]
    assert_array_equal(image_of(*padded, index=index), plain)


def test_other_grids_are_aligned_with_a_note(dates, project_of, image_of, tmp_path):
    before, after = dates
    expected = after[0].astype(int) - before[0]
    cases = {
        "cropped": (after[:, 5:], Affine.translation(0, 5), expected[5:]),
        "north-up": (after[:, ::-1], Affine(1, 0, 0, 0, -1, 60), expected),
        "resampled": (after.repeat(3, 1).repeat(3, 2), Affine.scale(1 / 3), expected),
    }
    for note, (values, move, wanted) in cases.items():
        path = write_raster(tmp_path / f"{note}.tif", values, transform=TRANSFORM @ move)
        assert_array_equal(image_of(before, path, index="difference"), wanted)
        assert note in " ".join(Workspace().detect(project_of(before, path)).notes)


def test_without_georeferencing_areas_need_a_pixel_size(dates, project_of, tmp_path):
    paths = [write_raster(tmp_path / f"{n}.tif", dates[n], crs=None, transform=None) for n in (0, 1)]
    bare = Workspace().detect(project_of(*paths)).summary
    sized = Workspace().detect(project_of(*paths, grid={"pixel_size": 10})).summary
    assert bare["changed_area_ha"] is None
    assert bare["summary"].startswith(f"{bare['changed_pixels']} pixels")
    assert sized["changed_area_ha"] == pytest.approx(bare["changed_pixels"] / 100)


def test_bands_are_matched_by_role_or_not_at_all(dates, image_of, tmp_path):
    before = write_raster(tmp_path / "a.tif", dates[0], descriptions=["green", "red", "nir"])
    after = write_raster(tmp_path / "b.tif", dates[1][[2, 1]], descriptions=["nir", "red"])
    assert_array_equal(image_of(before, after, index="ndvi"), image_of(*dates, index="ndvi", red=2, nir=3))
    with pytest.raises(InputError, match=r"has 3 bands .* has 2"):
        image_of(dates[0], dates[1][:2])


def test_no_common_valid_pixel(image_of):
    with pytest.raises(InputError, match="no pixel that is valid at both dates"):
        image_of(np.array([[1, np.nan]]), np.array([[np.nan, 1]]))
