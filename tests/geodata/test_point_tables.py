import datetime
import io
import subprocess
import sys
import zipfile

import openpyxl
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import CRS

from fuzzycore.errors import InputError
from fuzzycore.geodata.vectors import MAX_BYTES, Features, read_features

HEADER = ["lon", "lat", "class", "cover"]
ROWS = [[15.125, 45.5, "Forêt", 1.5], [-3.75, -0.25, "bare soil", 2], [16, 46.125, "=1+1", None]]
CLEAN = "lon,lat,class,cover\n15.125,45.5,Forêt,1.5\n-3.75,-0.25,bare soil,2\n16,46.125,=1+1,\n"
SEMICOLONS = CLEAN.replace(",", ";")
SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")

    def read(content, name="a.csv"):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_features(folder / name)

    return read


def points(features):
    return shapely.get_coordinates(features.geometries).tolist()


def result(features):
    return points(features), list(features.columns.items()), features.crs


def each_line(pattern, text=CLEAN, separator=","):
    return "".join(pattern.format(*line.split(separator)) + "\n" for line in text.splitlines())


def workbook(*sheets, hidden=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for at, rows in enumerate(sheets):
        sheet = book.create_sheet(f"S{at + 1}")
        sheet.sheet_state = "hidden" if at in hidden else "visible"
        for row in rows:
            sheet.append(row)
        for cell in (cell for row in sheet for cell in row if cell.value == "=1+1"):
            cell.data_type = "s"
    book.save(content := io.BytesIO())
    return content.getvalue()


def edited(content, change):
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(new := io.BytesIO(), "w") as target:
        for name in source.namelist():
            target.writestr(name, change(source.read(name)) if name == SHEET else source.read(name))
    return new.getvalue()


BOOK = workbook([HEADER, *ROWS])


def test_the_clean_file(read):
    features = read(CLEAN)
    assert {each.geom_type for each in features.geometries} == {"Point"}
    assert result(features) == (
        [[15.125, 45.5], [-3.75, -0.25], [16, 46.125]],
        [("class", ["Forêt", "bare soil", "=1+1"]), ("cover", ["1.5", "2", ""])],
        CRS("EPSG:4326"),
    )


VARIATIONS = {
    "semicolons": SEMICOLONS,
    "tabs": CLEAN.replace(",", "\t"),
    "sep line": "sep=;\r\n" + SEMICOLONS,
    "unusual sep line": "sep=:\n" + CLEAN.replace(",", ":"),
    "decimal commas": SEMICOLONS.replace(".", ","),
    "quoted decimal commas": each_line('"{}","{}","{}","{}"', SEMICOLONS.replace(".", ","), ";"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.rstrip(),
    "titles": 'Plots, 2024; "north"\n"By A, B\nand C",,,\n\n' + CLEAN,
    "title with commas": "Plots, by lat, and more, 2024\n" + SEMICOLONS,
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n , ,,\n"),
    "empty columns": each_line(",{},,{},{},{},,"),
    "ragged ends": CLEAN.replace("1.5\n", "1.5,,\n").replace("+1,", "+1"),
    "spaces": each_line(" {} ,\xa0{}, {}  , {}"),
    "spaces round quotes": each_line(' "{}" , "{}" ,"{}" ,"{}"'),
    "line break in a cell": CLEAN.replace("bare soil", '"bare\nsoil"'),
    "order": each_line("{2},{1},{3},{0}"),
    "zeros": CLEAN.replace(",2\n", ",2.0\n").replace(",1.5", ",1.50"),
    "escaped formulas": CLEAN.replace("=", "'=").replace("-", "'-"),
    "full-width digits": CLEAN.replace("-3.75", "－３．７５"),
    "signs": CLEAN.replace("45.5", "+45.5°").replace("-", "−"),
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")},
}


@pytest.mark.parametrize("name", ["a.csv", "A.TSV"])
@pytest.mark.parametrize("variation", VARIATIONS)
def test_text_as_people_save_it(read, variation, name):
    assert result(read(VARIATIONS[variation], name)) == result(read(CLEAN))


@pytest.mark.parametrize(
    "names",
    [
        "LONG,Lat",
        "lng,LATITUDE",
        "Longitude (°),Latitude (°)",
        "Lon [°E],Lat [°N]",
        "decimalLongitude,decimalLatitude",
        "lon_dd,lat_dd",
        "x,Y",
        "POINT_X,POINT_Y",
        "Easting (m),Northing (m)",
    ],
)
def test_names_of_the_coordinates(read, names):
    assert result(read(CLEAN.replace("lon,lat", names))) == result(read(CLEAN))


def test_longitude_and_latitude_win_over_x_and_y(read):
    features = read("X,Y,lat,lon\n500060,4999910,45,15")
    assert result(features) == ([[15, 45]], [("X", ["500060"]), ("Y", ["4999910"])], CRS("EPSG:4326"))


@pytest.mark.parametrize(
    "row",
    ["500060;4999910.5", "500.060;4.999.910,5", "500,060;4,999,910.50", "500 060;4\u202f999\u202f910,5"],
)
def test_metres_are_in_the_crs_of_the_images(read, row):
    assert result(read(f"X;Y\n{row}")) == ([[500_060, 4_999_910.5]], [], None)


@pytest.mark.parametrize("names", ["lon;lat", "X;Y"])
def test_three_decimals_of_a_degree_are_not_thousands(read, names):
    assert points(read(f"{names}\n15,125;45,375")) == [[15.125, 45.375]]


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("1,5|2,0|1,234|n/a", "1.5|2|1.234|n/a"),
        ("1.234,5|2.000|10", "1234.5|2000|10"),
        ("1,234|1.000", None),
        ("007|01.50|+49|1E5|12345678901234567890", None),
        ("1.1|1.10", None),
        ("1,2|1,2,3", None),
        ("'@a|'+b|'s-Hertogenbosch", "@a|+b|'s-Hertogenbosch"),
        ('"a;""b"""|5" pipe|"big" oak', 'a;"b"|5" pipe|"big" oak'),
    ],
)
def test_other_columns_change_only_where_their_meaning_is_clear(read, typed, expected):
    text = "lon;lat;a\n" + "".join(f"15;45;{cell}\n" for cell in typed.split("|"))
    assert read(text).columns["a"] == (expected or typed).split("|")


