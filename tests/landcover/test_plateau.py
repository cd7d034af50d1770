import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fuzzycore.landcover.hardening import harden
from fuzzycore.landcover.plateau import Plateau, plateau_memberships, range_plateaus, statistical_plateaus
from fuzzycore.landcover.signatures import Signature


def training(offset, spread):
    random = np.random.default_rng(2)
    return [np.rint(random.normal(offset + shift * spread, spread, (3, 80))) for shift in (0, 2)]


def curve(value, start, low, high, end, decay):
    if not start <= value <= end:
        return 0
    if low <= value <= high:
        return 1
    distance, width = (low - value, low - start) if value < low else (value - high, end - high)
    return math.exp(-distance if decay == "printed" else -3 * distance / width)


def statistical_corners(band):
    return band.min(), band.mean() - band.std(ddof=1), band.mean() + band.std(ddof=1), band.max()


def range_corners(band):
    return band.min() - band.std(ddof=1), band.min(), band.max(), band.max() + band.std(ddof=1)


@pytest.mark.parametrize("decay", ["scaled", "printed"])
@pytest.mark.parametrize(("offset", "spread"), [(100, 5), (65_000, 3), (40_000, 2000)])
@pytest.mark.parametrize(
    ("make", "corners"), [(statistical_plateaus, statistical_corners), (range_plateaus, range_corners)]
)
def test_memberships_match_a_float64_transcription(make, corners, offset, spread, decay):
    classes = training(offset, spread)
    others = np.random.default_rng(3).integers(offset - 5 * spread, offset + 7 * spread, (3, 200))
    pixels = np.hstack([*classes, others])
    expected = [
        np.mean(
            [
                [curve(value, *edges, decay) for value in values]
                for edges, values in zip(map(corners, samples), pixels, strict=True)
            ],
            axis=0,
        )
        for samples in classes
    ]
    plateaus = [make(Signature.from_pixels(samples), 1, decay) for samples in classes]
    assert_allclose(plateau_memberships(pixels.astype(np.uint16), plateaus), expected, atol=1e-4, rtol=0)


def test_each_side_has_its_own_width():
    values = np.array([7.9, 8, 9, 10, 20, 25, 30, 30.1])
    assert_allclose(
        Plateau(10, 20, 2, 10)(values), np.exp([-np.inf, -3, -1.5, 0, 0, -1.5, -3, -np.inf]), 1e-6
    )


def test_sides_of_no_width_make_a_box():
    assert Plateau(10, 20, 0, 0)(np.array([9.99, 10, 20, 20.01])).tolist() == [0, 1, 1, 0]


@pytest.mark.parametrize("make", [statistical_plateaus, range_plateaus])
def test_widening_stretches_the_sides_and_leaves_the_top(make):
    signature = Signature.from_pixels(training(100, 5)[0])
    plain, wide = make(signature, 1, "scaled")[0], make(signature, 2, "scaled")[0]
    assert wide == Plateau(plain.low, plain.high, 2 * plain.left, 2 * plain.right)


@pytest.mark.parametrize("make", [statistical_plateaus, range_plateaus])
def test_a_class_of_one_value_holds_that_value_alone(make):
    [plateau] = make(Signature.from_pixels(np.full((1, 7), 0.1, dtype=np.float32)), 1, "scaled")
    assert plateau(np.array([0.1, 0.11], dtype=np.float32)).tolist() == [1, 0]


def test_no_class_is_undefined_and_no_data_is_no_data():
    classes = [[Plateau(0, 1, 1, 1)] * 2, [Plateau(5, 6, 0, 0)] * 2]
    memberships = plateau_memberships(np.array([[5, 99, 5, np.nan], [5, 99, np.nan, 99]]), classes)
    assert_array_equal(memberships, [[0, 0, np.nan, np.nan], [1, 0, np.nan, np.nan]])
    assert harden(memberships).tolist() == [1, 2, 255, 255]


def test_a_large_window_gives_what_its_rows_give():
    pixels = np.random.default_rng(0).uniform(0, 30, (2, 150, 251)).astype(np.float32)
    classes = [[Plateau(10, 12, 5, 9), Plateau(3, 20, 1, 4)]]
    rows = [plateau_memberships(pixels[:, row], classes) for row in range(150)]
    assert_allclose(plateau_memberships(pixels, classes), np.stack(rows, axis=1), atol=1e-6)
