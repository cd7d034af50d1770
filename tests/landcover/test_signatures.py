from functools import reduce
from operator import add

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import multivariate_normal

from fuzzycore.landcover.signatures import Signature, jeffries_matusita, usable_covariances


def pixels(count, seed=0):
    return np.random.default_rng(seed).normal(60_000, 20, (3, count)).astype(np.uint16)


def test_signatures_of_parts_add_up_to_numpys_moments_of_the_whole():
    whole = pixels(500)
    signature = reduce(add, map(Signature.from_pixels, np.split(whole, [1, 3, 200], axis=1)))
    assert signature.count == 500
    assert_allclose(signature.mean, whole.mean(axis=1), rtol=1e-12)
    assert_allclose(signature.covariance, np.cov(whole), rtol=1e-8)
    assert_allclose(signature.sd, whole.std(axis=1, ddof=1))
    assert_array_equal([signature.minimum, signature.maximum], [whole.min(axis=1), whole.max(axis=1)])


def test_selected_bands_keep_their_covariance():
    selected = Signature.from_pixels(pixels(50)).select([2, 0])
    assert_allclose(selected.covariance, np.cov(pixels(50)[[2, 0]]))
    assert_array_equal(selected.maximum, pixels(50)[[2, 0]].max(axis=1))


def test_sound_covariances_are_left_alone_whatever_the_units_of_the_bands():
    samples = pixels(30) * np.array([[1e-7], [1], [1e4]])
    covariances, warnings = usable_covariances({"forest": Signature.from_pixels(samples)})
    assert_allclose(covariances["forest"], np.cov(samples))
    assert warnings == []


@pytest.mark.parametrize(
    ("samples", "cause"),
    [
        (pixels(1), 'Class "odd" has 1 training pixel, and 3 bands need at least 4'),
        (pixels(3), 'Class "odd" has 3 training pixels, and 3 bands need at least 4'),
        (pixels(40)[[0, 1, 1]], '"odd" is regularised, because a band is constant there or repeats'),
        (np.vstack([pixels(40)[:2], np.full(40, 0.1)]), '"odd" is regularised, because a band is constant'),
    ],
)
def test_only_the_class_that_needs_it_is_regularised_and_named(samples, cause):
    covariances, [warning] = usable_covariances(
        {"forest": Signature.from_pixels(pixels(60, 1)), "odd": Signature.from_pixels(samples)}
    )
    assert cause in warning
    assert "forest" not in warning
    assert_allclose(covariances["forest"], np.cov(pixels(60, 1)))
    assert np.linalg.eigvalsh(covariances["odd"])[0] > 1e-6


def test_one_pixel_for_each_class_is_enough_to_go_on():
    covariances, warnings = usable_covariances(
        {name: Signature.from_pixels(np.array([[value], [7]])) for name, value in (("a", 1), ("b", 9))}
    )
    assert len(warnings) == 2
    assert all(np.linalg.eigvalsh(each)[0] > 0 for each in covariances.values())


def test_separability_is_the_integral_that_defines_it():
    one, other = ([0, 0], [[1, 0.5], [0.5, 2]]), ([1.5, -1], [[0.6, -0.2], [-0.2, 1]])
    points = np.stack(np.meshgrid(*[np.arange(-10, 10, 0.1)] * 2), axis=-1)
    roots = [np.sqrt(multivariate_normal(*each).pdf(points)) for each in (one, other)]
    integral = ((roots[0] - roots[1]) ** 2).sum() * 0.1**2
    assert jeffries_matusita(*map(np.array, (*one, *other))) == pytest.approx(integral, abs=1e-6)


@pytest.mark.parametrize(("gap", "expected"), [(0, 0), (1000, 2)])
def test_separability_runs_from_0_to_2(gap, expected):
    assert jeffries_matusita(np.zeros(2), np.eye(2), np.full(2, gap), np.eye(2)) == expected