def test_mixed_decimal_marks_are_not_taken_for_thousands(read):
    assert points(read("X;Y\n15,5;45,5\n15.125;45.375")) == [[15.5, 45.5], [15.125, 45.375]]
    assert read("lon;lat;a;b\n15.5;45.5;1,5;1,250").columns == {"a": ["1.5"], "b": ["1,250"]}


def test_columns_without_a_name_of_their_own_are_kept(read):
    columns = read(",lon,lat,a,a\n0,15,45,b,c").columns
    assert columns == {"Column 1": ["0"], "a": ["b"], "a (column 5)": ["c"]}


BOOKS = {
    "clean": BOOK,
    "titles and gaps": workbook([["Plots"], [], *([None, *row] for row in (HEADER, ROWS[0], [], *ROWS[1:]))]),
    "numbers as text": workbook([line.split(";") for line in SEMICOLONS.replace(".", ",").splitlines()]),
    "later sheet": workbook([["Notes", "=A1"]], [], [HEADER], [HEADER, *ROWS], [HEADER, ROWS[0]]),
    "hidden sheet": workbook([HEADER, ROWS[0]], [HEADER, *ROWS], hidden=[0]),
    "wrong range": edited(BOOK, lambda xml: xml.replace(b"A1:D4", b"A1:B2")),
    "formulas": edited(BOOK, lambda xml: xml.replace(b"<v>", b"<f>Z1</f><v>")),
}


@pytest.mark.parametrize("variation", BOOKS)
def test_workbooks_as_people_save_them(read, variation):
    assert result(read(BOOKS[variation], "a.xlsx")) == result(read(CLEAN))


def test_a_workbook_renamed_to_csv(read):
    assert result(read(BOOK)) == result(read(CLEAN))


