import numpy as np
import pytest
from sklearn.metrics import accuracy_score, cohen_kappa_score, confusion_matrix

from fuzzycore.accuracy.matrix import ErrorMatrix


def matrix(counts):
    return ErrorMatrix(tuple("abcd"[: len(counts)]), np.array(counts))


def test_figures_equal_scikit_learn():
    rng = np.random.default_rng(0)
    truth = rng.integers(0, 4, 500)
    mapped = np.where(rng.random(500) < 0.7, truth, rng.integers(0, 3, 500))
    result = matrix(confusion_matrix(mapped, truth))
    assert result.kappa == pytest.approx(cohen_kappa_score(mapped, truth))
    assert result.overall_accuracy == pytest.approx(accuracy_score(truth, mapped))


@pytest.mark.parametrize("times", [1, 10**9])
@pytest.mark.parametrize(
    ("counts", "overall", "kappa"),
    [
        ([[40, 5], [27, 58]], 0.754, 0.512),
        ([[53, 7], [14, 56]], 0.838, 0.678),
        ([[58, 14], [9, 49]], 0.823, 0.645),
        ([[60, 20], [7, 43]], 0.792, 0.582),
        ([[32, 2], [35, 61]], 0.715, 0.439),
        ([[13, 0], [54, 63]], 0.585, 0.189),
        ([[5, 0], [62, 63]], 0.523, 0.072),
        ([[65, 4, 22, 24], [6, 81, 5, 8], [0, 11, 85, 19], [4, 7, 3, 90]], 0.740, 0.6535),
    ],
)
def test_published_matrices_at_any_size(counts, overall, kappa, times):
    result = matrix(np.array(counts) * times)
    assert (result.overall_accuracy, result.kappa) == pytest.approx((overall, kappa), abs=5e-4)


def test_undefined_figures_are_none():
    assert matrix([[0, 0], [0, 0]]).overall_accuracy is None
    assert matrix([[9, 0], [0, 0]]).kappa is None


def test_rows_are_the_map():
    assert matrix([[1, 2], [3, 4]]).to_frame().loc["Map: a", "Reference: b"] == 2
