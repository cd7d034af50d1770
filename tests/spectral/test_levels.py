import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from fuzzycore.spectral.histogram import Histogram
from fuzzycore.spectral.levels import Levels, Tally, to_level

WHOLE = np.random.default_rng(0).integers(-131_072, 131_073, 5000)


@given(st.lists(st.floats(-(2.0**100), 2.0**100, width=32), min_size=1, max_size=8))
def test_levels_equal_the_unique_rounded_values(numbers):
    values = np.float32(numbers)
    levels = Levels.from_values(values)
    assert_array_equal([levels.values, levels.pixels], np.unique(to_level(values), return_counts=True))
    assert_allclose(to_level(values), values, rtol=2**-17, atol=1e-42)


def test_whole_numbers_keep_their_statistics():
    levels = Levels.from_values(WHOLE)
    assert_array_equal([levels.values, levels.pixels], np.unique(WHOLE, return_counts=True))
    assert_allclose([levels.mean, levels.variance], [WHOLE.mean(), WHOLE.var()])
    for share in (0, 0.013, 0.5, 1):
        assert levels.quantile(share) == np.quantile(WHOLE, share, method="inverted_cdf")


def test_blocks_add_up_without_their_gaps():
    tally = Tally()
    tally.add(np.array([1, np.nan, -0.0]), np.array([1.0, 2, 4]))
    tally.add(np.array([0, -900, 1.0]), np.array([8.0, 16, 32]))
    levels = tally.levels()
    assert_array_equal(
        [levels.values, levels.pixels, levels.hectares], [[-900, 0, 1], [1, 2, 2], [16, 12, 33]]
    )


def test_a_histogram_equals_numpy():
    histogram = Histogram.from_levels(Levels.from_values(WHOLE), 50)
    assert_array_equal(histogram.counts, np.histogram(WHOLE, histogram.edges)[0])
    assert histogram.counts.sum() == len(WHOLE)
