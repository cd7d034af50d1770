import numpy as np
import pytest
from numpy.testing import assert_allclose
from skimage.exposure import match_histograms

from fuzzycore.spectral.normalisation import fit_normalisation

RNG = np.random.default_rng(0)
BEFORE = RNG.normal(100, 20, (3, 5000)).round().astype(np.float32)
AFTER = RNG.gamma(4, 10, (3, 5000)).round().astype(np.float32)


def test_mean_and_sd_become_those_of_the_earlier_date():
    result = fit_normalisation("mean-sd", BEFORE, AFTER)(AFTER)
    assert_allclose([result.mean(1), result.std(1)], [BEFORE.mean(1), BEFORE.std(1)], rtol=1e-5)


def test_histogram_matching_equals_scikit_image():
    expected = match_histograms(AFTER, BEFORE, channel_axis=0)
    assert_allclose(fit_normalisation("histogram", BEFORE, AFTER)(AFTER), expected, rtol=1e-6)


def test_irmad_is_not_misled_by_changed_pixels():
    after = 1.5 * BEFORE + 20 + np.random.default_rng(1).normal(0, 0.5, BEFORE.shape).astype(np.float32)
    after[:, :1000] = 5 * AFTER[:, :1000]
    assert_allclose(fit_normalisation("irmad", BEFORE, after)(after)[:, 1000:], BEFORE[:, 1000:], atol=2)


@pytest.mark.parametrize("name", ["mean-sd", "histogram", "irmad"])
def test_a_flat_band_is_shifted_and_gaps_stay(name):
    flat = np.ones((1, 50), np.float32)
    assert_allclose(fit_normalisation(name, 3 * flat, flat)(np.float32([[1, np.nan]])), [[3, np.nan]])
