import numpy as np
import pytest
from numpy.testing import assert_allclose
from skimage.filters import threshold_otsu

from fuzzycore.fuzzy.membership import MembershipCurve
from fuzzycore.spectral.fits import FitErrors, fit_to_histogram, fit_to_split
from fuzzycore.spectral.histogram import Histogram
from fuzzycore.spectral.levels import Levels


def two_classes(spread):
    rng = np.random.default_rng(0)
    return np.abs(np.concatenate([rng.normal(30, spread, 16_000), rng.normal(70, spread, 4000)]))


def test_the_histogram_fit_recovers_a_known_curve():
    known, values = MembershipCurve(-80, 0, 100, 1.7, 1.3, 0.8, 0.7), np.arange(-79.0, 100)
    levels = Levels(values, np.rint(1e6 * known(values)).astype(int))
    fitted = fit_to_histogram(levels, signed=True, at_mode=True)
    assert_allclose(fitted(values), known(values), atol=0.02)
    assert FitErrors.from_curve(fitted, Histogram.from_body(levels)).histogram < 0.01
    assert fit_to_histogram(levels, signed=True).b == pytest.approx(np.average(values, weights=levels.pixels))


def test_the_split_fit_crosses_one_half_at_the_split():
    values = two_classes(10)
    curve = fit_to_split(Levels.from_values(values), signed=False, standing_out=0.2)
    assert curve.crossings(0.5) == (None, pytest.approx(threshold_otsu(values, 4096), abs=0.3))


def test_a_signed_split_lies_on_both_sides():
    rng = np.random.default_rng(0)
    values = 5 + np.concatenate([rng.normal(0, 1, 9000), rng.normal(20, 1, 500), rng.normal(-20, 1, 500)])
    curve = fit_to_split(Levels.from_values(values), signed=True, standing_out=0.1)
    assert (curve(values) <= 0.5).tolist() == [False] * 9000 + [True] * 1000


def test_the_split_fit_gets_gentler_as_classes_overlap():
    curves = [fit_to_split(Levels.from_values(two_classes(spread)), False, 0.2) for spread in (6, 9, 13)]
    widths = [curve.crossings(0.1)[1] - curve.crossings(0.9)[1] for curve in curves]
    assert widths[0] < widths[1] < widths[2]


def test_a_little_evidence_does_not_cut_the_noise_in_two():
    noise = np.random.default_rng(0).uniform(size=(20_000, 3)).sum(axis=1)
    assert np.mean(fit_to_split(Levels.from_values(noise), False, 0.001)(noise) <= 0.5) < 0.002


def test_a_few_extreme_pixels_do_not_take_the_split_for_themselves():
    values = two_classes(6)
    glints = np.concatenate([values, np.full(15, 5000.0)])
    plain, dazzled = (fit_to_split(Levels.from_values(each), False, 0.2) for each in (values, glints))
    assert dazzled.crossings(0.5)[1] == pytest.approx(plain.crossings(0.5)[1], abs=2)
