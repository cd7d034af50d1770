import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.covariance import EmpiricalCovariance
from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis

from fuzzycore.landcover.distances import Distances, inverse_distance_memberships, likeliest
from fuzzycore.landcover.signatures import Signature, usable_covariances


def scene(offset=100, own_noise=6, counts=(40, 90, 300)):
    """Whole-numbered training pixels of three classes whose bands share a brightness, and others."""
    random = np.random.default_rng(1)

    def draw(level, count):
        shared = random.normal(0, 10 + 8 * level, count)
        means = offset + level * own_noise * np.array([[1], [-1], [2], [0]])
        return np.rint(means + shared + random.normal(0, own_noise, (4, count))).astype(np.float32)

    training = [draw(level, count) for level, count in enumerate(counts)]
    return training, np.hstack([draw(level, 333) for level in range(3)])


def fit(training):
    signatures = {str(place): Signature.from_pixels(pixels) for place, pixels in enumerate(training)}
    covariances, _ = usable_covariances(signatures)
    return Distances.from_classes([each.mean for each in signatures.values()], list(covariances.values()))


def transcribed(training, pixels, exponent):
    squared = []
    for samples in training:
        gaps = pixels - samples.mean(axis=1, dtype=np.float64)[:, None]
        squared.append(np.einsum("in,ij,jn->n", gaps, np.linalg.inv(np.cov(samples)), gaps))
    # Bezdek's form of the same ratio, which survives a large exponent.
    with np.errstate(over="ignore"):
        return np.array([1 / sum((own / other) ** exponent for other in squared) for own in squared])


@pytest.mark.parametrize("fuzziness", [1.01, 1.1, 1.8, 3, 100])
@pytest.mark.parametrize(("offset", "own_noise"), [(100, 6), (65_000, 6), (65_000, 0.5)])
def test_memberships_match_a_float64_transcription(fuzziness, offset, own_noise):
    training, pixels = scene(offset, own_noise)
    exponent = 1 / (fuzziness - 1)
    memberships = inverse_distance_memberships(fit(training)(pixels), exponent)
    assert_allclose(memberships, transcribed(training, pixels, exponent), atol=1e-4, rtol=0)
    assert_allclose(memberships.sum(axis=0), 1, atol=1e-6)


def test_the_type_and_layout_of_the_pixels_do_not_matter():
    training, pixels = scene(65_000)
    distances = fit(training)
    expected = distances(pixels)
    frozen = pixels.copy()
    frozen.flags.writeable = False
    for other in (pixels.astype(np.uint16), pixels.astype(np.float64), np.asfortranarray(pixels), frozen):
        assert_array_equal(distances(other), expected)
    assert_array_equal(distances(pixels.reshape(4, 27, 37)[:, ::2]), expected.reshape(3, 27, 37)[:, ::2])


