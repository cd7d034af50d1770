import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import ndimage
from skimage import morphology

from fuzzycore.fuzzy.opening import open_patches

TRUTH = ndimage.uniform_filter(np.random.default_rng(0).random((40, 53), dtype=np.float32), 5)
pytestmark = [
    pytest.mark.parametrize("radius", [0, 1, 3]),
    pytest.mark.parametrize("shape", ["diamond", "square"]),
]


def footprint(radius, shape):
    return morphology.diamond(radius) if shape == "diamond" else np.ones((2 * radius + 1,) * 2)


@pytest.mark.parametrize("truth", [TRUTH, TRUTH[:1], TRUTH[:2, :2]], ids=["image", "row", "tiny"])
def test_the_opening_agrees_with_scikit_image(truth, radius, shape):
    expected = morphology.opening(truth, footprint(radius, shape), mode="ignore")
    assert_array_equal(open_patches(truth, radius, shape), expected, strict=True)


def test_a_crisp_map_gets_scipys_binary_opening(radius, shape):
    crisp = np.pad(TRUTH > 0.47, 3)
    expected = ndimage.binary_opening(crisp, footprint(radius, shape))
    assert expected.any()
    assert_array_equal(open_patches(crisp.astype(np.float32), radius, shape), expected)


def test_no_data_stays_and_neither_erodes_nor_grows_a_patch(radius, shape):
    gaps = np.random.default_rng(1).random(TRUTH.shape) < 0.2
    truth = np.where(gaps, np.nan, TRUTH)
    eroded = morphology.erosion(np.where(gaps, 1, TRUTH), footprint(radius, shape), mode="ignore")
    expected = morphology.dilation(np.where(gaps, 0, eroded), footprint(radius, shape), mode="ignore")
    assert_array_equal(open_patches(truth, radius, shape), np.where(gaps, np.nan, expected))
    assert_array_equal(truth, np.where(gaps, np.nan, TRUTH), "the input must be left alone")


def test_a_margin_of_twice_the_radius_leaves_no_seam(radius, shape):
    left = open_patches(TRUTH[:, : 25 + 2 * radius], radius, shape)[:, :25]
    right = open_patches(TRUTH[:, 25 - 2 * radius :], radius, shape)[:, 2 * radius :]
    assert_array_equal(np.hstack([left, right]), open_patches(TRUTH, radius, shape))
