import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzzycore.fuzzy.integral import sugeno_integral, sugeno_lambda

degrees = st.integers(0, 100).map(lambda step: step / 100)


def by_the_book(memberships, densities):
    value, measure, best = sugeno_lambda(densities), 0, 0
    for membership, density in sorted(zip(memberships, densities, strict=True), reverse=True):
        measure = density + measure + value * density * measure
        best = max(best, min(membership, measure))
    return best


def test_the_worked_example():
    assert sugeno_lambda([0.7, 0.8]) == pytest.approx(-0.892857, abs=1e-6)
    assert sugeno_integral(np.array([0.9, 0.6]), [0.7, 0.8]) == pytest.approx(0.7)


@given(st.lists(st.tuples(degrees, degrees.filter(bool)), min_size=2, max_size=6))
def test_any_number_of_detectors_follow_the_definition(detectors):
    memberships, densities = zip(*detectors, strict=True)
    value = sugeno_lambda(densities)
    assert value >= -1 and np.sign(value) == np.sign(round(1 - sum(densities), 9))
    assert math.prod(1 + value * each for each in densities) == pytest.approx(1 + value, abs=1e-9)
    fused = sugeno_integral(np.array(memberships), densities)
    assert fused == pytest.approx(by_the_book(memberships, densities), abs=1e-9)


@pytest.mark.parametrize(
    ("densities", "value", "fused"),
    [
        ((1, 1), -1, 0.9),
        ((1, 0), 0, 0.9),
        ((0, 1), 0, 0.6),
        ((0, 0), math.inf, 0.6),
        ((0.7, 0), math.inf, 0.7),
        ((0.3, 0.7), 0, 0.6),
    ],
)
def test_densities_of_0_and_1(densities, value, fused):
    assert sugeno_lambda(densities) == value
    assert sugeno_integral(np.array([0.9, 0.6]), densities) == pytest.approx(fused)


def test_one_detector_is_itself_and_no_data_stays_so():
    assert sugeno_integral(np.array([[0.4]]), [0.2]).tolist() == [0.4]
    assert np.isnan(sugeno_integral(np.array([[0.9, np.nan], [np.nan, 0.1]]), [0.7, 0.8])).all()
