from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from fuzzycore.errors import InputError
from fuzzycore.fuzzy.membership import PRESETS, MembershipCurve, dombi, inverse_dombi

quick = settings(derandomize=True, deadline=None, max_examples=50, database=None)
sharpnesses = st.floats(0.5, 8)
inflections = st.floats(0.05, 0.95)


@st.composite
def curves(draw):
    b, below, above = draw(st.floats(-100, 100)), draw(st.floats(0.5, 300)), draw(st.floats(0.5, 300))
    shape = [draw(each) for each in (sharpnesses, sharpnesses, inflections, inflections)]
    return MembershipCurve(b - below, b, b + above, *shape)


def power_formula(u, sharpness, inflection):
    numerator = (1 - inflection) ** (sharpness - 1) * u**sharpness
    return numerator / (numerator + inflection ** (sharpness - 1) * (1 - u) ** sharpness)


@quick
@given(sharpnesses, inflections)
def test_dombi_equals_the_power_formula(sharpness, inflection):
    u = np.linspace(0, 1, 41)
    assert_allclose(dombi(u, sharpness, inflection), power_formula(u, sharpness, inflection), atol=1e-12)


@quick
@given(sharpnesses, inflections)
def test_membership_equals_the_inflection_at_the_inflection(sharpness, inflection):
    assert dombi(inflection, sharpness, inflection) == pytest.approx(inflection)


@quick
@given(st.floats(0.01, 0.99), sharpnesses, inflections)
def test_inverse_undoes_dombi(membership, sharpness, inflection):
    share = inverse_dombi(membership, sharpness, inflection)
    assert dombi(share, sharpness, inflection) == pytest.approx(membership)


@pytest.mark.filterwarnings("error")
def test_a_very_sharp_limb_is_a_step_without_overflow():
    assert_allclose(dombi([0, 0.1, 0.49, 0.51, 0.9, 1], 5000, 0.5), [0, 0, 0, 1, 1, 1], atol=1e-12)


def test_presets_hold_the_published_parameters():
    assert astuple(PRESETS["perth"]) == (-234, 37, 253, 1.7, 1.3, 0.95, 0.9)
    assert astuple(PRESETS["falavarjan"]) == (-10.2, 0.24, 13.3, 2.4, 2.6, 0.9, 0.95)


def test_presets_cross_one_half_at_the_known_values():
    assert PRESETS["falavarjan"].crossings(0.5) == pytest.approx((-2.028, 2.074), abs=5e-4)
    assert PRESETS["perth"].crossings(0.5) == pytest.approx((-25.1, 118.2), abs=0.05)


def test_each_limb_has_its_own_shape():
    expected = [power_formula(234 / 271, 1.7, 0.95), power_formula(153 / 216, 1.3, 0.9)]
    assert_allclose(PRESETS["perth"]([0, 100]), expected)


@quick
@given(curves())
def test_a_curve_rises_from_zero_to_one_and_falls_back(curve):
    landmarks = [-np.inf, curve.a - 1, curve.a, curve.b, curve.c, curve.c + 1, np.inf]
    assert_array_equal(curve(landmarks), [0, 0, 0, 1, 0, 0, 0])
    assert (np.diff(curve(np.linspace(curve.a, curve.b, 50))) >= 0).all()
    assert (np.diff(curve(np.linspace(curve.b, curve.c, 50))) <= 0).all()


@quick
@given(curves(), st.floats(0.05, 0.95))
def test_the_curve_takes_the_membership_at_its_crossings(curve, membership):
    lower, upper = curve.crossings(membership)
    assert lower < curve.b < upper
    assert_allclose(curve([lower, upper]), membership, rtol=1e-6)


def test_a_magnitude_curve_is_one_up_to_b():
    curve = MembershipCurve(None, 2, 10)
    assert_allclose(curve([-5, 0, 2, 6, 10, 11]), [1, 1, 1, 0.5, 0, 0])
    assert curve.crossings(0.5) == (None, 6)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("a", [None, -4])
def test_no_data_stays_no_data(a):
    assert_array_equal(MembershipCurve(a, 0, 4)([[np.nan, 0]]), [[np.nan, 1]])


def test_scalars_and_unsigned_values_are_accepted():
    curve = MembershipCurve(0, 10, 20)
    assert (curve(5), curve(15)) == (0.5, 0.5)
    assert_array_equal(curve(np.array([5, 200], dtype=np.uint8)), [0.5, 0])


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ((1, 1, 2), "a = 1, b = 1 and c = 2, but needs a < b < c"),
        ((0, 3, 2), "a < b < c"),
        ((None, 2, 2), "has b = 2 and c = 2"),
        ((np.nan, 1, 2), "finite"),
        ((0, 1, np.inf), "finite"),
        ((0, 1, 2, 0), "λ is 0"),
        ((0, 1, 2, 2, -1), "λ is -1"),
        ((0, 1, 2, 2, 2, 0), "ν is 0"),
        ((0, 1, 2, 2, 2, 0.5, 1), "ν is 1"),
    ],
)
def test_a_bad_curve_is_refused(parameters, message):
    with pytest.raises(InputError, match=message):
        MembershipCurve(*parameters)
