import numpy as np
import pytest
import skfuzzy
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

from fuzzycore.errors import InputError
from fuzzycore.landcover.cmeans import fit_centres
from fuzzycore.landcover.distances import inverse_distance_memberships

CENTRES = np.array([[20, 30, 10], [60, 30, 50], [70, 90, 60]])
PIXELS = np.random.default_rng(0).normal(np.repeat(CENTRES, [300, 100, 200], axis=0), 9).T


@pytest.mark.parametrize("fuzziness", [1.2, 1.8, 3])
@pytest.mark.parametrize("offset", [0, 60_000])
def test_centres_and_memberships_agree_with_scikit_fuzzy(fuzziness, offset):
    pixels, exponent = PIXELS + offset, 1 / (fuzziness - 1)
    expected, memberships, *_ = skfuzzy.cmeans(pixels, 3, fuzziness, error=1e-9, maxiter=1000, seed=0)
    darkest_first = np.argsort(expected.sum(axis=1))
    centres = fit_centres(pixels, 3, exponent)
    assert_allclose(centres, expected[darkest_first], atol=0.01, rtol=0)
    squared = cdist(centres, pixels.T, "sqeuclidean")
    assert_allclose(inverse_distance_memberships(squared, exponent), memberships[darkest_first], atol=1e-4)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("fuzziness", [1.01, 2, 10])
def test_clusters_keep_their_numbers_whatever_the_seed_and_fuzziness(seed, fuzziness):
    centres = fit_centres(PIXELS, 3, 1 / (fuzziness - 1), seed)
    assert cdist(centres, CENTRES).argmin(axis=1).tolist() == [0, 1, 2]


def test_a_fit_repeats_exactly_and_ignores_no_data():
    with_gaps = np.hstack([[[np.nan], [1e6], [1e6]], PIXELS])
    assert_array_equal(fit_centres(with_gaps, 5, 1.25), fit_centres(PIXELS, 5, 1.25))


def test_as_many_values_as_clusters_become_the_centres():
    assert_allclose(fit_centres(np.array([[9, 1, 1, 5, 9, 9]]), 3, 1.25), [[1], [5], [9]])


def test_fewer_values_than_clusters_are_refused():
    with pytest.raises(InputError, match="2 different values, too few for 3 clusters"):
        fit_centres(np.array([[1, 1, 2, 2]]), 3, 1.25)


@pytest.mark.parametrize("value", [np.nan, 7])
def test_blank_images_are_not_told_to_ask_for_fewer_clusters(value):
    with pytest.raises(InputError, match="blank"):
        fit_centres(np.full((2, 9), value), 2, 1.25)
