"""The simulated landscape: reproducible, seamless, complete, and hard enough to tell methods apart."""

import pickle
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields
from itertools import pairwise

import numpy as np
import pytest
import shapely
from scipy import ndimage
from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis
from sklearn.metrics import cohen_kappa_score

from fuzzycore.demo.landscape import BANDS, CLASSES, DATES, PIXEL_SIZE, Landscape, LandscapeBlock

SIZE = 768
EVERYTHING = slice(None)
CODES = {name: code for code, name in enumerate(CLASSES, start=1)}
BLUE, NIR = BANDS.index("blue"), BANDS.index("nir")


@pytest.fixture(scope="module")
def scene():
    return Landscape(SIZE, seed=0).block(EVERYTHING, EVERYTHING)


@pytest.fixture(scope="module")
def areas():
    return Landscape(SIZE, seed=0).training_areas()


def pixels_in(polygon):
    left, top, right, bottom = (int(bound) for bound in polygon.bounds)
    rows, cols = np.mgrid[top : bottom + 1, left : right + 1]
    inside = shapely.contains_xy(polygon, cols + 0.5, rows + 0.5)
    return rows[inside], cols[inside]


def assert_part_of(part, whole, rows=EVERYTHING, cols=EVERYTHING):
    for field in fields(LandscapeBlock):
        expected = getattr(whole, field.name)[..., rows, cols]
        np.testing.assert_array_equal(getattr(part, field.name), expected, field.name, strict=True)


def test_block_has_the_documented_shapes_and_types():
    block = Landscape(100, seed=0).block(slice(10, 30), slice(70, 500))
    layers = {name: (layer.shape, layer.dtype) for name, layer in vars(block).items()}
    assert layers == {
        "images": ((3, 6, 20, 30), np.uint16),
        "cover": ((3, 20, 30), np.uint8),
        "changed": ((2, 20, 30), np.uint8),
        "cloud": ((20, 30), np.uint8),
        "elevation": ((20, 30), np.float32),
    }


def test_reflectance_is_physical_and_never_the_no_data_value(scene):
    assert 0 < scene.images.min() < scene.images.max() < 10_000


def test_blocks_computed_on_threads_join_exactly(scene):
    spans = [slice(*ends) for ends in pairwise([0, 1, 190, 517, SIZE])]
    cuts = [(rows, cols) for rows in spans for cols in spans]
    landscape = Landscape(SIZE, seed=0)
    with ThreadPoolExecutor(2) as pool:
        for cut, part in zip(cuts, pool.map(lambda cut: landscape.block(*cut), cuts), strict=True):
            assert_part_of(part, scene, *cut)


@pytest.mark.parametrize(("size", "start"), [(128, 0), (25_000, 30 * SIZE - 50)])
def test_blocks_join_in_shrunken_scenes_and_across_regions(size, start):
    landscape = Landscape(size, seed=3)
    whole = landscape.block(slice(start, start + 128), slice(start, start + 128))
    part = landscape.block(slice(start + 61, start + 128), slice(start + 5, start + 40))
    assert_part_of(part, whole, slice(61, 128), slice(5, 40))


def test_the_seed_alone_decides_the_scene():
    landscape = Landscape(64, seed=5)
    copy = pickle.loads(pickle.dumps(landscape))
    block = landscape.block(EVERYTHING, EVERYTHING)
    assert_part_of(copy.block(EVERYTHING, EVERYTHING), block)
    assert copy.training_areas() == landscape.training_areas()
    assert np.mean(Landscape(64, seed=6).block(EVERYTHING, EVERYTHING).cover != block.cover) > 0.3


@pytest.mark.parametrize("size", [64, 128, 256])
@pytest.mark.parametrize("seed", range(3))
def test_small_scenes_hold_every_class_some_change_and_a_cloud(size, seed):
    landscape = Landscape(size, seed)
    block = landscape.block(EVERYTHING, EVERYTHING)
    areas = landscape.training_areas()
    for date in range(len(DATES)):
        assert set(np.unique(block.cover[date])) == set(CODES.values())
        assert {area.classes[date] for area in areas} >= set(CLASSES)
    assert block.changed.mean(axis=(1, 2)).min() > 0.01
    assert set(np.unique(block.cloud)) == {0, 1, 2}


