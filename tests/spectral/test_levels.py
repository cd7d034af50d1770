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


@given(st.lists(st.floats(-(2.0**100), 2.0**100, width=32), min_size=1, max_size=8))
def test_looking_up_a_level_equals_rounding(numbers):
    values = np.float32([*numbers, np.nan, -np.nan])
    levels = Levels.from_values(values)
    assert_array_equal(np.append(levels.values, np.nan)[levels.positions(values)], to_level(values))


def test_a_value_that_was_never_counted_takes_the_nearest_level():
    positions = Levels.from_values(np.float32([-3, 2, 2.5])).positions(np.float32([[-1e9, -1], [2.2, 2.3]]))
    assert positions.tolist() == [[0, 0], [1, 2]]


def test_totals_and_capping_equal_plain_counts():
    random = np.random.default_rng(0)
    tally, hectares = Tally(), random.random(len(WHOLE))
    tally.add(WHOLE, hectares)
    levels = tally.levels()
    for rule in (lambda values: values % 3, lambda values: np.digitize(np.abs(values), [500, 70_000])):
        codes = rule(WHOLE)
        totals = levels.totals_by(rule(levels.values).astype(np.uint8), 4)
        assert_allclose(totals, [np.bincount(codes, None, 4), np.bincount(codes, hectares, 4)])
    capped = levels.mapped(np.minimum(levels.values, 900))
    assert_array_equal([capped.values, capped.pixels], np.unique(np.minimum(WHOLE, 900), return_counts=True))


def test_a_histogram_equals_numpy():
    histogram = Histogram.from_levels(Levels.from_values(WHOLE), 50)
    assert_array_equal(histogram.counts, np.histogram(WHOLE, histogram.edges)[0])
    assert histogram.counts.sum() == len(WHOLE)
