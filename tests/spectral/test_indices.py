import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.decomposition import PCA
from sklearn.linear_model import LinearRegression

from fuzzycore.spectral.indices import INDICES, vector_direction

BEFORE, AFTER = np.random.default_rng(0).integers(1, 256, (2, 3, 500)).astype(np.float64)


def apply(name, before=BEFORE, after=AFTER):
    dates = np.float32(before), np.float32(after)
    return INDICES[name].fit(*dates)(*dates)


def ndvi(date):
    return (date[1] - date[0]) / (date[1] + date[0])


@pytest.mark.parametrize(
    ("name", "bands", "expected"),
    [
        ("difference", 1, AFTER[0] - BEFORE[0]),
        ("ratio", 1, AFTER[0] / BEFORE[0]),
        ("log-ratio", 1, np.log(AFTER[0]) - np.log(BEFORE[0])),
        ("ndvi", 2, ndvi(AFTER) - ndvi(BEFORE)),
        ("cva", 3, np.sqrt(((AFTER - BEFORE) ** 2).sum(axis=0))),
    ],
)
def test_an_index_equals_its_formula(name, bands, expected):
    assert_allclose(apply(name, BEFORE[:bands], AFTER[:bands]), expected, rtol=1e-6, atol=1e-6)


def test_regression_leaves_the_least_squares_residual():
    x, y = BEFORE[:1], BEFORE[:1] * 2 + AFTER[:1]
    expected = y[0] - LinearRegression().fit(x.T, y[0]).predict(x.T)
    assert_allclose(apply("regression", x, y), expected, atol=1e-6)


def test_pca_is_the_first_component_with_brightening_positive():
    after = AFTER + 2 * AFTER[0]
    pca = PCA(1).fit((after - BEFORE).T)
    expected = pca.transform((after - BEFORE).T)[:, 0] * np.sign(pca.components_.sum())
    assert_allclose(apply("pca", BEFORE, after), expected, atol=1e-4)


def test_undefined_ratios_are_no_data():
    assert_allclose(apply("ratio", [[0, 0, 2]], [[1, 0, 0]]), [np.nan, np.nan, 0])
    assert_allclose(apply("log-ratio", [[0, 2, 2, 2]], [[1, 0, -1, 2]]), [np.nan, np.nan, np.nan, 0])


def test_direction():
    two = np.array([[1.0, 0, -1, 0, 0], [0, 1, 0, -1, 0]])
    assert_allclose(vector_direction(0 * two, two), [0, 90, 180, 270, np.nan])
    three = np.array([[1.0, -1, 1], [1, -1, -1], [1, -1, 0]])
    assert_allclose(vector_direction(0 * three, three), [0, 180, 90], atol=1e-5)
