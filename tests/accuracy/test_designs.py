"""Samples, intervals and tests must respect how the reference was taken."""

import numpy as np
import pytest
import shapely
from odc.geo.geobox import GeoBox
from scipy.stats import binomtest

from fuzzycore.accuracy.estimates import Cells, Estimate
from fuzzycore.accuracy.labels import as_change
from fuzzycore.accuracy.paired import paired_test
from fuzzycore.accuracy.samples import collect, deal, values_at
from fuzzycore.accuracy.sampling import Strata, allocate, suggest_size
from fuzzycore.accuracy.sources import Source
from tests.rasters import TRANSFORM

GRID = GeoBox((700, 900), TRANSFORM, "EPSG:32633")


def reader(array):
    return lambda window: array[window.slices]


def noisy(true, share, random):
    return np.where(random.random(len(true)) < share, 1 - true, true)


def test_copying_each_sample_within_its_polygon_adds_no_certainty():
    random = np.random.default_rng(0)
    true = random.integers(0, 2, 200)
    mapped, other = noisy(true, 0.15, random), noisy(true, 0.2, random)
    units = np.arange(200).repeat(50)
    points = Estimate.by_counts(("a", "b"), Cells.from_samples(mapped, true))
    polygons = Estimate.by_counts(("a", "b"), Cells.from_samples(mapped[units], true[units], units=units))
    assert polygons.kappa_margin == pytest.approx(points.kappa_margin, rel=0.01)
    assert polygons.overall_margin == pytest.approx(points.overall_margin)
    alone = [int(((one == true) & (two != true)).sum()) for one, two in ((mapped, other), (other, mapped))]
    exact = paired_test(mapped, other, true).p
    assert exact == pytest.approx(binomtest(alone[0], sum(alone)).pvalue)
    assert paired_test(mapped[units], other[units], true[units], units=units).p == pytest.approx(
        exact, abs=0.1
    )


@pytest.mark.parametrize(("worse", "lowest", "highest"), [(0.15, 0.0, 0.1), (0.35, 0.85, 1.0)])
def test_the_stratified_bootstrap_finds_a_real_lead_and_rarely_a_false_one(worse, lowest, highest):
    random, strata, found = np.random.default_rng(0), np.arange(2).repeat(150), []
    for _ in range(100):
        true = (random.random(300) < np.array([0.1, 0.8])[strata]).astype(int)
        maps = noisy(true, 0.15, random), noisy(true, worse, random)
        found.append(paired_test(*maps, true, strata, np.array([0.8, 0.2])).is_significant)
    assert lowest <= np.mean(found) <= highest


def test_a_few_polygons_or_equal_maps_prove_nothing():
    true, units = np.arange(400) % 2, np.arange(4).repeat(100)
    assert paired_test(true, 1 - true, true, units=units).p is None
    assert paired_test(true, true, true).p == paired_test(true, true, true, units=np.arange(400) // 2).p == 1


def test_one_weighty_disagreement_is_no_significant_lead():
    true, strata = np.arange(15) % 2, np.minimum(np.arange(15), 2)
    other = np.r_[1, true[1:]]
    assert paired_test(true, other, true, strata, np.array([0.4, 0.1, 0.5])).p == 1


def test_a_stratum_without_a_sample_is_counted_and_a_lone_sample_widens_the_interval():
    cells = Cells.from_samples(np.array([0, 0, 0, 1]), np.array([0, 0, 0, 1]), np.array([0, 0, 0, 1]))
    estimate = Estimate(("a", "b"), cells, np.array([60.0, 20.0, 20.0]))
    assert estimate.unsampled == 0.2
    assert estimate.area(1) == pytest.approx((20, 1.96 * 10))


def test_a_sample_is_seeded_stratified_and_uniform_within_each_stratum():
    values = (np.add.outer(np.arange(700), np.arange(900)) > 1200).astype(np.uint8)
    values[:3, :2], values[100:150] = 2, 255
    strata = Strata.from_map(reader(values), 4, GRID, None)
    stable = np.array([True, False, False, False])
    sizes = allocate(strata.pixels, stable, 3000)
    rows, cols, found = strata.draw(sizes, seed=1)
    assert sizes.sum() == 3000 and sizes[2:].tolist() == [6, 0]
    assert np.bincount(found).tolist() == sizes[:3].tolist() and (values[rows, cols] == found).all()
    assert len(set(zip(rows, cols, strict=True))) == 3000 and (np.diff(found) != 0).sum() > 300
    np.testing.assert_allclose(
        [rows[found == 0].mean(), cols[found == 0].mean()], np.argwhere(values == 0).mean(axis=0), atol=15
    )
    assert np.array_equal(rows, strata.draw(sizes, seed=1)[0]) and not np.array_equal(
        rows, strata.draw(sizes, seed=2)[0]
    )
    assert allocate(strata.pixels, stable, 1).tolist() == [10, 10, 6, 0]


def test_the_suggested_size_is_cochrans():
    assert suggest_size(np.array([9e6, 1e6]), np.array([True, False])) == np.ceil(
        ((0.9 * 0.3 + 0.1 * 0.21**0.5) / 0.01) ** 2
    )


def test_points_in_one_pixel_each_count_and_a_polygon_is_one_unit():
    shapes = np.array(
        [*shapely.points([(5.2, 3.1), (5.7, 3.9), (-4, 2), (800.5, 650.5)]), shapely.box(510, 510, 514, 513)]
    )
    samples = collect([[Source.from_shapes(shapes, ["a", "b", "a", "", "b"], GRID, "file")]], GRID)
    assert np.bincount(samples.units).tolist() == [1, 1, 12] and samples.labels[0, :3].tolist() == [0, 1, 1]
    numbered = np.arange(700 * 900).reshape(700, 900)
    np.testing.assert_array_equal(values_at(reader(numbered), samples), samples.rows * 900 + samples.cols)


def test_a_large_reference_is_thinned_evenly_and_alike_at_both_dates():
    values = np.add.outer(np.arange(700) // 7, np.arange(900)) % 2
    sources = [
        [Source.from_raster(reader(each), {0: "a", 1: "b"}, GRID, name)]
        for name, each in (("x", values), ("y", 1 - values))
    ]
    samples = collect(sources, GRID, limit=50_000)
    assert 25_000 < len(samples) <= 50_000 and len(samples) == pytest.approx(
        values.size * samples.share, rel=0.02
    )
    assert (samples.labels.sum(axis=0) == 1).all() and samples.labels[0].mean() == pytest.approx(
        0.5, abs=0.01
    )


def test_dealing_keeps_each_unit_whole_and_gives_every_group_its_first_part():
    units = np.arange(23).repeat(5)
    groups = np.minimum(units, 2)
    parts = deal(units, groups, (0, 2, 1, 0), seed=3).reshape(23, 5)
    assert (parts == parts[:, :1]).all() and parts[:2, 0].tolist() == [0, 0]
    assert np.bincount(parts[2:, 0]).tolist() == [11, 5, 5]


@pytest.mark.parametrize(
    "labels",
    [("1", "0"), ("255", "0"), ("2", "1"), ("Yes", "NO"), ("change", "No change"), ("true", "False")],
)
def test_codings_of_change(labels):
    meanings = as_change(labels, None, None)
    assert [meanings[label] for label in labels] == ["changed", "unchanged"]


def test_an_unclear_coding_is_not_guessed():
    assert as_change(["3", "7"], None, None) is None and as_change(["yes", "maybe"], None, None) is None
    assert as_change(["3", "7"], 3, None) == {"3": "changed", "7": "unchanged"}
