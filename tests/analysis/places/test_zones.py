import json

import numpy as np
import pandas as pd
import pyogrio.raw
import pytest
import shapely
from affine import Affine
from numpy.testing import assert_allclose
from pyproj import Geod, Transformer
from rasterio.features import rasterize

from fuzzycore.analysis.export import export
from fuzzycore.analysis.places import zone_names
from fuzzycore.analysis.places.zone_names import NamedPolygons
from fuzzycore.errors import InputError
from fuzzycore.geodata.vectors import Features
from tests.landscapes import project_from, whole, worked_out, write_areas
from tests.rasters import TRANSFORM, write_raster

# On its central meridian, UTM shrinks lengths by 0.9996.
PIXEL = 0.09 / 0.9996**2
#: In columns and rows. They overlap, nest, reach out of the scene, miss it, and lie under no data.
ZONES = [
    ("North", shapely.Polygon([(-9.2, -5.1), (90.3, -3.3), (70.7, 25.2), (3.1, 19.4)])),
    ("=Ring", shapely.Point(35.2, 22.3).buffer(20) - shapely.Point(33.1, 20.2).buffer(6)),
    ("Core", shapely.box(30.2, 12.2, 40.8, 18.8)),
    (" north", shapely.box(10.1, 10.1, 28.3, 40.3)),
    ("Abroad", shapely.box(500, 500, 600, 600)),
    ("Clouded", shapely.box(1, 52, 5, 58)),
]
MERGED = [ZONES[0][1] | ZONES[3][1], *(ZONES[place][1] for place in (1, 2, 4, 5))]


def write_zones(path, zones, crs="EPSG:32633", own=False):
    shapes = [shape for _, shape in zones]
    if not own:
        convert = Transformer.from_crs(32633, crs, always_xy=True)
        shapes = shapely.transform(shapes, lambda at: np.column_stack(convert.transform(*TRANSFORM @ at.T)))
    names = np.array([name for name, _ in zones], dtype=object)
    pyogrio.raw.write(str(path), shapely.to_wkb(shapes), [names], ["name"], geometry_type="Polygon", crs=crs)
    return path


@pytest.mark.parametrize(
    ("file", "crs"), [("z.gpkg", "EPSG:32633"), ("z.geojson", "EPSG:4326"), ("z.shp", "EPSG:3857")]
)
def test_the_table_agrees_with_the_rasters(file, crs, dates, project_of, tmp_path):
    before = dates[0].astype(np.float32)
    before[:, 50:, :7] = before[:, 14:16, 30:] = np.nan
    result = worked_out(
        project_of(before, dates[1], zones={"path": write_zones(tmp_path / file, ZONES, crs)})
    )
    export(result, tmp_path / "out", [])
    table = pd.read_csv(tmp_path / "out" / "zones.csv")
    change, possibility = whole(result, "change"), whole(result, "possibility")
    inside = [(rasterize([shape], change.shape) == 1) & (change != 255) for shape in MERGED]
    assert table.zone.tolist() == ["North", "'=Ring", "Core", "Abroad", "Clouded"]
    assert table.valid_pixels.tolist() == [each.sum() for each in inside]
    assert table.changed_pixels.tolist() == [(change[each] == 1).sum() for each in inside]
    assert_allclose(table.zone_area_ha, shapely.area(MERGED) * PIXEL, rtol=1e-3)
    assert_allclose(table.valid_area_ha, table.valid_pixels * PIXEL, rtol=1e-5)
    assert_allclose(table.changed_area_ha, table.changed_pixels * PIXEL, rtol=1e-5)
    assert_allclose(table.weighted_area_ha, [possibility[each].sum() * PIXEL for each in inside], rtol=1e-5)
    shares = [100 * change[each].mean() for each in inside[:3]]
    assert_allclose(table.changed_percent, [*shares, np.nan, np.nan], rtol=1e-5)
    summary = json.loads((tmp_path / "out" / "summary.json").read_text(encoding="utf-8"))
    leader = ["North", "=Ring"][table.changed_pixels.argmax()]
    assert summary["zones"] == {"name_field": "name", "count": 5, "without_data": 2, "leading_zone": leader}
    assert f'Of 5 zones, "{leader}" has the most change' in summary["summary"]


def geodesic_hectares(shape):
    return abs(Geod(ellps="WGS84").geometry_area_perimeter(shapely.segmentize(shape, 0.01))[0]) / 1e4


def test_areas_in_degrees_are_true_across_the_date_line(dates, project_of, tmp_path):
    corner = Affine(0.1, 0, 176, 0, -0.1, 66)
    images = [
        write_raster(tmp_path / f"{n}.tif", dates[n], crs="EPSG:4326", transform=corner) for n in (0, 1)
    ]
    zones = [("Strait", shapely.box(177, 61, 180, 65)), ("Strait", shapely.box(-180, 61, -178, 65))]
    path = write_zones(tmp_path / "z.gpkg", zones, "EPSG:4326", own=True)
    (row,) = worked_out(project_of(*images, zones={"path": path})).tables["zones"].itertuples()
    assert row.valid_pixels == 50 * 40
    assert_allclose([row.zone_area_ha, row.valid_area_ha], geodesic_hectares(shapely.box(0, 61, 5, 65)), 1e-3)


