import numpy as np
import pytest
from affine import Affine

from fuzzycore import Image, detect
from tests.rasters import TRANSFORM, write_raster
from tests.textures import moved


@pytest.fixture
def warnings(ground, tmp_path):
    """Of the ground against a later image with noise and a changed patch."""

    def warn(later=ground, first=(), second=(), offset=0, **options):
        later = later + np.random.default_rng(1).normal(0, 5, later.shape)
        later[1, 100:130, 20:60] += 300
        before = write_raster(tmp_path / "then.tif", ground)
        after = write_raster(tmp_path / "now.tif", later, transform=TRANSFORM @ Affine.translation(offset, 0))
        return detect(Image(before, **dict(first)), Image(after, **dict(second)), **options).summary[
            "warnings"
        ]

    return warn


def test_good_images_get_none(warnings, ground):
    assert warnings(moved(ground, 0.3, 0) * 1.1, {"acquired": "2001-12-20"}, {"acquired": "2012-01-25"}) == []
    assert warnings(ground[:, :, :70]) == []


def test_little_overlap(warnings, ground):
    (warning,) = warnings(np.roll(ground, -150, axis=2), offset=150)
    assert "share 25% of the smaller image" in warning


def test_much_cloud_masked_or_not(warnings, ground, tmp_path):
    cloud = np.arange(200) < np.full((160, 1), 60)
    mask = write_raster(tmp_path / "mask.tif", np.uint8(cloud))
    (masked,) = warnings(ground + 4000 * cloud, second={"mask": mask})
    assert masked.startswith("30% of now is masked. Change")
    assert any(each.startswith("About 30% of now is very bright") for each in warnings(ground + 4000 * cloud))


def test_other_seasons_and_the_wrong_order(warnings):
    (season,) = warnings(first={"acquired": "2001-07-20"}, second={"acquired": "2012-11-25"})
    assert season.startswith("then is of July and now of November")
    (order,) = warnings(first={"acquired": "2012-07-20"}, second={"acquired": "2001-07-25"})
    assert "Swap the two" in order


def test_unlike_values_until_they_are_normalised(warnings, ground):
    (warning,) = warnings(ground * 40)
    assert "unlike values" in warning
    assert warnings(ground * 40, normalize="mean-sd") == []
