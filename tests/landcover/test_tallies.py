import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fuzzycore.fuzzy.scales import NO_DATA
from fuzzycore.landcover.tallies import count_codes, count_pairs, cuts_passed, weigh_degrees

SHAPE = (41, 53)
HECTARES = np.random.default_rng(0).random(SHAPE)


@pytest.mark.parametrize(("bins", "largest"), [(1, 0), (6, 3), (6, 255), (10_000, 65_535)])
def test_codes_are_counted_as_by_numpy(bins, largest):
    codes = np.random.default_rng(bins).integers(0, largest + 1, SHAPE)
    expected = [
        np.bincount(np.minimum(codes, bins).ravel(), each, bins + 1) for each in (None, HECTARES.ravel())
    ]
    assert_allclose(count_codes(codes, bins, HECTARES), expected, rtol=1e-12)


@pytest.mark.parametrize("bins", [1, 7, 100])
def test_pairs_are_counted_as_by_numpy(bins):
    rows, cols = np.random.default_rng(bins).choice([*range(bins), NO_DATA], (2, *SHAPE)).astype(np.uint8)
    expected = np.zeros((2, bins + 1, bins + 1))
    for unit, sizes in zip(expected, (1, HECTARES), strict=True):
        np.add.at(unit, (np.minimum(rows, bins), np.minimum(cols, bins)), sizes)
    assert_allclose(count_pairs(rows, cols, bins, HECTARES), expected, rtol=1e-12)


def test_degrees_are_weighed_in_float64_and_no_data_not_at_all():
    degrees = np.random.default_rng(1).random((3, *SHAPE), dtype=np.float32)
    degrees[:, ::7] = np.nan
    expected = [np.nansum(degrees * sizes, axis=(1, 2)) for sizes in (np.ones(SHAPE), HECTARES)]
    assert_allclose(weigh_degrees(degrees, HECTARES), expected, rtol=1e-12)


@pytest.mark.parametrize("own", [0.5, 0.4961, 0.5049])
def test_a_degree_passes_the_cuts_that_it_is_above(own):
    cuts = np.arange(101, dtype=np.float32) / 100
    cuts[50] = own
    truth = np.hstack(
        [cuts, np.nextafter(cuts, 0), np.nextafter(cuts, 1), HECTARES.ravel()], dtype=np.float32
    )
    assert_array_equal(cuts_passed(truth, cuts), (truth > cuts[:, None]).sum(axis=0))
    assert cuts_passed(np.array([np.nan]), cuts).tolist() == [NO_DATA]


def test_areas_of_another_window_are_refused():
    with pytest.raises(ValueError, match="areas for 53"):
        count_codes(np.zeros(SHAPE), 1, HECTARES[0])
