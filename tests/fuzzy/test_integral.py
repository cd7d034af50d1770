import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzzycore.fuzzy.integral import sugeno_integral_of_two, sugeno_lambda

degrees = st.integers(0, 100).map(lambda step: step / 100)


def fuse(memberships, densities):
    return sugeno_integral_of_two(*np.array(memberships)[:, None], np.array(densities)[:, None])[0]


def by_the_book(memberships, densities):
    value, measure, best = sugeno_lambda(densities), 0, 0
    for membership, density in sorted(zip(memberships, densities, strict=True), reverse=True):
        measure = density + measure + value * density * measure
        best = max(best, min(membership, measure))
    return best


def test_the_worked_example():
    assert sugeno_lambda([0.7, 0.8]) == pytest.approx(-0.892857, abs=1e-6)
    assert fuse([0.9, 0.6], [0.7, 0.8]) == pytest.approx(0.7)


@given(st.lists(degrees.filter(bool), min_size=2, max_size=6))
def test_lambda_solves_its_equation_for_any_number_of_detectors(densities):
    value = sugeno_lambda(densities)
    assert value >= -1 and np.sign(value) == np.sign(round(1 - sum(densities), 9))
    assert math.prod(1 + value * each for each in densities) == pytest.approx(1 + value, abs=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_each_class_of_each_pixel_follows_the_definition(seed):
    random = np.random.default_rng(seed)
    # Tenths, so that ties are common.
    one, other = random.integers(0, 11, (2, 12, 37)) / 10
    densities = random.integers(1, 11, (2, 12)) / 10
    for (k, pixel), fused in np.ndenumerate(sugeno_integral_of_two(one, other, densities)):
        assert fused == pytest.approx(by_the_book((one[k, pixel], other[k, pixel]), densities[:, k]))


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
    assert fuse([0.9, 0.6], densities) == pytest.approx(fused)


def test_no_data_from_either_detector_stays_so():
    assert np.isnan(fuse([[0.9, np.nan], [np.nan, 0.1]], [0.7, 0.8])).all()
