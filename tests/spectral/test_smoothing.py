import numpy as np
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
