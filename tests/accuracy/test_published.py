"""The figures of Metternicht and Gonzalez, Hegde, Congalton and Green, and Olofsson et al."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog
from sklearn.metrics import cohen_kappa_score, f1_score, precision_score, recall_score

from fuzzycore.accuracy.estimates import Cells, Estimate
from fuzzycore.accuracy.matrix import ErrorMatrix

OLOFSSON = np.array([[66, 0, 5, 4], [0, 55, 8, 12], [1, 0, 153, 11], [2, 1, 9, 313]])


def matrix_of(counts):
    return ErrorMatrix(tuple(map(str, range(len(counts)))), np.array(counts))


def cells_of(counts):
    mapped, true = np.nonzero(counts)
    return Cells.from_samples(mapped, true, strata=mapped, counts=counts[mapped, true])


@pytest.mark.parametrize(
    ("counts", "expected"),
    [
        ([[40, 5], [27, 58]], (0.597, 0.889, 0.754, 0.512, 0.771, 0.384)),
        ([[53, 7], [14, 56]], (0.791, 0.883, 0.838, 0.678, 0.759, 0.612)),
        ([[58, 14], [9, 49]], (0.866, 0.806, 0.823, 0.645, 0.599, 0.699)),
        ([[60, 20], [7, 43]], (0.896, 0.750, 0.792, 0.582, 0.484, 0.728)),
        ([[32, 2], [35, 61]], (0.478, 0.941, 0.715, 0.439, 0.879, 0.293)),
        ([[13, 0], [54, 63]], (0.194, 1, 0.585, 0.189, 1, 0.104)),
        ([[5, 0], [62, 63]], (0.075, 1, 0.523, 0.072, 1, 0.038)),
    ],
)
def test_metternicht(counts, expected):
    matrix = matrix_of(counts)
    change, rest = matrix.figures_of(0), matrix.figures_of(1)
    found = (change["producers_accuracy"], change["users_accuracy"], matrix.overall_accuracy, matrix.kappa)
    assert (*found, change["conditional_kappa"], rest["conditional_kappa"]) == pytest.approx(
        expected, abs=6e-4
    )
    producers, users = expected[:2]
    found = [change[name] for name in ("accuracy_product", "omission", "commission")]
    assert found == pytest.approx([producers * users, 1 - producers, 1 - users], abs=1e-3)


@pytest.mark.parametrize(
    ("true", "mapped", "correct", "overall", "kappa"),
    [
        ((43, 44, 8, 60, 35, 9, 0), (48, 37, 10, 36, 39, 21, 8), (38, 26, 8, 28, 33, 7, 0), 0.7035, 0.6344),
        ((47, 40, 9, 61, 31, 11, 0), (57, 43, 12, 52, 9, 13, 13), (35, 30, 8, 42, 7, 7, 0), 0.6482, 0.5578),
        ((43, 46, 10, 60, 31, 9, 0), (53, 42, 15, 49, 6, 26, 8), (39, 37, 8, 42, 5, 8, 0), 0.6985, 0.6255),
        ((44, 45, 9, 60, 31, 10, 0), (59, 52, 13, 43, 3, 14, 15), (39, 39, 8, 36, 3, 8, 0), 0.6683, 0.5861),
        ((44, 45, 9, 60, 31, 10, 0), (54, 56, 13, 48, 5, 23, 0), (35, 36, 8, 33, 4, 9, 0), 0.6281, 0.5299),
        ((44, 45, 9, 60, 31, 10, 0), (57, 50, 15, 46, 6, 25, 0), (39, 33, 8, 31, 4, 8, 0), 0.6181, 0.5201),
    ],
)
def test_hegde(true, mapped, correct, overall, kappa):
    # Any matrix with these margins and this diagonal has the same kappa.
    margins = np.vstack([np.kron(np.eye(7), np.ones(7)), np.kron(np.ones(7), np.eye(7))])
    bounds = [(correct[row],) * 2 if row == col else (0, None) for row in range(7) for col in range(7)]
    filled = linprog(np.zeros(49), A_eq=margins, b_eq=[*mapped, *true], bounds=bounds, integrality=1).x
    matrix = matrix_of(np.rint(filled).astype(int).reshape(7, 7))
    assert (matrix.overall_accuracy, matrix.kappa) == pytest.approx((overall, kappa), abs=6e-5)
    assert matrix.figures_of(6)["producers_accuracy"] is None


def test_congalton_and_green():
    counts = np.array([[65, 4, 22, 24], [6, 81, 5, 8], [0, 11, 85, 19], [4, 7, 3, 90]])
    matrix = matrix_of(counts)
    assert matrix.kappa == pytest.approx(0.653516, abs=1e-6)
    assert matrix.kappa_variance == pytest.approx(0.00076995, abs=1e-8)
    assert (matrix.quantity_disagreement, matrix.allocation_disagreement) == pytest.approx(
        (40 / 434, 73 / 434)
    )
    margin = Estimate.by_counts(matrix.classes, cells_of(counts)).kappa_margin
    assert margin == pytest.approx(1.96 * 0.00076995**0.5, rel=1e-4)


def test_olofsson():
    estimate = Estimate(
        tuple("abcd"), cells_of(OLOFSSON), np.array([200_000, 150_000, 3_200_000, 6_450_000]) * 0.09
    )
    expected = [(21_158, 6_158), (11_686, 3_756), (285_770, 15_510), (581_386, 16_282)]
    np.testing.assert_allclose([estimate.area(position) for position in range(4)], expected, atol=1)
    assert (estimate.matrix.overall_accuracy, estimate.overall_margin) == pytest.approx(
        (0.9465, 0.0185), abs=6e-5
    )
    assert matrix_of(OLOFSSON).overall_accuracy == pytest.approx(0.917, abs=5e-4)


@pytest.mark.filterwarnings("ignore:A single label", "ignore:.*undefined", "ignore::RuntimeWarning")
@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3)), min_size=1, max_size=60))
def test_kappa_and_f1_agree_with_scikit_learn(pairs):
    mapped, true = np.array(pairs).T
    matrix = Cells.from_samples(mapped, true).matrix(tuple("abcd"))
    np.testing.assert_allclose(
        np.array(matrix.kappa, dtype=float), cohen_kappa_score(mapped, true), atol=1e-12
    )
    for name, score in {
        "f1": f1_score,
        "users_accuracy": precision_score,
        "producers_accuracy": recall_score,
    }.items():
        expected = score(true, mapped, labels=range(4), average=None, zero_division=np.nan)
        np.testing.assert_allclose(
            np.array([matrix.figures_of(each)[name] for each in range(4)], dtype=float), expected
        )