def test_typed_cells_read_as_excel_shows_them(read):
    rows = [["x", "y", "a", "b", "c"], [500.125, 0, datetime.date(2024, 5, 1), True, 0.1 + 0.2]]
    features = read(workbook(rows), "a.xlsx")
    assert points(features) == [[500.125, 0]]
    assert features.columns == {"a": ["2024-05-01"], "b": ["TRUE"], "c": ["0.3"]}


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.csv", "sep=,\nTitle\n\nlon,lat,a\n15,,b", 'row 5: "lat" is empty. Fill it in'),
        ("a.csv", 'a,lon,lat\n"b\nc",15,45\nd', 'row 4: "lon" is empty'),
        ("a.csv", "lon,lat\n15,45°30'", "row 2: .* is not a number. Write it in decimal degrees"),
        ("a.csv", "x,y\nnan,1", "row 2: .* is not a number"),
        ("a.csv", "x,y\n1e999,1", "row 2: .* is not a number"),
        ("a.csv", "lon,lat\n15,45\n45,-90.5", "row 3: .* beyond ±90°.* swapped"),
        ("a.csv", "lon,lat\n500060,45", "row 2: .* beyond ±360°"),
        ("a.csv", "x;y\n500,060;200,100", "row 2: .* could mean 500.060 or 500060"),
        ("a.csv", "lon,lat,a\n15,5,45,2,b", "row 2: it has 5 cells, but the header has 3"),
        ("a.csv", "lon,lat,a,b\n15,5,45,c,", "row 2: it has 5 cells"),
        ("a.csv", 'lon,lat,a\n15,45,"b\n16,46,c', "row 2: a quotation mark"),
        ("a.csv", 'lon,lat,a\n15,45,b\n16,46,"\n17,47,"', "row 3: a quotation mark"),
        ("a.csv", "15,45\nlon,lat\n16,46", "row 1: it has coordinates above the header"),
        ("a.csv", "lon,lat,Latitude\n15,45,46", "row 1: .* name the same coordinate"),
        ("a.csv", "Title\nid;lat;class\n1;2;a", "row 2: there is no pair .* id, lat, class. Name two"),
        ("a.csv", "Lon (°W),Lat (°S)\n15,45", "row 1: there is no pair"),
        ("a.csv", "id,lon,lat\n1,1,2\n2,3,4\nTotal,4,6", "row 4: .* marks a total"),
        ("a.csv", "lon,lat\n", "row 1: there are no points"),
        ("a.csv", " \n\n", "is empty"),
        ("a.csv", "lon,lat,a\n15,45,Пашня".encode("cp1251"), "Save it again as UTF-8"),
        ("a.csv", CLEAN.encode("utf-16")[:-1], "truncated"),
        ("a.xls", b"\xd0\xcf\x11\xe0", "old Excel workbook .* Save it as .xlsx"),
        ("a.xlsx", b"\xd0\xcf\x11\xe0", "has a password"),
        ("a.xlsx", CLEAN, "cannot be read as a table"),
        ("a.xlsx", BOOK[:-50], "truncated"),
        ("a.xlsx", edited(BOOK, lambda xml: xml[:-200]), "truncated"),
        ("a.xlsx", workbook([HEADER, [], [15, None, "a"]]), 'sheet "S1", row 3: "lat" is empty'),
        ("a.xlsx", workbook([HEADER, ["=Z1", "=Z2"]]), "row 2: a formula has no stored value"),
        ("a.xlsx", workbook([["id", "class"]]), "row 1: there is no pair"),
        ("a.xlsx", workbook([]), "is empty"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_a_bad_table_gets_one_message_that_names_it(read, name, content, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(content, name)
    assert f'"{name}"' in str(caught.value)


def test_a_workbook_that_unpacks_past_the_limit_is_refused(read):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr(SHEET, "")
        archive.getinfo(SHEET).file_size = MAX_BYTES + 1
    with pytest.raises(InputError, match="more than 256 MB, the limit"):
        read(content.getvalue(), "a.xlsx")


def test_openpyxl_is_loaded_only_for_a_workbook():
    code = "import sys, fuzzycore.geodata.vectors; print('openpyxl' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


@st.composite
def any_bytes(draw):
    """Random bytes hardly get past the header, so most are spliced into a sound file."""
    noise = draw(st.binary(max_size=40) | st.text(",;\t\n\"'.-e019 ", max_size=12).map(str.encode))
    at, length = draw(st.integers(0, 9999)), draw(st.integers(0, 5))

    def splice(content):
        start = at % len(content)
        return content[:start] + noise + content[start + length :]

    texts = (CLEAN.encode(), SEMICOLONS.replace("lon;lat", "x;y").encode(), CLEAN.encode("utf-16"))
    return draw(st.sampled_from([noise, *map(splice, (*texts, BOOK)), edited(BOOK, splice)]))


@settings(max_examples=300)
@given(any_bytes(), st.sampled_from(["a.csv", "a.tsv", "a.xlsx"]))
def test_any_bytes_give_features_or_a_message(read, content, name):
    try:
        features = read(content, name)
    except InputError as error:
        assert f'"{name}"' in str(error)
        assert "as points or polygons" not in str(error), "only the last resort for other formats caught it"
    else:
        assert isinstance(features, Features)
        assert all(len(values) == len(features.geometries) for values in features.columns.values())
