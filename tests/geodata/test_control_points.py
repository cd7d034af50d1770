import io

import numpy as np
import openpyxl
import pytest
from affine import Affine
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from odc.geo.geobox import GeoBox
from pyproj import CRS
from rasterio.control import GroundControlPoint
from rasterio.transform import from_gcps

from fuzzycore.errors import Incomplete, InputError
from fuzzycore.geodata.control_points import (
    MAX_CONTROL_POINTS,
    ControlPoint,
    Registration,
    read_control_points,
)
from tests.rasters import TRANSFORM

UTM = CRS("EPSG:32633")
TRANSFORMS = {
    "utm": TRANSFORM @ Affine.rotation(7),
    "centimetres far north": Affine(0.02, 0.001, 712_345.678, 0.002, -0.02, 9_123_456.789),
    "degrees": Affine(2e-7, 1e-8, 151.2, 1e-8, -2e-7, -33.9),
    "another image": Affine.translation(3, -2) @ Affine.shear(2, 1),
}
POINTS = [
    (10.5, 20.25, 500_315, 4_999_392.5),
    (1200, 35.5, 536_000, 4_998_935),
    (640.75, 900, 519_222.5, 4_973_000),
    (30, 850.5, 500_900, 4_974_485),
]


def on(transform, pixels):
    return [ControlPoint(col, row, *(transform @ (col, row))) for col, row in pixels]


@pytest.mark.parametrize("name", TRANSFORMS)
def test_exact_points_give_their_transform(name):
    pixels = np.random.default_rng(0).uniform(0, 4000, (6, 2))
    fit = Registration.from_points(on(TRANSFORMS[name], pixels), "a")
    for corner in ((0, 0), (4000, 0), (0, 4000)):
        assert ~TRANSFORMS[name] @ (fit.transform @ corner) == pytest.approx(corner, abs=1e-5)
    assert fit.rmse < 1e-5


def test_residuals_are_in_pixels():
    points = on(TRANSFORM, [(0, 0), (100, 0), (0, 100), (100, 100), (50, 50)])
    points[-1] = points[-1]._replace(y=points[-1].y - 5 * 30)
    fit = Registration.from_points(points, "a")
    assert_allclose(fit.residuals, [[0, -1]] * 4 + [[0, 4]], atol=1e-9)
    assert fit.rmse == pytest.approx(2)


def test_the_fit_to_noisy_points_is_that_of_gdal():
    rng = np.random.default_rng(1)
    exact = on(TRANSFORMS["utm"], rng.uniform(0, 900, (12, 2)))
    points = [ControlPoint(*each) for each in exact + rng.normal(0, 1, (12, 4))]
    expected = from_gcps([GroundControlPoint(each.row, each.col, each.x, each.y) for each in points])
    assert_allclose(Registration.from_points(points, "a").transform[:6], expected[:6], rtol=1e-9)


@pytest.mark.parametrize("count", [0, 1, 2])
def test_too_few_points_are_not_yet_an_error(count):
    with pytest.raises(Incomplete, match=f'"2012" has {count} of the 3 .* Add at least {3 - count} more'):
        Registration.from_points(POINTS[:count], "2012")


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        (on(TRANSFORM, [(0, 0), (10, 10), (700, 700.01)]), "one line in the image"),
        (on(TRANSFORM, [(5.1, 5.3)] * 3), "coincide"),
        ([(0, 0, 1, 1), (9, 0, 2, 2), (0, 9, 3, 3)], "one line on the ground"),
        ([(0, 0, 0, 0), (9, 0, 9, 0), (0, 9, 9, 9), (9, 9, 0, 9)], "contradict each other"),
        ([*POINTS, (1, 2, np.nan, 4)], "point 5 .* missing"),
        (POINTS * 251, "1,004 control points, and the limit is 1,000"),
    ],
)
def test_points_that_fix_no_position_get_a_message(points, cause):
    with pytest.raises(InputError, match=cause) as caught:
        Registration.from_points(points, "a")
    assert not isinstance(caught.value, Incomplete)