def test_a_long_border_keeps_to_its_parallel_and_the_far_side_of_the_earth_stays_away(
    dates, project_of, tmp_path
):
    _, parallel = Transformer.from_crs(32633, 4326, always_xy=True).transform(*TRANSFORM @ (0, 20))
    zones = [("North", shapely.box(-60, parallel, 110, 80)), ("Pacific", shapely.box(-175, -60, -60, 60))]
    path = write_zones(tmp_path / "z.gpkg", zones, "EPSG:4326", own=True)
    table = worked_out(project_of(*dates, zones={"path": path})).tables["zones"]
    assert table.valid_pixels.tolist() == [20 * 80, 0]
    assert_allclose(table.zone_area_ha, [geodesic_hectares(shape) for _, shape in zones], rtol=1e-3)


def test_zones_elsewhere_are_pointed_out(dates, project_of, tmp_path):
    path = write_zones(tmp_path / "z.gpkg", [("Far", shapely.box(-70, -10, -69, -9))], "EPSG:4326", own=True)
    result = worked_out(project_of(*dates, zones={"path": path}))
    assert any("No zone holds a valid pixel" in note for note in result.notes)


def test_a_comparison_counts_changes_of_class_and_the_query(tmp_path):
    names, rng = np.array(["forest", "scrub", "cloud"]), np.random.default_rng(0)
    stacks = rng.dirichlet([0.5, 0.4, 0.2], (2, 60, 80)).transpose(0, 3, 1, 2).astype(np.float32)
    stacks[1, :, 50:, :7] = np.nan
    project = project_from(
        tmp_path,
        {"2001": stacks[0], "2012": stacks[1]},
        names.tolist(),
        steps=["compare"],
        query={"text": "forest@2001 AND NOT forest@2012", "cut": 0.6},
        zones={"path": write_zones(tmp_path / "z.gpkg", ZONES)},
    )
    result = worked_out(project)
    table, truth = result.tables["zones_compared"], np.minimum(stacks[0, 0], 1 - stacks[1, 0])
    source, target = stacks.argmax(axis=1)
    for row, shape in zip(table.itertuples(), MERGED[:3], strict=False):
        inside = (rasterize([shape], truth.shape) == 1) & ~np.isnan(truth)
        changed = inside & (source != target) & (source < 2) & (target < 2)
        pairs = np.bincount(3 * source[changed] + target[changed])
        assert (row.valid_pixels, row.changed_pixels) == (inside.sum(), changed.sum())
        assert row.main_area_ha == pytest.approx(pairs.max() * PIXEL, rel=1e-5)
        assert pairs[3 * list(names).index(row.main_from) + list(names).index(row.main_to)] == pairs.max()
        assert row.query_pixels == (truth[inside] > 0.6).sum()
        assert row.weighted_area_ha == pytest.approx(truth[inside].sum() * PIXEL, rel=1e-5)
    assert table[3:][["main_from", "changed_percent", "query_percent"]].isna().all(axis=None)


def named(columns, field=None, shapes=None):
    shapes = [shapely.box(place, 0, place + 1, 1) for place in range(3)] if shapes is None else shapes
    return NamedPolygons.from_features(Features("z.gpkg", np.array(shapes), columns, None), field)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"type": "xxy", "NAME": "abc"}, "abc"),
        ({"COUNTRY": "xxx", "NAME_1": "ppq", "NAME_2": "abc"}, "abc"),
        ({"area": ["1.5", "2e+20", "3"], "Kreis": "abc"}, "abc"),
        ({"area": "789", "OBJECTID": "123"}, "123"),
        ({"name": ["a", "", "A"]}, ["a", "feature 2"]),
        ({"name": ["", "", ""]}, ["feature 1", "feature 2", "feature 3"]),
    ],
)
def test_the_column_of_names_is_guessed(columns, expected):
    assert named({name: list(values) for name, values in columns.items()}).names == list(expected)


def test_what_cannot_be_zones_gets_a_message(monkeypatch):
    columns = {"owner": list("abc"), "status": list("xxy")}
    assert named(columns, "Status ").names == ["x", "y"]
    with pytest.raises(InputError, match=r"unclear which column.*It has: owner, status"):
        named(columns)
    with pytest.raises(InputError, match=r'no column "ownr".*Did you mean "owner"'):
        named(columns, "ownr")
    with pytest.raises(InputError, match="holds no polygons"):
        named({}, shapes=[shapely.Point(0, 0), shapely.LineString([(0, 0), (1, 1)])])
    monkeypatch.setattr(zone_names, "MAX_ZONES", 2)
    with pytest.raises(InputError, match="has 3 zones, and the limit is 2"):
        named(columns, "owner")


@pytest.mark.parametrize(("pixel_size", "hectares"), [(None, np.nan), (20, 8.0)])
def test_images_without_a_crs_take_zones_in_their_own_coordinates(
    pixel_size, hectares, dates, project_of, tmp_path
):
    images = [write_raster(tmp_path / f"{n}.tif", dates[n], crs=None) for n in (0, 1)]
    path = write_areas(tmp_path / "z.geojson", [({"name": "Plot"}, (15, 25, 25, 45))])
    project = project_of(*images, zones={"path": path}, grid={"pixel_size": pixel_size})
    (row,) = worked_out(project).tables["zones"].itertuples()
    assert (row.valid_pixels, row.changed_pixels, row.changed_percent) == (200, 200, 100)
    assert_allclose([row.zone_area_ha, row.changed_area_ha], hectares)
