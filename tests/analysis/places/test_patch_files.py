import json

import numpy as np
import pandas as pd
import pyogrio.raw
import pytest
import shapely
from numpy.testing import assert_allclose, assert_array_equal
from pyproj import Geod
from rasterio.features import rasterize
from scipy import ndimage

from fuzzycore.analysis.export import export
from fuzzycore.analysis.places import patch_layer, survey
from fuzzycore.errors import InputError
from tests.landscapes import project_from, trained_project, whole, worked_out
from tests.rasters import TRANSFORM, write_raster

DIFFERENCE = {"change": {"index": "difference"}, "threshold": {"method": "manual", "upper": 20}}


@pytest.fixture
def speckled():
    """A pair in which blobs and specks brighten."""
    rng = np.random.default_rng(1)
    before = rng.normal(100, 2, (50, 70)).astype(np.float32)
    marked = (ndimage.gaussian_filter(rng.normal(size=before.shape), 2) > 0.05) ^ (
        rng.random(before.shape) < 0.05
    )
    return before, before + rng.normal(0, 2, before.shape) + marked * rng.uniform(30, 60, before.shape)


def read(path):
    about, _, shapes, columns = pyogrio.raw.read(path)
    return (
        about["crs"],
        shapely.from_wkb(shapes),
        pd.DataFrame(dict(zip(about["fields"], columns, strict=True))),
    )


def test_the_files_hold_the_patches_of_the_change_map(speckled, project_of, tmp_path):
    result = worked_out(project_of(*speckled, patches={"min_area": 0.5}, **DIFFERENCE))
    assert {"patches.gpkg", "patches.geojson", "patches.csv"} <= set(export(result, tmp_path, []))
    labels, count = ndimage.label(whole(result, "change") == 1)
    patches = [labels == label for label in range(1, count + 1) if (labels == label).sum() >= 6]
    crs, shapes, table = read(tmp_path / "patches.gpkg")
    assert crs == "EPSG:32633" and 3 < len(patches) < count and shapely.get_num_interior_rings(shapes).any()
    assert table.id.tolist() == list(range(1, len(patches) + 1))
    assert table.pixels.tolist() == sorted((patch.sum() for patch in patches), reverse=True)
    burnt = rasterize(zip(shapes, table.id.tolist(), strict=True), labels.shape, transform=TRANSFORM)
    assert_array_equal(burnt > 0, np.any(patches, axis=0))
    possibility = whole(result, "possibility")
    assert_allclose(table.mean_possibility, ndimage.mean(possibility, burnt, table.id), atol=1e-6)
    assert_allclose(table.max_possibility, ndimage.maximum(possibility, burnt, table.id), atol=1e-6)
    assert shapely.contains_xy(shapes, table.x, table.y).all()

    crs, in_degrees, same = read(tmp_path / "patches.geojson")
    assert crs == "EPSG:4326" and shapely.is_valid([*shapes, *in_degrees]).all()
    assert shapely.contains_xy(in_degrees, table.longitude, table.latitude).all()
    geodesic = [Geod(ellps="WGS84").geometry_area_perimeter(shape)[0] / 1e4 for shape in in_degrees]
    assert_allclose(table.area_ha, geodesic, rtol=1e-3)
    for other in (same, pd.read_csv(tmp_path / "patches.csv"), result.tables["patches"]):
        pd.testing.assert_frame_equal(table, other, check_dtype=False)
    assert result.summary["patches"]["count"] == len(patches)
    assert f"{len(patches)} patches of change reach 0.5 ha" in result.sentence


def test_no_patch_gives_valid_empty_files(tmp_path):
    project = trained_project(tmp_path, patches={"min_area": 1e6}, steps=["detect", "compare"])
    export(worked_out(project), tmp_path / "out", [])
    for name in ("patches", "patches_compared"):
        crs, shapes, table = read(tmp_path / "out" / f"{name}.gpkg")
        assert crs == "EPSG:32633" and not len(shapes)
        assert list(table) == list(pd.read_csv(tmp_path / "out" / f"{name}.csv"))
        assert not len(read(tmp_path / "out" / f"{name}.geojson")[1])


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("", [(60, "forest", "=crop"), (12, "=crop", "forest")]),
        ("forest@2001 AND NOT forest@2012", [(66, "forest", "=crop")]),
    ],
)
def test_a_comparison_has_patches_of_its_query_or_else_of_changed_class(query, expected, tmp_path):
    before, after = np.ones((2, 40, 40), dtype=np.uint8)
    after[10:16, 10:18], after[10:16, 18:20], after[10:16, 20] = 2, 3, 4
    before[30:33, 14:18] = 2
    names = [
        {"name": name, "labels": [str(code)]}
        for code, name in enumerate(["forest", "=crop", "town", "cloud"], 1)
    ]
    settings = {"classes": {"named": names}, "query": {"text": query}, "patches": {}, "steps": ["compare"]}
    export(
        worked_out(project_from(tmp_path, {"2001": before, "2012": after}, **settings)), tmp_path / "out", []
    )
    table = read(tmp_path / "out" / "patches_compared.gpkg")[2]
    assert list(zip(table.pixels, table.main_from, table.main_to, strict=True)) == expected
    assert (table.mean_truth == 1).all()
    assert pd.read_csv(tmp_path / "out" / "patches_compared.csv").main_to[0] == "'=crop"


def test_without_a_crs_patches_are_in_pixels(project_of, tmp_path):
    before = np.random.default_rng(0).normal(100, 2, (30, 40))
    after = before.copy()
    after[5:9, 10:30] += 50
    after[20, 20:22] += 50
    images = [
        write_raster(tmp_path / f"{n}.tif", each, crs=None, transform=None)
        for n, each in enumerate((before, after))
    ]
    result = worked_out(project_of(*images, patches={"min_area": 3}, **DIFFERENCE))
    export(result, tmp_path / "out", [])
    crs, (shape,), table = read(tmp_path / "out" / "patches.gpkg")
    assert crs is None and shape.equals(shapely.box(10, 5, 30, 9))
    assert table[["area_ha", "longitude", "latitude"]].isna().all(axis=None)
    document = json.loads((tmp_path / "out" / "patches.geojson").read_text(encoding="utf-8"))
    assert shapely.geometry.shape(document["features"][0]["geometry"]).equals(shape)
    assert "not longitude" in document["description"] and any(
        "own coordinates" in each for each in result.notes
    )
    assert "reaches 3 pixels, and covers 80 pixels" in result.sentence


@pytest.mark.parametrize(
    ("module", "limit", "value"), [(survey, "MAX_PATCHES", 3), (patch_layer, "MAX_CORNERS", 50)]
)
def test_past_a_limit_nothing_is_written(module, limit, value, monkeypatch, speckled, project_of, tmp_path):
    monkeypatch.setattr(module, limit, value)
    with pytest.raises(InputError, match=f"more than {value} .*Raise the minimum area"):
        export(worked_out(project_of(*speckled, patches={"min_area": 0}, **DIFFERENCE)), tmp_path)
    assert not list(tmp_path.iterdir())
