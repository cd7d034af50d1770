import json
import zipfile

import numpy as np
import pyogrio.raw
import pytest
import shapely
from affine import Affine
from numpy.testing import assert_allclose
from odc.geo.geobox import GeoBox
from pyproj import CRS
from rasterio.warp import transform_geom
from shapely.geometry import mapping, shape

from fuzzycore.errors import InputError
from fuzzycore.geodata.vectors import MAX_BYTES, Features, read_features
from tests.rasters import TRANSFORM

GRID = GeoBox((50, 50), TRANSFORM, "EPSG:32633")
NAMES = ["Forêt", "<b>=1+1</b>"]
#: In columns and rows of the grid.
POLYGONS = [shapely.box(2, 3, 12, 9).difference(shapely.box(4, 4, 6, 6)), shapely.box(20, 30, 25, 40)]
POINTS = [shapely.Point(2.5, 3.5), shapely.Point(40, 1)]
LINES = [shapely.LineString([(1, 1), (5, 9)]), shapely.LineString([(7, 7), (8, 9), (20, 9)])]
POINT = {"type": "Point", "coordinates": [15, 45]}


def write(path, geometries=POLYGONS, crs="EPSG:4326", names=NAMES, **options):
    """Through GDAL, as a GIS would."""
    placed = [shapely.affinity.affine_transform(each, TRANSFORM.to_shapely()) for each in geometries]
    moved = [shape(transform_geom("EPSG:32633", crs, mapping(each))) for each in placed]
    columns = [np.array(names, dtype=object), np.array([3, np.nan])]
    kind = geometries[0].geom_type
    options["driver"] = "KML" if path.suffix == ".kml" else None
    pyogrio.raw.write(
        path, shapely.to_wkb(moved), columns, ["class", "code"], geometry_type=kind, crs=crs, **options
    )
    return path


def zipped(path, files, folder=""):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            archive.write(file, folder + file.name)
            archive.writestr(f"__MACOSX/._{file.name}", "resource fork")
    return path


def collection(*properties, geometry=POINT, **members):
    features = [{"type": "Feature", "geometry": geometry, "properties": each} for each in properties]
    return json.dumps({"type": "FeatureCollection", "features": features, **members}, ensure_ascii=False)


