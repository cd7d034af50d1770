import math

import numpy as np
import pytest
from skimage.filters import threshold_otsu

from fuzzycore.spectral.levels import Levels
from fuzzycore.spectral.thresholds import Limits, searched_limits, sigma_limits


def image(seed):
    rng = np.random.default_rng(seed)
    values = np.concatenate([rng.gamma(3, 4, 4000), rng.normal(60 + 9 * seed, 15, 300 + 200 * seed)])
    return values.round().clip(0).astype(int)


def madanian(values, fuzzy):
    """Equations 5 to 8 with `fuzzy`, and 9 to 11 without."""
    p = {int(i): np.mean(values == i) for i in np.unique(values)}
    span = max(p) - min(p)

    def entropy(members):
        centre = sum(i * p[i] for i in members) / sum(p[i] for i in members)
        mu = {i: 1 / (1 + abs(i - centre) / span) if fuzzy else 1 for i in members}
        total = sum(p[i] / mu[i] for i in members)
        return -sum(p[i] / (mu[i] * total) * math.log2(p[i] / (mu[i] * total)) for i in members)

    return max(
        list(p)[:-1], key=lambda t: entropy([i for i in p if i <= t]) + entropy([i for i in p if i > t])
    )


ORACLES = {
    "otsu": threshold_otsu,
    "kapur": lambda values: madanian(values, fuzzy=False),
    "liu": lambda values: madanian(values, fuzzy=True),
}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("method", ORACLES)
def test_a_search_equals_independent_code(method, seed):
    values = image(seed)
    limits = searched_limits(Levels.from_values(values), method, signed=False)
    assert limits == Limits(None, ORACLES[method](values) + 0.5)


@pytest.mark.parametrize("method", ORACLES)
def test_a_signed_image_is_split_on_the_distance_from_its_centre(method):
    distances = np.append(image(0), 0)
    reach = ORACLES[method](np.tile(distances, 2)) + 0.5
    levels = Levels.from_values(np.concatenate([37 + distances, 37 - distances]))
    assert searched_limits(levels, method, signed=True) == Limits(37 - reach, 37 + reach)


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("method", ORACLES)
def test_one_level_is_unchanged(method, signed):
    values = np.full(9, 2.25)
    assert not searched_limits(Levels.from_values(values), method, signed)(values).any()


def test_sigma_limits():
    values = image(1)
    levels, reach = Levels.from_values(values), 1.5 * values.std()
    signed = sigma_limits(levels, 1.5, signed=True)
    assert (signed.lower, signed.upper) == pytest.approx((values.mean() - reach, values.mean() + reach))
    assert sigma_limits(levels, 1.5, signed=False) == Limits(None, signed.upper)


def test_the_limits_themselves_are_unchanged():
    values = np.array([-3, -2, 5, 6, np.nan])
    assert Limits(-2, 5)(values).tolist() == [1, 0, 0, 1, 255]
    assert Limits(None, 5)(values).tolist() == [0, 0, 0, 1, 255]
