from itertools import pairwise, product
from typing import get_args

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from fuzzycore.errors import InputError
from fuzzycore.fuzzy.operators import Family, Logic

DEGREES = np.linspace(0, 1, 33)
A, B = np.meshgrid(DEGREES, DEGREES)
FAMILIES = get_args(Family)
NEGATIONS = [("standard", 2), *product(["sugeno"], [-0.9, 0, 1, 5]), *product(["yager"], [0.5, 1, 3])]
TABLE = {
    "zadeh": (min, max),
    "product": (lambda a, b: a * b, lambda a, b: a + b - a * b),
    "lukasiewicz": (lambda a, b: max(0, a + b - 1), lambda a, b: min(1, a + b)),
    "drastic": (
        lambda a, b: min(a, b) if max(a, b) == 1 else 0,
        lambda a, b: max(a, b) if min(a, b) == 0 else 1,
    ),
    "yager": (
        lambda a, b: 1 - min(1, ((1 - a) ** 3 + (1 - b) ** 3) ** (1 / 3)),
        lambda a, b: min(1, (a**3 + b**3) ** (1 / 3)),
    ),
}


@pytest.mark.parametrize("family", FAMILIES)
def test_each_family_follows_its_formulas(family):
    logic = Logic(family, weight=3)
    for ours, formula in zip((logic.both, logic.either), TABLE[family], strict=True):
        assert_allclose(ours(A, B), np.vectorize(formula, otypes=[float])(A, B), atol=1e-12)


@pytest.mark.parametrize(("negation", "expected"), [("standard", 0.4), ("sugeno", 0.4 / 2.2), ("yager", 0.8)])
def test_each_negation_follows_its_formula(negation, expected):
    assert_allclose(Logic(negation=negation).negate(np.array([0, 0.6, 1])), [1, expected, 0])


@given(st.floats(0.01, 1000))
def test_every_family_lies_between_the_drastic_and_zadehs(weight):
    classic = [Logic(family) for family in ("drastic", "lukasiewicz", "product", "zadeh")]
    for order in (classic, [classic[0], Logic("yager", weight), classic[-1]]):
        chain = [logic.both(A, B) for logic in order] + [logic.either(A, B) for logic in order[::-1]]
        assert all((lower <= upper + 1e-12).all() for lower, upper in pairwise(chain))


@pytest.mark.parametrize("family", FAMILIES)
def test_operators_commute_associate_and_have_a_neutral_degree(family):
    logic, c = Logic(family), DEGREES[:, None, None]
    for join, neutral in ((logic.both, 1.0), (logic.either, 0.0)):
        assert_allclose(join(A, B), join(B, A), atol=1e-12)
        assert_allclose(join(join(A, B), c), join(A, join(B, c)), atol=1e-12)
        assert_allclose(join(A, np.array(neutral)), A, atol=1e-12)


@given(st.tuples(st.just("sugeno"), st.floats(-0.999, 1000)) | st.tuples(st.just("yager"), st.floats(0.2, 5)))
def test_not_twice_gives_the_degree_back(choice):
    negate = Logic("zadeh", 2, *choice).negate
    assert_allclose(negate(negate(DEGREES)), DEGREES, atol=1e-8)
    assert (np.diff(negate(DEGREES)) < 0).all()


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("negation", NEGATIONS)
def test_de_morgan_holds_exactly_where_it_is_said_to(family, negation):
    logic = Logic(family, 2, *negation)
    holds = np.allclose(logic.negate(logic.both(A, B)), logic.either(logic.negate(A), logic.negate(B)))
    assert holds == logic.obeys_de_morgan
    assert holds or negation[0] != "standard"


@pytest.mark.parametrize(
    ("weight", "limit"), [(1e-3, "drastic"), (1, "lukasiewicz"), (1e7, "zadeh"), (np.inf, "zadeh")]
)
def test_yagers_limits(weight, limit):
    a, b, yager = A.astype(np.float32), B.astype(np.float32), Logic("yager", weight)
    assert_allclose(yager.both(a, b), Logic(limit).both(a, b), atol=1e-6)
    assert_allclose(yager.either(a, b), Logic(limit).either(a, b), atol=1e-6)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("negation", NEGATIONS[::3])
def test_no_data_stays_no_data_even_beside_a_degree_that_would_decide(family, negation):
    logic, gap, known = Logic(family, 2, *negation), np.float32([np.nan] * 3), np.float32([0, 0.5, 1])
    results = [logic.negate(gap)]
    for join in (logic.both, logic.either):
        results += [join(gap, known), join(known, gap)]
    assert_array_equal(results, np.full((5, 3), np.nan, dtype=np.float32), strict=True)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (("yager", 0), "w must be a number above 0"),
        (("yager", np.nan), "w must be a number above 0"),
        (("zadeh", 2, "yager", 0), "w must be a number above 0"),
        (("zadeh", 2, "sugeno", -1), "λ is -1, but must be above −1"),
    ],
)
def test_parameters_out_of_range_are_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        Logic(*settings)
