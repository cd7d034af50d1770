import numpy as np
import pytest
import skfuzzy
from numpy.testing import assert_allclose, assert_array_equal

from fuzzycore.fuzzy.inference import defuzzify, nearest_grade

PEAKS = np.linspace(0, 1, 5)


def test_the_centroid_agrees_with_scikit_fuzzy():
    random = np.random.default_rng(0)
    strengths = np.vstack([np.eye(5), np.ones(5), random.random((40, 5)) * (random.random((40, 5)) > 0.3)])
    axis = np.linspace(0, 1, 1001)
    grades = np.array([skfuzzy.trimf(axis, [peak - 0.25, peak, peak + 0.25]) for peak in PEAKS])
    expected = [
        skfuzzy.defuzz(axis, np.minimum(grades, each[:, None]).max(axis=0), "centroid") for each in strengths
    ]
    assert_allclose(defuzzify(strengths.T.astype(np.float32)), expected, atol=1e-4, rtol=0)


def test_the_maximum_takes_the_strongest_grade_and_the_mean_of_equals():
    strengths = np.array([[0.2, 0, 0, 0.3, 0.1], [0, 0.6, 0.1, 0, 0.6]]).T
    assert defuzzify(strengths, "maximum").tolist() == [0.75, 0.625]


@pytest.mark.parametrize("method", ["centroid", "maximum"])
@pytest.mark.parametrize("strength", [1e-30, 0.01, 1])
def test_a_lone_conclusion_keeps_its_grade_however_faint(method, strength):
    likelihood = defuzzify(np.eye(5, dtype=np.float32) * strength, method)
    assert nearest_grade(likelihood).tolist() == [0, 1, 2, 3, 4]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", ["centroid", "maximum"])
def test_undecided_pixels_and_no_data_get_no_likelihood(method):
    strengths = np.array([[0, 0, 0, 0, 0], [1, 0, 0, 0, np.nan], [0, 0, 1, 0, 0]]).T.reshape(5, 1, 3)
    assert_array_equal(nearest_grade(defuzzify(strengths, method)), [[np.nan, np.nan, 2]])


def test_the_centroid_follows_the_plain_formula():
    random, width, peaks = np.random.default_rng(0), 0.25, PEAKS[:, None]
    heights = random.random((5, 999)) ** 4 * (random.random((5, 999)) > 0.5)
    heights = heights[:, heights.any(axis=0)]
    areas = width * heights * (2 - heights) * np.array([[0.5], [1], [1], [1], [0.5]])
    shared = np.minimum(np.minimum(heights[:-1], heights[1:]), 0.5)
    overlaps = width * shared * (1 - shared)
    first, last = (width**2 * height * (3 - 3 * height + height**2) / 6 for height in heights[[0, -1]])
    moment = (areas * peaks).sum(axis=0) - (overlaps * (peaks[:-1] + width / 2)).sum(axis=0) + first - last
    assert_allclose(defuzzify(heights), moment / (areas.sum(axis=0) - overlaps.sum(axis=0)), atol=1e-6)
