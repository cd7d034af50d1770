import numpy as np
import pytest
import skfuzzy
from numpy.testing import assert_allclose, assert_array_equal

from fuzzycore.errors import InputError
from fuzzycore.fuzzy.sets import Trapezoid, partition


@pytest.mark.parametrize("corners", [(2, 5, 9, 17), (2, 5, 5, 8), (3, 3, 9, 9), (4, 4, 4, 4)])
@pytest.mark.parametrize("dtype", [np.uint8, np.float32])
def test_a_trapezoid_agrees_with_scikit_fuzzy(corners, dtype):
    expected = skfuzzy.trapmf(np.arange(20.0), corners)
    assert_allclose(Trapezoid(*corners)(np.arange(20, dtype=dtype)), expected, atol=1e-6)


def test_an_open_side_never_falls_and_no_data_stays():
    values = np.array([-1e30, 5, 1e30, np.nan])
    assert_array_equal(Trapezoid(None, None, 0, 10)(values), [1, 0.5, 0, np.nan])
    assert_array_equal(Trapezoid(5, 5, None, None)(values), [0, 1, 1, np.nan])


@pytest.mark.parametrize("corners", [(1, 3, 2, 4), (None, 1, 2, 3), (None,) * 4, (0, 1, 2, np.nan)])
def test_impossible_corners_are_refused(corners):
    with pytest.raises(InputError, match="needs a ≤ b ≤ c ≤ d"):
        Trapezoid(*corners)


def test_grades_sum_to_1_and_the_strongest_is_the_interval_that_holds_the_value():
    breaks, values = [0.02, 0.1, 0.15, 0.3], np.arange(0.0005, 1, 0.001)
    degrees = np.array([grade(values) for grade in partition(breaks)])
    assert_allclose(degrees.sum(axis=0), 1, atol=1e-6)
    assert_array_equal(degrees.argmax(axis=0), np.digitize(values, breaks))


@pytest.mark.parametrize("breaks", [[], [0, 1], [0.2, 0.2], [0.3, 0.1], [np.nan]])
def test_breaks_that_do_not_rise_are_refused(breaks):
    with pytest.raises(InputError, match="each above the last"):
        partition(breaks)


@pytest.mark.parametrize("seed", range(20))
def test_any_trapezoid_follows_the_plain_formula(seed):
    random = np.random.default_rng(seed)
    # Few corners to choose from, so that upright sides are common.
    a, b, c, d = np.sort(random.integers(-2, 3, 4) * 0.3).tolist()
    values = np.hstack([a, b, c, d, random.normal(size=99)], dtype=np.float32)
    rise = values >= b if a == b else np.clip((values - a) / (b - a), 0, 1)
    fall = values <= c if c == d else np.clip((d - values) / (d - c), 0, 1)
    np.testing.assert_array_equal(Trapezoid(a, b, c, d)(values), np.minimum(rise, fall))
