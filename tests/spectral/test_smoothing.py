import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.ndimage import gaussian_filter

from fuzzycore.spectral.smoothing import smooth


def test_it_equals_scipy_away_from_the_border():
    values = np.random.default_rng(0).random((40, 50), dtype=np.float32)
    assert_allclose(smooth(values, 1.5)[6:-6, 6:-6], gaussian_filter(values, 1.5)[6:-6, 6:-6], rtol=1e-5)


def test_gaps_neither_spread_nor_darken_their_neighbours():
    values = np.full((30, 30), 7, np.float32)
    values[10:14, :20] = values[25, 25] = np.nan
    assert_allclose(smooth(values, 2), values, rtol=1e-5)


@pytest.mark.parametrize("gaps", [0, 0.2])
@pytest.mark.parametrize(("shape", "sigma"), [((1, 1), 1), ((3, 70), 2.3), ((2, 31, 9), 0.4), ((40, 50), 1)])
def test_it_is_the_weighted_mean_of_the_valid_neighbours_up_to_the_border(shape, sigma, gaps):
    random = np.random.default_rng(0)
    values, valid = random.random(shape, dtype=np.float32), random.random(shape) >= gaps
    total, weight = (
        gaussian_filter(each, sigma, mode="constant", radius=int(np.ceil(4 * sigma)), axes=(-2, -1))
        for each in (values * valid, valid.astype(float))
    )
    expected = np.where(valid, total / weight, np.nan)
    assert_allclose(smooth(np.where(valid, values, np.nan), sigma), expected, rtol=1e-5)
