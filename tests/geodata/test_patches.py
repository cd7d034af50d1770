import json

import numpy as np
import pandas as pd
import pyogrio.raw
import pytest
import shapely
from affine import Affine
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from odc.geo.geobox import GeoBox
from pyproj import Geod, Transformer
from rasterio.features import rasterize
from scipy import ndimage

from fuzzycore.geodata.patches import FoundPatches, Pieces
from fuzzycore.geodata.polygon_files import write_geojson, write_geopackage
from fuzzycore.geodata.tracing import find_corners, trace
from fuzzycore.geodata.windows import blocks


def found_in(marked, sizes, degrees, codes, least, block):
    windows = blocks(GeoBox(marked.shape, Affine.identity(), None), block)
    pieces = [
        Pieces.from_block(window, *(each[window.slices] for each in (marked, sizes, degrees, codes)), least)
        for window in windows
    ]
    return FoundPatches.from_pieces(pieces, least)


@given(
    st.integers(0, 10**6), st.integers(2, 30), st.sampled_from([0, 0.3, 0.5, 0.6, 0.8, 1]), st.integers(0, 8)
)
def test_patches_are_those_of_the_whole_array_whatever_the_blocks(seed, block, density, least):
    rng = np.random.default_rng(seed)
    shape = tuple(rng.integers(1, 28, 2))
    marked, sizes = rng.random(shape) < density, rng.uniform(0.5, 1.5, shape)
    degrees, codes = rng.random(shape, dtype=np.float32), rng.integers(0, 4, shape, dtype=np.uint16)
    found = found_in(marked, sizes, degrees, codes, least, block)
    polygons = trace(np.hstack(list(find_corners(found.strips()))))

    labels, count = ndimage.label(marked)
    patches = [labels == label for label in range(1, count + 1) if sizes[labels == label].sum() >= least]
    patches.sort(key=lambda patch: -sizes[patch].sum())
    assert found.pixels.tolist() == shapely.area(polygons).tolist() == [patch.sum() for patch in patches]
    assert_allclose(found.sizes, [sizes[patch].sum() for patch in patches])
    assert_allclose(found.means, [degrees[patch].mean() for patch in patches], rtol=1e-5)
    assert found.peaks.tolist() == [degrees[patch].max() for patch in patches]
    assert found.main_codes.tolist() == [np.bincount(codes[each], sizes[each]).argmax() for each in patches]
    assert shapely.is_valid(polygons).all()
    for polygon, patch in zip(polygons, patches, strict=True):
        assert_array_equal(rasterize([polygon], shape), patch)


def test_a_patch_of_exactly_the_minimum_area_counts():
    ones = np.ones((1, 10))
    assert np.cumsum(ones * 0.1)[-1] < 1
    assert len(found_in(ones > 0, ones * 0.1, ones, ones.astype(np.uint16), 1.0, 20)) == 1


RING = np.array([shapely.box(0, 0, 400, 300) - shapely.box(100, 100, 300, 200)])
TABLE = pd.DataFrame({"id": [1], "name": ['"Forêt" \u2028<b>'], "gap": [np.nan]})


@pytest.mark.parametrize(
    ("crs", "transform", "parts"),
    [
        ("EPSG:32633", Affine(300, 0, 500_000, 0, -300, 7_000_000), 1),
        ("EPSG:32633", Affine(300, 0, 500_000, 0, 300, 7_000_000), 1),
        ("EPSG:32760", Affine(300, 0, 760_000, 0, -300, 8_200_000), 2),
        ("EPSG:4326", Affine(0.01, 0, 178, 0, -0.01, -16), 2),
        ("EPSG:4326", Affine(0.01, 0, 300, 0, -0.01, -16), 1),
    ],
)
def test_geojson_follows_rfc_7946(crs, transform, parts, tmp_path):
    write_geojson(tmp_path / "a.geojson", RING, TABLE, GeoBox((300, 400), transform, crs))
    document = json.loads((tmp_path / "a.geojson").read_text(encoding="utf-8"))
    (feature,) = document["features"]
    shape = shapely.geometry.shape(feature["geometry"])
    assert "crs" not in document and feature["properties"] == {"id": 1, "name": TABLE.name[0], "gap": None}
    assert shape.is_valid and len(shapely.get_parts(shape)) == parts
    assert shapely.box(-180, -90, 180, 90).covers(shape)
    dense = shapely.affinity.affine_transform(shapely.segmentize(RING[0], 1), transform.to_shapely())
    convert, geod = Transformer.from_crs(crs, 4326, always_xy=True), Geod(ellps="WGS84")
    shell, hole = (
        abs(geod.polygon_area_perimeter(*convert.transform(*ring.xy))[0]) for ring in shapely.get_rings(dense)
    )
    # Signed, so this holds only if shells run anticlockwise and holes clockwise.
    assert geod.geometry_area_perimeter(shapely.segmentize(shape, 0.01))[0] == pytest.approx(
        shell - hole, rel=1e-4
    )


def test_a_geopackage_is_written_into_a_folder_of_any_name(tmp_path):
    (folder := tmp_path / "run #1!").mkdir()
    write_geopackage(folder / "a.gpkg", RING, TABLE, GeoBox((300, 400), Affine.scale(2, -2), "EPSG:32633"))
    about, _, shapes, columns = pyogrio.raw.read((folder / "a.gpkg").rename(tmp_path / "a.gpkg"))
    assert about["crs"] == "EPSG:32633" and columns[1].tolist() == TABLE.name.tolist()
    assert shapely.from_wkb(shapes[0]).bounds == (0, -600, 800, 0)