@pytest.fixture
def read(tmp_path):
    def read(content, name="areas.geojson"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_features(tmp_path / name)

    return read


def assert_as_written(features, geometries=POLYGONS):
    assert features.columns["class"] == NAMES
    assert features.columns["code"] == ["3", ""]
    placed = features.in_pixels(GRID)
    assert shapely.equals_exact(
        shapely.normalize(shapely.set_precision(placed, 0.01)), shapely.normalize(geometries), 1e-9
    ).all()


@pytest.mark.parametrize("geometries", [POLYGONS, POINTS, LINES], ids=["polygons", "points", "lines"])
@pytest.mark.parametrize(
    ("name", "crs"),
    [
        ("a.geojson", "EPSG:4326"),
        ("a.geojson", "EPSG:32632"),
        ("a.gpkg", "EPSG:3035"),
        ("a.gpkg", "EPSG:4326"),
        ("a.shp", "EPSG:3857"),
        ("a.shp", "EPSG:32633"),
        ("a.kml", "EPSG:4326"),
    ],
)
def test_every_format_and_crs_gives_the_same_features(tmp_path, name, crs, geometries):
    assert_as_written(read_features(write(tmp_path / name, geometries, crs)), geometries)


@pytest.mark.parametrize(("name", "archive"), [("a.shp", "a.zip"), ("doc.kml", "a.kmz"), ("a.gpkg", "A.ZIP")])
@pytest.mark.parametrize("folder", ["", "my areas/", "../"])
def test_an_archive_is_read_like_its_file_and_leaves_nothing_behind(tmp_path, name, archive, folder):
    (tmp_path / "loose").mkdir()
    write(tmp_path / "loose" / name)
    assert_as_written(read_features(zipped(tmp_path / archive, (tmp_path / "loose").iterdir(), folder)))
    assert {path.name for path in tmp_path.iterdir()} == {"loose", archive}


@pytest.mark.parametrize("stem", ["AREAS", "forêt #1!; v2.0"])
@pytest.mark.parametrize("suffix", [".shp", ".gpkg"])
def test_odd_file_names_and_capital_suffixes(tmp_path, stem, suffix):
    write(tmp_path / f"a{suffix}")
    for file in list(tmp_path.iterdir()):
        file.rename(tmp_path / f"{stem}{file.suffix.upper()}")
    assert_as_written(read_features(tmp_path / f"{stem}{suffix.upper()}"))


@pytest.mark.parametrize("encoding", ["UTF-8", "cp1252"])
def test_a_shapefile_without_its_code_page_keeps_its_accents(tmp_path, encoding):
    write(tmp_path / "a.shp", encoding=encoding)
    (tmp_path / "a.cpg").unlink()
    assert_as_written(read_features(tmp_path / "a.shp"))


def test_a_shapefile_without_a_crs_takes_that_of_the_images(tmp_path):
    write(tmp_path / "a.shp", crs="EPSG:32633")
    before = read_features(tmp_path / "a.shp")
    (tmp_path / "a.prj").unlink()
    features = read_features(tmp_path / "a.shp")
    assert_as_written(features)
    assert features.crs is None
    assert features.identity != before.identity


def test_the_layers_of_a_geopackage_are_joined_and_can_name_the_classes(tmp_path):
    write(tmp_path / "a.gpkg", layer="forest")
    write(tmp_path / "a.gpkg", POINTS, layer="water")
    assert read_features(tmp_path / "a.gpkg").columns["Layer"] == ["forest", "forest", "water", "water"]
    write(tmp_path / "a.gpkg", POINTS, "EPSG:3857", layer="urban")
    with pytest.raises(InputError, match="different CRSs"):
        read_features(tmp_path / "a.gpkg")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_geojson_in_any_usual_encoding(read, encoding):
    assert read(collection({"class": "Forêt"}).encode(encoding)).columns == {"class": ["Forêt"]}


@pytest.mark.parametrize(
    ("name", "encoding"), [("Пашня", "cp1251"), ("森林", "gbk"), ("산림", "cp949"), ("水田", "cp932")]
)
def test_another_script_in_an_unnamed_code_page_is_refused_rather_than_garbled(read, name, encoding):
    with pytest.raises(InputError, match="Save it again as UTF-8"):
        read(collection({"class": name}).encode(encoding))


def test_a_shapefile_in_another_script_needs_its_code_page(tmp_path):
    path = write(tmp_path / "a.shp", names=["Пашня", "Лес"], encoding="cp1251")
    assert read_features(path).columns["class"] == ["Пашня", "Лес"]
    (tmp_path / "a.cpg").unlink()
    with pytest.raises(InputError, match="does not name its encoding"):
        read_features(path)


def test_attributes_become_tidy_text(read):
    features = read(
        collection({"class": " bare  soil\0"}, {"class ": 2.0, "id": "007"}, {"class": None}, None)
    )
    assert features.columns == {"class": ["bare soil", "2", "", ""], "id": ["", "007", "", ""]}


def test_a_column_is_one_whatever_its_case_unless_a_feature_has_both(read):
    assert read(collection({"class": "a"}, {"Class": "b"})).columns == {"class": ["a", "b"]}
    assert read(collection({"class": "a", "Class": "b"})).columns == {"class": ["a"], "Class": ["b"]}


@pytest.mark.parametrize(
    "document",
    [
        POINT,
        {"type": "Feature", "geometry": POINT},
        {"type": "GeometryCollection", "geometries": [POINT]},
        {"type": "Point", "coordinates": [15, 45, 300]},
        {"type": "Point", "coordinates": [15, 45, 300, 1]},
        {"type": "MultiPoint", "coordinates": [[15, 45, None]]},
        {
            "type": "FeatureCollection",
            "features": [{"geometry": None}, {"properties": {}}, {"geometry": POINT}],
        },
    ],
)
def test_bare_geometries_heights_and_features_without_a_place(read, document):
    features = read(json.dumps(document))
    assert len(features.geometries) == 1
    assert_allclose(shapely.get_coordinates(features.geometries), [[15, 45]])
    assert features.crs == CRS("EPSG:4326")


def test_geojson_in_metres_without_a_crs_takes_that_of_the_images(read):
    features = read(collection({}, geometry={"type": "Point", "coordinates": [500_060, 4_999_910]}))
    assert_allclose(shapely.get_coordinates(features.in_pixels(GRID)), [[2, 3]])


def test_kml_as_google_earth_saves_it(read):
    text = """<?xml version="1.0" encoding="ISO-8859-2"?>
        <kml xmlns="http://earth.google.com/kml/2.1"><Document><Folder><name>Łąka</name>
        <Placemark><name>one</name><MultiGeometry>
            <Point><coordinates>15, 45,0</coordinates></Point><Point><coordinates>16,46</coordinates></Point>
        </MultiGeometry></Placemark>
        <Placemark><name>only a view</name></Placemark>
        </Folder></Document></kml>"""
    features = read(text.encode("iso-8859-2"), "a.kml")
    assert features.columns == {"Name": ["one"], "Folder": ["Łąka"]}
    assert shapely.get_coordinates(features.geometries).tolist() == [[15, 45], [16, 46]]


def test_what_a_projection_cannot_express_lies_outside():
    features = Features("a", np.array([shapely.Point(105, 0), shapely.Point(15, 99)]), {}, CRS("EPSG:4326"))
    coordinates = shapely.get_coordinates(features.in_pixels(GRID))
    assert np.isfinite(coordinates).all()
    assert (np.abs(coordinates) > 1e4).any(axis=1).all()


def test_western_longitudes_land_on_a_grid_that_runs_past_180_degrees():
    grid = GeoBox((20, 20), Affine(1, 0, 170, 0, -1, 0), "EPSG:4326")
    shapes = np.array([shapely.Point(175, -5), shapely.Point(-175, -5), shapely.box(-1, -5, 1, -4)])
    placed = Features("a", shapes, {}, CRS("EPSG:4326")).in_pixels(grid)
    assert shapely.get_coordinates(placed[:2]).tolist() == [[5, 5], [15, 5]]
    assert placed[2].area == 2, "a polygon on the far side of the Earth must not wrap round the scene"


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.geojson", "", "is empty"),
        ("a.geojson", collection({})[:-9], "not valid JSON at line 1"),
        ("a.geojson", '{"type": "Point",\n// note\n"coordinates": [1, 2]}', "not valid JSON at line 2"),
        ("a.geojson", collection(), "holds no points or polygons"),
        ("a.geojson", collection({}, geometry=None), "holds no points or polygons"),
        ("a.geojson", collection({}, crs={"properties": {"name": "EPSG:1"}}), "CRS of .* not understood"),
        ("a.geojson", collection({}, crs={"properties": {"name": "+init=a:b"}}), "CRS of .* not understood"),
        ("a.geojson", '{"type": "Point", "coordinates": [1, NaN]}', "cannot be read"),
        ("a.geojson", '{"type": "Polygon", "coordinates": [[[1, 2]]]}', "cannot be read"),
        ("a.json", "[1, 2]", "is JSON, but not GeoJSON"),
        ("a.json", '{"type": "Topology", "arcs": []}', "is JSON, but not GeoJSON"),
        ("a.json", "[" * 100_000, "cannot be read"),
        ("a.kml", "<kml>\n<Placemark></kml>", "not valid XML at line 2"),
        ("a.kml", "<kml><NetworkLink><href>b.kml</href></NetworkLink></kml>", "points at other files"),
        ("a.kml", '<!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>', "cannot be read"),
        ("a.gpkg", "<OGRVRTDataSource></OGRVRTDataSource>", "points at other files"),
        ("a.shp", "no shapefile", "cannot be read"),
        ("a.zip", "no archive", "cannot be read"),
        ("a.dbf", "a table", "not a format that is read"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_file_gets_one_message_that_names_it(read, name, content, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(content, name)
    assert f'"{name}"' in str(caught.value)


@pytest.mark.parametrize(
    ("name", "part"), [("a.shp", "a.shp"), ("a.shp", "a.shx"), ("a.shp", "a.dbf"), ("a.gpkg", "a.gpkg")]
)
def test_a_truncated_file_is_not_read_in_part(tmp_path, name, part):
    write(tmp_path / name)
    content = (tmp_path / part).read_bytes()
    (tmp_path / part).write_bytes(content[: len(content) * 19 // 20])
    with pytest.raises(InputError, match="truncated"):
        read_features(tmp_path / name)


def test_missing_and_broken_parts_are_named(tmp_path):
    path = write(tmp_path / "a.shp")
    (tmp_path / "a.prj").write_text("somewhere")
    with pytest.raises(InputError, match=r'CRS of "a\.shp" is not understood'):
        read_features(path)
    with pytest.raises(InputError, match=r'"a\.zip" lacks its \.dbf and \.shx'):
        read_features(zipped(tmp_path / "a.zip", [path]))
    with pytest.raises(InputError, match="holds 2 vector files, but must hold one"):
        read_features(zipped(tmp_path / "a.zip", [path, write(tmp_path / "b.kml")]))
    with pytest.raises(InputError, match="There is no file"):
        read_features(tmp_path / "b.shp")


def test_files_and_archives_past_the_limit_are_refused(tmp_path):
    with (tmp_path / "a.geojson").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.geojson", "{}")
        archive.getinfo("a.geojson").file_size = MAX_BYTES + 1
    for name in ("a.geojson", "a.zip"):
        with pytest.raises(InputError, match="more than 256 MB, the limit"):
            read_features(tmp_path / name)
