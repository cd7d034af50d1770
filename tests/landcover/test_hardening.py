import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fuzzycore.fuzzy.scales import NO_DATA
from fuzzycore.landcover.hardening import confusion_index, harden, is_near_tie, settle_ties


def stack(*pixels):
    return np.array(pixels, dtype=np.float32).T


@pytest.mark.parametrize("classes", [1, 2, 6, 99])
def test_hardening_is_the_arg_max_with_the_first_among_equals(classes):
    memberships = np.random.default_rng(0).integers(1, 9, (classes, 41, 53)) / 8
    assert_array_equal(harden(memberships), memberships.argmax(axis=0))


def test_the_sign_of_zero_and_of_no_data_does_not_matter():
    assert harden(stack((-0.0, 0.5), (0, -0.0), (1, -np.nan))).tolist() == [1, 2, NO_DATA]


@pytest.mark.parametrize("margin", [0, 0.1, 1])
def test_near_ties_follow_the_plain_formula(margin):
    memberships = np.random.default_rng(0).multinomial(10, [0.25] * 4, 999).T.astype(np.float32) / 10
    memberships[:, ::50] = np.nan
    positions, (_, one, _, other) = harden(memberships), memberships
    expected = (abs(one - other) <= margin + 1e-6) & (one > 0) & (other > 0) & np.isin(positions, [1, 3])
    assert_array_equal(is_near_tie(memberships, positions, 1, 3, margin), expected)


def test_no_class_is_undefined_and_a_gap_in_any_class_is_no_data():
    memberships = stack((0, 0, 0), (np.nan, 1, 0), (1, 0, np.nan))
    assert harden(memberships).tolist() == [3, NO_DATA, NO_DATA]
    assert_array_equal(confusion_index(memberships), [1, np.nan, np.nan])


@pytest.mark.parametrize(
    ("pixel", "expected"),
    [
        ((0.8, 0.2, 0, 0), 0.25),
        ((1, 0, 0, 0), 0),
        ((0.6, 0, 0.3, 0.1), 0.5),
        ((0.4, 0.4, 0.2, 0), 1),
        ((0.5, 0.4, 0, 0.1), 0.8),
    ],
)
def test_hegdes_confusion_indices_in_any_order_of_the_classes(pixel, expected):
    assert_allclose(confusion_index(stack(*(np.roll(pixel, shift) for shift in range(4)))), expected, 1e-6)


@pytest.mark.parametrize(
    ("pixel", "applies", "expected"),
    [
        ((0.5, 0.5, 0), True, 1),
        ((0.5, 0.5, 0), False, 0),
        ((0.55, 0.45, 0), True, 1),
        ((0.56, 0.44, 0), True, 0),
        ((0.2, 0.2, 0.6), True, 2),
        ((0.05, 0, 0), True, 0),
        ((0, 0, 0), True, 3),
        ((0.5, 0.5, np.nan), True, NO_DATA),
    ],
)
def test_a_rule_settles_only_near_ties_for_the_lead(pixel, applies, expected):
    assert settle_ties(stack(pixel), [(1, 0, np.array([applies]))], 0.1).tolist() == [expected]


def test_the_first_rule_that_applies_decides():
    rules = [(1, 0, np.array([True, False])), (0, 1, np.array([True, True]))]
    assert settle_ties(stack((0.52, 0.48), (0.48, 0.52)), rules, 0.1).tolist() == [1, 0]