@pytest.mark.filterwarnings("error")
@given(st.lists(st.tuples(*[st.floats() | st.integers(0, 3)] * 4), min_size=3, max_size=5))
def test_any_numbers_give_a_usable_fit_or_a_message(points):
    try:
        fit = Registration.from_points(points, "a")
    except InputError:
        return
    assert np.isfinite([*(~fit.transform)[:6], fit.rmse]).all()


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("points")

    def read(content, name="a.csv", image=None):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_control_points(folder / name, image)

    return read


def lines(pattern, points=POINTS):
    return "".join(pattern.format(*point) + "\n" for point in points)


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


CLEAN = "col,row,x,y\n" + lines("{},{},{},{}")
QGIS = "mapX,mapY,sourceX,sourceY,enable,dX,dY,residual\n" + lines("{2},{3},{0},-{1},1,0,0,0")
BARE = lines("{}\t{}\t{}\t{}")
ARCGIS = lines("{}\t{}\t{}\t{}", [(col - 0.5, 0.5 - row, x, y) for col, row, x, y in POINTS])
BOOK = workbook([["Control points"], [], ["Col", "Row", "X", "Y"], *POINTS])
FILES = {
    "clean": CLEAN,
    "names and order": "id,Northing (m),EASTING,Line,Sample\n" + lines("P,{3},{2},{1},{0}"),
    "image x and map x": "Image X,Image Y,Map X,Map Y\n" + lines("{},{},{},{}"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "spaces": "Points of the survey\n" + CLEAN.replace(",", "   "),
    "title and empty rows": "Forêt, 2024\r\n\r\n" + CLEAN.replace("\n", "\r\n,,,\r\n"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "cp1252": ("Forêt\n" + CLEAN).encode("cp1252"),
    "cp1251": ("Опорные точки\n" + CLEAN).encode("cp1251"),
    "workbook": BOOK,
    "qgis": QGIS,
    "qgis without a crs": "#CRS: \n" + QGIS,
    "qgis 2": "mapX,mapY,pixelX,pixelY,enable\n" + lines("{2},{3},{0},-{1},1"),
    "qgis 1": "mapX\tmapY\tpixelX\tpixelY\n" + lines("{2}\t{3}\t{0}\t-{1}"),
    "switched off": QGIS + "1,2,3,-4,0,0,0,0\n",
    "arcgis": ARCGIS,
    "arcgis with decimal commas": ARCGIS.replace(".", ","),
    "arcgis with spaces": "Links 2024\n" + ARCGIS.replace("\t", "  ").replace("\n", " \r\n"),
    "bare rows": BARE.replace("\t", ", "),
}


@pytest.mark.parametrize("name", FILES)
def test_files_as_people_and_programs_save_them(read, name):
    assert read(FILES[name]) == (POINTS, None)


def spread(line):
    return workbook([line.split(","), *(row.split(",") for row in QGIS.splitlines())])


WKT = f"#CRS: {UTM.to_wkt()}"


@pytest.mark.parametrize(
    "content",
    [
        f"{WKT}\n{QGIS}",
        f"#CRS: EPSG:32633\r\n{QGIS}".encode("utf-8-sig"),
        spread(WKT),
        WKT.replace(" ", "\xa0") + "\n" + QGIS,
    ],
    ids=["wkt", "code", "workbook", "no-break spaces"],
)
def test_qgis_states_the_crs(read, content):
    assert read(content, "a.points") == (POINTS, UTM)


def test_only_longitude_and_latitude_are_known_to_be_degrees(read):
    rows = "\n1.200,5;20;15,125;45,375"
    assert read("pixel;line;Lon;Lat" + rows) == ([(1200.5, 20, 15.125, 45.375)], CRS("EPSG:4326"))
    assert read("pixel;line;x;y" + rows) == ([(1200.5, 20, 15.125, 45.375)], None)


@pytest.mark.parametrize("header", ["", "sourceX,sourceY,mapX,mapY\n"])
@pytest.mark.parametrize(
    "old",
    [TRANSFORM @ Affine.translation(4, 2), Affine(1e-4, 0, 151, 0, -1e-4, -33), Affine(1, 0, 0, 0, -1, 999)],
    ids=["metres", "southern degrees", "local"],
)
def test_the_old_map_coordinates_of_an_image_need_its_grid(read, header, old):
    text = header + lines("{},{},{},{}", [(*(old @ (col, row)), x, y) for col, row, x, y in POINTS])
    assert_allclose(read(text, image=GeoBox((1000, 1300), old, None))[0], POINTS, atol=1e-6)
    with pytest.raises(InputError, match="in map units or inches"):
        read(text)


def test_pixels_stay_pixels_beside_a_grid(read):
    assert read(QGIS, image=GeoBox((1000, 1300), TRANSFORM, 32633))[0] == POINTS


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("col,row,x,y\n", "no points"),
        ("x,y,class\n1,2,a", 'not among: x, y, class. Name two columns "col"'),
        ("E,N,c,r\n" + lines("{2},{3},{0},{1}"), "not among: E, N, c, r"),
        (CLEAN + "1,,3,4", 'row 6: "row" is empty'),
        ("col,row,lon,lat\nten,2,3,4", "row 2: .* as a plain number"),
        ("col,row,lon,lat\n1,2,3,95", "beyond ±90°"),
        ("col;row;x;y\n1,200;5;500000;4000000", "could mean 1.200 or 1200"),
        (CLEAN + "1,5,2,3,4", "row 6: it has 5 cells"),
        (BARE + "1\t2\t3", "row 5: it has 3 cells"),
        ("1\tn/a\t3\t4\n" + BARE, 'row 1: "n/a" under "source Y" is not a number'),
        ("1\t2\t3\n" + BARE, "not among"),
        (CLEAN + "1,2,3,1e300", "far too large"),
        (f"#CRS: nonsense\n{QGIS}", "CRS .* is not understood"),
        (f"{WKT}\n{QGIS}1,2,3,4,maybe", "row 7: .* neither 1 nor 0"),
        (QGIS.replace(",1,0", ",0,0"), "every point is switched off"),
        (CLEAN + "1,2,3,4\n" * MAX_CONTROL_POINTS, "limit is 1,000"),
        (b" " * 5 * 2**20, "more than 4 MB"),
        (BOOK[:-40], "truncated"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_a_bad_file_gets_one_message_that_names_it(read, content, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(content)
    assert '"a.csv"' in str(caught.value)


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match="There is no file"):
        read_control_points(tmp_path / "a.points")


@st.composite
def any_bytes(draw):
    """Random bytes hardly get past the header, so most are spliced into a sound file."""
    noise = draw(st.binary(max_size=40) | st.text(",;\t\n\"'#.-e019 ", max_size=12).map(str.encode))
    texts = (CLEAN, QGIS, "#CRS: EPSG:32633\n" + QGIS, ARCGIS, FILES["spaces"], FILES["decimal commas"])
    content = draw(st.sampled_from([b" ", BOOK, FILES["utf-16"], *map(str.encode, texts)]))
    start = draw(st.integers(0, len(content)))
    return content[:start] + noise + content[start + draw(st.integers(0, 5)) :]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=400)
@given(any_bytes(), st.sampled_from(["a.csv", "a.points", "a.xlsx"]))
def test_any_bytes_give_points_or_a_message(read, content, name):
    try:
        points, _ = read(content, name)
    except InputError as error:
        assert f'"{name}"' in str(error)
    else:
        assert np.shape(points)[1] == 4
        assert np.isfinite(points).all()
