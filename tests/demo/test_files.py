import json

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_array_equal
from rasterio.features import geometry_mask
from rasterio.warp import transform_geom

import fuzzycore
from fuzzycore.demo import files
from fuzzycore.demo.landscape import BANDS, CLASSES, DATES, Landscape

SIZE, SEED = 300, 1


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(files, "_BLOCK", 256)
        return files.write_demo(tmp_path_factory.mktemp("demo"), SIZE, SEED).parent


def read(path):
    with rasterio.open(path) as dataset:
        return dataset.read().squeeze()


def test_the_files_hold_the_landscape(demo):
    whole = Landscape(SIZE, SEED).block(slice(None), slice(None))
    assert_array_equal([read(demo / f"image_{date}.tif") for date in DATES], whole.images)
    assert_array_equal([read(demo / f"truth_cover_{date}.tif") for date in DATES], whole.cover)
    assert_array_equal([read(path) for path in sorted(demo.glob("truth_change_*"))], whole.changed)
    assert_array_equal(read(demo / "truth_cloud.tif"), whole.cloud)
    assert_array_equal(read(demo / "elevation.tif"), whole.elevation)
    with rasterio.open(demo / f"image_{DATES[0]}.tif") as dataset:
        assert (dataset.descriptions, dataset.tags()["SENSOR"]) == (tuple(BANDS), "Simulated")


@pytest.mark.parametrize("date", DATES)
def test_training_polygons_lie_on_their_class(demo, date):
    features = json.loads((demo / "training.geojson").read_text(encoding="utf-8"))["features"]
    assert {feature["properties"][f"class_{date}"] for feature in features} >= set(CLASSES)
    with rasterio.open(demo / f"truth_cover_{date}.tif") as dataset:
        cover = dataset.read(1)
        for feature in features:
            shape = transform_geom("EPSG:4326", dataset.crs, feature["geometry"])
            inside = geometry_mask([shape], cover.shape, dataset.transform, invert=True)
            if (name := feature["properties"][f"class_{date}"]) in CLASSES:
                assert np.mean(cover[inside] == CLASSES.index(name) + 1) > 0.9


def test_the_project_finds_the_simulated_change(demo):
    marked, truth = fuzzycore.run(demo).change.values, read(demo / f"truth_change_{DATES[0]}_{DATES[1]}.tif")
    assert marked[truth == 1].mean() > 0.5
    assert marked[truth == 0].mean() < 0.1
