from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from fuzzycore.errors import InputError
from fuzzycore.fuzzy.membership import PRESETS
from fuzzycore.fuzzy.scales import NO_DATA, SCALES, LinguisticScale, cut_membership

quick = settings(derandomize=True, deadline=None, max_examples=50, database=None)


def test_breaks_of_the_three_scales():
    assert_allclose(SCALES["ten"].breaks, np.arange(1, 10) / 10)
    assert_allclose(SCALES["ten-rounded"].breaks, np.arange(1, 10) / 10 + 0.05)
    assert SCALES["eight"].breaks == (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8)


@pytest.mark.parametrize("name", ["ten", "ten-rounded"])
def test_ten_terms_count_from_change(name):
    assert {term.code: term.name for term in SCALES[name].terms} == {
        1: "Changes",
        2: "Very likely changes",
        3: "Likely changes",
        4: "Fairly likely changes",
        5: "Neither nor",
        6: "Uncertain changes",
        7: "Somewhat unlikely changes",
        8: "Unlikely changes",
        9: "Very unlikely changes",
        10: "No changes",
    }
    assert SCALES[name].classify([0, 0.42, 1]).tolist() == [1, 5 if name == "ten" else 4, 10]


def test_eight_terms_count_from_no_change():
    assert {term.code: (term.name, term.lower, term.upper) for term in SCALES["eight"].terms} == {
        1: ("No changes", 0.8, 1),
        2: ("Very unlikely changes", 0.6, 0.8),
        3: ("Unlikely changes", 0.5, 0.6),
        4: ("Neither nor", 0.4, 0.5),
        5: ("Likely changes", 0.3, 0.4),
        6: ("Very likely changes", 0.2, 0.3),
        7: ("Extremely likely changes", 0.1, 0.2),
        8: ("Changes", 0, 0.1),
    }
    assert SCALES["eight"].classify([0, 0.7, 1]).tolist() == [8, 2, 1]


def test_rounded_breaks_reproduce_the_limits_printed_for_perth():
    rising, falling = np.transpose([PRESETS["perth"].crossings(at) for at in SCALES["ten-rounded"].breaks])
    assert_allclose(rising, [-85.5, -61.1, -44.2, -31.0, -19.7, -9.4, 0.5, 10.8, 23.5], atol=0.05)
    assert_allclose(falling, [187.3, 163.1, 143.3, 126.1, 110.5, 95.8, 81.4, 66.6, 49.7], atol=0.05)
    # Metternicht and Gonzalez, Table 2.
    assert_allclose(rising, [-85, -62, -45, -32, -20, -11, -1, 11, 22], atol=2)
    assert_allclose(falling, [188, 163, 144, 127, 112, 96, 83, 68, 51], atol=2)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("name", SCALES)
def test_intervals_include_their_upper_end(name, dtype):
    scale = SCALES[name]
    codes = [term.code for term in scale.terms]
    breaks = np.array(scale.breaks, dtype=dtype)
    assert scale.classify(breaks).tolist() == codes[:-1]
    assert scale.classify(breaks + 1e-6).tolist() == codes[1:]


def test_a_rounding_error_does_not_cross_a_break():
    assert SCALES["ten"].classify(0.1 + 0.2) == 3
    assert cut_membership(0.1 + 0.2, 0.3) == 1


@quick
@given(st.sets(st.integers(1, 99), min_size=1, max_size=20), st.booleans(), st.integers(1, 1000))
def test_a_membership_gets_the_one_term_that_holds_it(percents, reverse, thousandths):
    breaks = tuple(percent / 100 for percent in sorted(percents))
    names = tuple(f"term {number}" for number in range(len(breaks) + 1))
    scale = LinguisticScale(breaks, names, ("#000000",) * len(names), reverse)
    membership = thousandths / 1000
    holding = [term.code for term in scale.terms if term.lower < membership <= term.upper]
    assert scale.classify([membership]).tolist() == holding


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("cut", [0.4, 0.5, 0.6, np.float64(0.4)])
def test_changed_means_a_membership_up_to_the_cut(cut, dtype):
    changed = cut_membership(np.array([0, cut, cut + 1e-6, 1, np.nan], dtype=dtype), cut)
    assert_array_equal(changed, np.array([1, 1, 0, 0, 255], dtype=np.uint8), strict=True)


@quick
@given(st.floats(0, 1), st.integers(1, 9))
def test_a_cut_at_a_break_agrees_with_the_terms(membership, code):
    assert cut_membership(membership, code / 10) == (SCALES["ten"].classify(membership) <= code)


@pytest.mark.parametrize(("name", "code"), [("ten", 1), ("eight", 8)])
def test_no_data_gets_no_term(name, code):
    expected = np.array([[NO_DATA, code]], dtype=np.uint8)
    assert_array_equal(SCALES[name].classify([[np.nan, 0]]), expected, strict=True)


def test_a_palette_changes_only_the_colours():
    grey = SCALES["eight"].with_palette("grey")
    assert (grey.colors[0], grey.colors[-1]) == ("#000000", "#ffffff")
    assert replace(grey, colors=SCALES["eight"].colors) == SCALES["eight"]


def test_an_unknown_palette_is_refused_with_the_choices():
    with pytest.raises(InputError, match=r'"rainbow".*safe, spectral, grey'):
        SCALES["ten"].with_palette("rainbow")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"names": ("only",)}, "2 to 50 terms"),
        ({"names": ("many",) * 51}, "2 to 50 terms"),
        ({"breaks": (0.5,)}, "needs 2 breaks"),
        ({"colors": ("#000000",)}, "3 colours"),
        ({"breaks": (0.6, 0.3)}, "0.6, 0.3, but must rise"),
        ({"breaks": (0.3, 0.3)}, "must rise"),
        ({"breaks": (0, 0.3)}, "must rise"),
        ({"breaks": (0.3, 1)}, "must rise"),
        ({"breaks": (0.3, np.nan)}, "must rise"),
        ({"names": ("yes", " ", "no")}, "empty"),
        ({"colors": ("#000000", "red", "#ffffff")}, '"red" is not a colour'),
    ],
)
def test_a_bad_scale_is_refused(change, message):
    scale = LinguisticScale((0.3, 0.6), ("yes", "maybe", "no"), ("#000000",) * 3)
    with pytest.raises(InputError, match=message):
        replace(scale, **change)