def test_a_large_scene_continues_with_new_land(scene):
    far = slice(20 * SIZE, 21 * SIZE)
    cover = Landscape(25_000, seed=0).block(far, far).cover[0]
    assert np.bincount(cover.ravel())[1:].min() > 0.005 * cover.size
    assert np.mean(cover != scene.cover[0]) > 0.3


def test_change_is_a_new_class_or_thinned_forest(scene):
    changed, new_class = scene.changed == 1, scene.cover[1:] != scene.cover[:-1]
    assert changed[new_class].all()
    assert set(np.unique(scene.cover[1:][changed & ~new_class])) == {CODES["forest"]}
    assert all(0.05 < share < 0.09 for share in changed.mean(axis=(1, 2)))


def test_the_town_grows_and_the_forest_shrinks(scene):
    assert (np.diff((scene.cover == CODES["urban"]).sum(axis=(1, 2))) > 0).all()
    assert (np.diff((scene.cover == CODES["forest"]).sum(axis=(1, 2))) < 0).all()


def test_cloud_and_shadow_show_on_the_last_date_only(scene):
    def contrast(band, flag):
        images = scene.images[:, band]
        past_the_soft_rim = ndimage.binary_erosion(scene.cloud == flag, iterations=6)
        return np.median(images[:, past_the_soft_rim], axis=1) / np.median(images, axis=(1, 2))

    cloud, shadow = contrast(BLUE, 1), contrast(NIR, 2)
    assert cloud[:2].max() < 2 < 4 < cloud[2]
    assert shadow[2] < 0.5 < 0.8 < shadow[:2].min()


def test_the_river_lies_lowest_and_slopes_facing_the_sun_are_brighter(scene):
    lowest = scene.elevation == scene.elevation.min()
    assert np.mean(scene.cover[0][lowest] == CODES["water"]) > 0.9
    forest = scene.cover[0] == CODES["forest"]
    rise_to_south_east = sum(np.gradient(scene.elevation, PIXEL_SIZE))
    assert np.corrcoef(rise_to_south_east[forest], scene.images[0, NIR][forest])[0, 1] < -0.4


def test_pixels_on_a_shore_are_mixed(scene):
    water, nir = scene.cover[0] == CODES["water"], scene.images[0, NIR]
    open_water = ndimage.binary_erosion(water, iterations=2)
    shore = water & ~ndimage.binary_erosion(water)
    assert 1.5 * nir[open_water].mean() < nir[shore].mean() < 0.6 * nir[~water].mean()


def test_training_areas_agree_with_the_truth(scene, areas):
    seen = np.array(["", *CLASSES], object)[scene.cover]
    seen[-1][scene.cloud == 1], seen[-1][scene.cloud == 2] = "cloud", "shadow"
    for area in areas:
        assert area.polygon.is_valid
        assert shapely.box(0, 0, SIZE, SIZE).contains(area.polygon)
        rows, cols = pixels_in(area.polygon)
        assert {tuple(history) for history in seen[:, rows, cols].T} == {area.classes}


def test_training_areas_cover_every_class_and_the_main_changes(areas):
    for date in range(len(DATES)):
        counts = Counter(area.classes[date] for area in areas)
        assert min(counts[name] for name in CLASSES) >= 6
    assert {"cloud", "shadow"} <= {area.classes[-1] for area in areas}
    changes = Counter(area.classes[:2] for area in areas)
    for change in ("forest", "bare soil"), ("cropland", "urban"), ("cropland", "bare soil"):
        assert changes[change] >= 3


def test_classes_overlap_so_a_classifier_is_good_but_not_perfect(scene, areas):
    labels = np.zeros((SIZE, SIZE), int)
    for area in areas:
        labels[pixels_in(area.polygon)] = CODES[area.classes[0]]
    pixels = np.moveaxis(scene.images[0], 0, -1).astype(float)
    classifier = QuadraticDiscriminantAnalysis(priors=np.full(len(CLASSES), 1 / len(CLASSES)))
    classifier.fit(pixels[labels > 0], labels[labels > 0])
    mapped = classifier.predict(pixels[::4, ::4].reshape(-1, len(BANDS)))
    assert 0.75 < cohen_kappa_score(mapped, scene.cover[0, ::4, ::4].ravel()) < 0.96


def test_a_scene_too_small_and_a_strided_block_are_refused():
    with pytest.raises(ValueError, match="at least 64"):
        Landscape(63, seed=0)
    with pytest.raises(ValueError, match="step"):
        Landscape(64, seed=0).block(slice(0, 64, 2), EVERYTHING)