def correlated(seed, bands, classes, own_noise, unit):
    """The distances to random classes whose bands share a brightness, and pixels near and far from them."""
    random = np.random.default_rng(seed)
    mixing = random.normal(size=(classes, bands, 1)) + own_noise * random.normal(
        size=(classes, bands, 2 * bands)
    )
    means = random.uniform(0, 1000, bands) + random.normal(0, 3, (classes, bands))
    pixels = np.hstack(means[..., None] + mixing @ random.normal(size=(classes, 2 * bands, 600 // classes)))
    return Distances.from_classes(means * unit, mixing @ mixing.mT * unit**2), (pixels * unit).astype(
        np.float32
    )


def plain_shares(squared, exponent):
    weights = (squared.min(axis=0) / squared.astype(np.float64)) ** exponent
    return weights / weights.sum(axis=0)


@pytest.mark.parametrize(("bands", "classes"), [(1, 2), (2, 99), (3, 3), (6, 6), (7, 5), (13, 4), (100, 3)])
@pytest.mark.parametrize("own_noise", [1, 0.05, 0.02, 1e-4])
@pytest.mark.parametrize("unit", [1e-20, 1e-3, 60])
def test_distances_match_the_plain_formula_however_alike_the_bands(bands, classes, own_noise, unit):
    distances, pixels = correlated(bands, bands, classes, own_noise, unit)
    expected = ((distances.whitening @ (pixels - distances.means[..., None])) ** 2).sum(axis=1)
    squared = distances(pixels)
    assert_allclose(squared, expected, rtol=2e-5, atol=1e-8)
    assert_allclose(inverse_distance_memberships(squared, 1.25), plain_shares(expected, 1.25), atol=1e-5)


def test_only_bands_that_all_but_repeat_each_other_take_float64():
    assert [correlated(0, 6, 6, noise, 1)[0].precision for noise in (0.5, 1e-4)] == [np.float32, np.float64]


@pytest.mark.parametrize("exponent", [0.01, 0.25, 1, 1.25, 1.3, 5, 100])
@pytest.mark.parametrize("classes", [1, 2, 6, 99])
def test_shares_match_numpys_powers(exponent, classes):
    random = np.random.default_rng(classes)
    squared = np.exp(random.normal(size=(classes, 700)) * random.uniform(0, 8, 700)).astype(np.float32)
    shares, expected = inverse_distance_memberships(squared, exponent), plain_shares(squared, exponent)
    assert_allclose(shares, expected, atol=1e-6 * max(exponent, 2), rtol=0)
    assert_allclose(shares, expected, rtol=3e-5, atol=1e-36)


@pytest.mark.parametrize("classes", [1, 2, 6, 99])
def test_the_likeliest_is_numpys_arg_min_with_the_first_among_equals(classes):
    random = np.random.default_rng(classes)
    squared, logs = random.integers(0, 9, (classes, 700)), random.integers(-4, 4, classes)
    assert_array_equal(likeliest(squared, logs), np.eye(classes)[(squared + logs[:, None]).argmin(axis=0)].T)


@pytest.mark.parametrize("exponent", [1.25, 2])
@pytest.mark.parametrize("own_noise", [1, 1e-4])
def test_a_pixel_gets_the_very_same_memberships_wherever_it_lies(exponent, own_noise):
    distances, pixels = correlated(0, 7, 6, own_noise, 1)
    expected = inverse_distance_memberships(distances(pixels), exponent)
    for part in (slice(1, None), slice(5, 8), slice(300, 301), slice(None, None, 7), slice(0, 0)):
        found = inverse_distance_memberships(distances(pixels[:, part]), exponent, overwrite=True)
        assert_array_equal(found, expected[:, part])


@pytest.mark.parametrize("writeable", [True, False])
def test_only_distances_that_are_given_up_and_writeable_are_overwritten(writeable):
    squared = np.float32([[1, 2], [3, 2]])
    squared.flags.writeable = writeable
    expected = inverse_distance_memberships(squared, 1)
    assert squared.tolist() == [[1, 2], [3, 2]]
    shares = inverse_distance_memberships(squared, 1, overwrite=True)
    assert_array_equal(shares, expected)
    assert np.shares_memory(shares, squared) == writeable


@pytest.mark.parametrize("exponent", [0.01, 1.25, 100])
@pytest.mark.parametrize("own_noise", [1, 1e-4])
def test_a_pixel_on_a_class_mean_belongs_to_that_class_alone(exponent, own_noise):
    distances, _ = correlated(0, 4, 3, own_noise, 1)
    distances = Distances(distances.means.astype(np.float32).astype(np.float64), distances.whitening)
    assert_array_equal(inverse_distance_memberships(distances(distances.means.T), exponent), np.eye(3))


@pytest.mark.parametrize("exponent", [1.25, 2])
def test_a_pixel_on_two_means_or_endlessly_far_from_all_is_shared(exponent):
    squared = np.array([[0, np.inf], [0, np.inf], [4, np.inf]], dtype=np.float32)
    assert_allclose(
        inverse_distance_memberships(squared, exponent).T, [[0.5, 0.5, 0], [1 / 3] * 3], rtol=1e-6
    )


class SampleCovariance(EmpiricalCovariance):
    def fit(self, X, y=None):
        self.covariance_ = np.cov(X.T)
        return self


@pytest.mark.parametrize("offset", [100, 65_000])
def test_maximum_likelihood_agrees_with_scikit_learn(offset):
    training, pixels = scene(offset)
    labels = np.repeat([0, 1, 2], [each.shape[1] for each in training])
    # Its own estimate divides by n.
    reference = QuadraticDiscriminantAnalysis(
        priors=[1 / 3] * 3, solver="eigen", covariance_estimator=SampleCovariance()
    )
    expected = reference.fit(np.hstack(training).T.astype(np.float64), labels).predict(pixels.T)
    distances = fit(training)
    squared = distances(pixels)
    assert_array_equal(likeliest(squared, distances.log_determinants), np.eye(3)[expected].T)
    assert (squared.argmin(axis=0) != expected).any(), "the determinants must matter in this scene"


@pytest.mark.parametrize("band", range(4))
def test_no_data_in_one_band_is_no_data_in_every_class(band):
    training, pixels = scene()
    pixels[band, 300] = np.nan
    distances = fit(training)
    squared = distances(pixels)
    for result in (
        inverse_distance_memberships(squared, 1.25),
        inverse_distance_memberships(squared, 2),
        likeliest(squared, distances.log_determinants),
    ):
        assert np.argwhere(np.isnan(result)).tolist() == [[0, 300], [1, 300], [2, 300]]


@pytest.mark.parametrize(
    "extra",
    [lambda bands: bands[1], lambda bands: np.full(bands.shape[1], 0.1)],
    ids=["repeated", "constant"],
)
def test_a_band_that_adds_nothing_changes_nothing(extra):
    training, pixels = scene()
    plain, padded = fit(training), fit([np.vstack([each, extra(each)]) for each in training])
    expected, squared = plain(pixels), padded(np.vstack([pixels, extra(pixels)]))
    assert_allclose(
        inverse_distance_memberships(squared, 1.25), inverse_distance_memberships(expected, 1.25), atol=1e-4
    )
    assert_array_equal(
        likeliest(squared, padded.log_determinants), likeliest(expected, plain.log_determinants)
    )


@pytest.mark.parametrize("count", [1, 2, 4])
def test_a_class_of_too_few_pixels_still_claims_its_neighbourhood(count):
    training, _ = scene(counts=(count, 90, 300))
    training[0][0] += 200
    memberships = inverse_distance_memberships(fit(training)(training[0] + 3), 1.25)
    assert (memberships[0] > 0.9).all()


def test_pixels_with_other_bands_than_the_classes_are_refused():
    training, pixels = scene()
    with pytest.raises(ValueError, match="4 bands, and the pixels 3"):
        fit(training)(pixels[:3])
