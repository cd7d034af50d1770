import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, stats

from fuzzycore.spectral import irmad
from fuzzycore.spectral.irmad import Alteration, fit_alteration


def dates(bands=4, changed=300):
    rng = np.random.default_rng(0)
    ground = rng.normal(100, 20, (bands, 4000))
    before, after = ground + rng.normal(size=(2, bands, 4000)) * np.arange(3, 3 + bands)[:, None]
    after[:, :changed] = rng.normal(130, 30, (bands, changed))
    return before, after


def nielsen(x, y, rounds):
    bands, weights = len(x), np.ones(x.shape[1])
    for _ in range(rounds):
        s = np.cov(np.vstack([x, y]), aweights=weights, bias=True)
        s11, s12, s22 = s[:bands, :bands], s[:bands, bands:], s[bands:, bands:]
        squares, a = linalg.eigh(s12 @ linalg.inv(s22) @ s12.T, s11)
        rho = np.sqrt(squares)
        b = linalg.inv(s22) @ s12.T @ a / rho
        mad = a.T @ x - b.T @ y
        mad -= np.average(mad, axis=1, weights=weights)[:, None]
        chi_square = (mad**2 / (2 * (1 - rho))[:, None]).sum(axis=0)
        weights = stats.chi2.sf(chi_square, bands)
    return chi_square, rho[::-1]


@pytest.mark.parametrize("rounds", [1, 2, 6])
def test_it_solves_nielsens_eigenproblem(monkeypatch, rounds):
    monkeypatch.setattr(irmad, "MAX_ITERATIONS", rounds)
    before, after = dates()
    chi_square, correlations = nielsen(before, after, rounds)
    fit = fit_alteration(before, after)
    assert_allclose(fit.correlations, correlations, atol=1e-4)
    assert_allclose(fit.chi_square(before, after), chi_square, rtol=0.01)


@pytest.mark.parametrize("consistent", [False, True])
def test_gain_and_offset_do_not_matter(consistent):
    before, after = dates()
    rescaled = before / 1000 - 3, after * np.array([[2], [0.5], [40], [-1]]) + 500
    one, other = (fit_alteration(*pair, consistent=consistent)(*pair) for pair in ((before, after), rescaled))
    assert_allclose(one, other, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize(("bands", "shape"), [(1, (1,)), (3, (7, 150)), (40, (513,))])
def test_the_compiled_distance_is_the_root_of_chi_square(bands, shape):
    random = np.random.default_rng(bands)
    before, after = random.normal(1000, 200, (2, bands, *shape)).astype(np.float32)
    after[-1].flat[3::50] = np.nan
    fit = Alteration(
        random.normal(1000, 9, 2 * bands), random.normal(size=(bands, 2 * bands)), np.ones(bands)
    )
    variates = np.tensordot(fit.vectors, (np.concatenate([before, after]).T - fit.mean).T, 1)
    assert_allclose(fit(before, after), np.linalg.norm(variates, axis=0), rtol=1e-4)


@pytest.mark.parametrize("bands", [1, 4])
def test_the_consistent_fit_gives_noise_its_nominal_spread(bands):
    pair = dates(bands, changed=0)
    assert fit_alteration(*pair, consistent=True).chi_square(*pair).mean() == pytest.approx(bands, rel=0.15)


def test_constant_and_repeated_bands_add_nothing():
    pair = dates()
    padded = [np.vstack([date, date[:1], np.full(4000, 7.0)]) for date in pair]
    assert_allclose(fit_alteration(*padded)(*padded), fit_alteration(*pair)(*pair), rtol=1e-4)
