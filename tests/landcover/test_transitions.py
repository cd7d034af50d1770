from itertools import permutations, product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import rankdata

from fuzzycore.fuzzy.scales import NO_DATA
from fuzzycore.landcover.hardening import harden
from fuzzycore.landcover.transitions import (
    direction,
    look_up,
    magnitude,
    membership_ratio,
    nature,
    rank_of_top,
)

# Tenths, so that ties are common.
BEFORE, AFTER = np.random.default_rng(0).multinomial(10, [0.25] * 4, (2, 500)).mT.astype("f4") / 10
ALL_PAIRS = list(product(range(4), repeat=2))


def pixel(*memberships):
    return np.array(memberships, dtype=np.float32)[:, None]


def heading(before, after, pairs=None):
    return direction(before, after, (harden(before), harden(after)), pairs)


def test_fisher_and_pathiranas_example():
    before, after = pixel(0.95, 0.05, 0, 0), pixel(0.05, 0.95, 0, 0)
    assert rank_of_top(after, harden(before)).tolist() == [2]
    assert_allclose(nature(before, after, 0, 1), 0.95)
    assert_allclose(heading(before, after), [[0], [1], [0.95]])
    assert_allclose(magnitude(before, after), 0.45, 1e-6)


@pytest.mark.parametrize("classes", [2, 3, 6])
def test_a_complete_change_has_the_magnitude_two_over_k(classes):
    pure = np.eye(classes)
    assert_allclose(magnitude(pure[:, :1], pure), [0] + [2 / classes] * (classes - 1))


@pytest.mark.parametrize("pairs", [None, ALL_PAIRS, ALL_PAIRS[::-1]])
def test_with_all_pairs_direction_is_the_crisp_comparison_and_the_largest_nature(pairs):
    sources, targets, strength = heading(BEFORE, AFTER, pairs)
    assert_array_equal([sources, targets], [BEFORE.argmax(axis=0), AFTER.argmax(axis=0)])
    assert_array_equal(strength, np.minimum(BEFORE[:, None], AFTER[None]).max(axis=(0, 1)))


@pytest.mark.parametrize("pairs", [[(0, 1)], [(0, 1), (2, 1), (3, 0)], list(permutations(range(4), 2))])
def test_restricted_pairs_give_the_largest_nature_among_them(pairs):
    for place, (source, target, strength) in enumerate(zip(*heading(BEFORE, AFTER, pairs), strict=True)):
        natures = {(a, b): min(BEFORE[a, place], AFTER[b, place]) for a, b in pairs}
        assert strength == max(natures.values())
        assert natures[source, target] == strength if strength else (source, target) == (4, 4)


@pytest.mark.parametrize("pairs", list(permutations([(0, 2), (1, 2)])))
def test_among_restricted_pairs_that_tie_a_dates_own_top_class_wins(pairs):
    mixed, fading = pixel(0.3, 0.7, 0), pixel(0, 0.8, 0.2)
    assert_allclose(heading(mixed, fading, pairs), [[1], [2], [0.2]])
    assert_allclose(heading(fading, mixed, [pair[::-1] for pair in pairs]), [[2], [1], [0.2]])


def test_a_settled_near_tie_decides_the_direction():
    tops = np.array([1], dtype=np.uint8), np.array([0], dtype=np.uint8)
    assert_allclose(direction(pixel(0.52, 0.48), pixel(1, 0), tops), [[1], [0], [0.48]])


def test_an_undefined_date_has_no_strength_and_no_rank():
    nothing, forest = pixel(0, 0), pixel(1, 0)
    assert_array_equal(heading(nothing, forest), [[2], [0], [0]])
    assert rank_of_top(forest, harden(nothing)).tolist() == [0]
    assert rank_of_top(nothing, harden(forest)).tolist() == [0]


@pytest.mark.parametrize("classes", [1, 6, 99])
def test_the_magnitude_is_numpys_mean_difference(classes):
    before, after = np.random.default_rng(classes).random((2, classes, 41, 53), dtype=np.float32)
    assert_allclose(magnitude(before, after), np.abs(after - before).mean(axis=0), 1e-6)


def test_pairs_are_looked_up_as_numpy_indexes_them():
    random = np.random.default_rng(0)
    table, (sources, targets) = random.integers(0, 9999, (100, 100)), random.integers(0, 100, (2, 9, 31))
    expected = table[sources, targets]
    sources[0], targets[1], expected[:2] = NO_DATA, NO_DATA, 65535
    assert_array_equal(look_up(table, 65535, sources, targets), expected)


def test_ranks_agree_with_scipy():
    expected = rankdata(-AFTER, method="min", axis=0)[BEFORE.argmax(axis=0), np.arange(500)]
    assert_array_equal(rank_of_top(AFTER, harden(BEFORE)), expected)


def test_the_ratio_is_never_infinite():
    ratio = membership_ratio(np.float32([0.5, 0.5, 0, 0, 1e-44]), np.float32([0.25, 0, 0, 0.5, 1]))
    assert_array_equal(ratio, [0.5, 0, 1, np.nan, np.nan])


@pytest.mark.parametrize(("before", "after"), list(permutations([pixel(np.nan, np.nan), pixel(1, 0)])))
def test_no_data_at_either_date_stays_no_data(before, after):
    assert np.isnan([magnitude(before, after), nature(before, after, 0, 1)]).all()
    assert np.isnan(membership_ratio(before, after)).all()
    assert rank_of_top(after, harden(before)).tolist() == [NO_DATA]
    for pairs in (None, [(0, 1)], []):
        assert_array_equal(heading(before, after, pairs), [[NO_DATA], [NO_DATA], [np.nan]])
