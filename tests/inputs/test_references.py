"""Known change and known classes, against which a map is scored."""

import csv
import io

import numpy as np
import openpyxl
import pytest
import shapely

import fuzzycore
from fuzzycore.accuracy.matrix import ErrorMatrix
from tests.inputs.samples import CHANGED, SHAPE, on_ground, write_features, write_pair
from tests.rasters import write_raster

#: It differs from the change in the images by a row, so that a swap of the labels would show.
TRUTH = CHANGED.copy()
TRUTH[16, 10:20] = 1
LABELLED = np.indices(SHAPE)[0] >= 4
#: Mapped in rows and known in columns, changed first.
COUNTS = [[80, 0], [10, 510]]


def test_a_reference_whose_no_data_tag_is_0_says_what_it_drops_and_has_an_override(ways, data):
    pair, reference = write_pair(data), write_raster(data / "truth.tif", TRUTH, nodata=0)
    found = ways.detect(*pair, index="cva", reference=reference)
    assert found.summary["labelled_pixels"] == 90
    for said in (found.notes, found.text):
        assert "drops 630 pixels" in said
        assert "override" in said
    found = ways.detect(*pair, index="cva", reference=reference, ignore_reference_nodata=True)
    assert found.summary["error_matrix"]["counts"] == [[80, 0], [10, 630]]

    mapped = write_raster(data / "map.tif", CHANGED)
    assert "drops 630 pixels" in ways.command("assess", mapped, "--reference", reference).shown
    for found in (
        ways.command("assess", mapped, "--reference", reference, "--ignore-reference-nodata"),
        ways.python(fuzzycore.assess, mapped, reference, ignore_reference_nodata=True),
    ):
        assert found.summary["overall_accuracy"] == pytest.approx(710 / 720)


def write_coded(folder, unchanged, changed, other, **profile):
    values = np.where(LABELLED, np.where(TRUTH, changed, unchanged), other).astype(np.uint8)
    return {"reference": write_raster(folder / "truth.tif", values, **profile)}


def write_words(folder):
    words = np.where(LABELLED, np.where(TRUTH, "Yes", "no"), "")
    points = [(str(word), shapely.Point(col + 0.5, row + 0.5)) for (row, col), word in np.ndenumerate(words)]
    return {"reference": write_features(folder / "truth.gpkg", points), "class_field": "class"}


def write_masks(folder):
    return {
        "reference": write_raster(folder / "changed.tif", 255 * TRUTH),
        "reference_unchanged": write_raster(folder / "same.tif", (1 - TRUTH) * LABELLED),
    }


CODINGS = {
    "0/1": (lambda folder: write_coded(folder, 0, 1, 255), "1 is read as changed and 0 as unchanged"),
    "0/255": (lambda folder: write_coded(folder, 0, 255, 9, nodata=9), "255 is read as changed and 0 as"),
    "1/2": (lambda folder: write_coded(folder, 1, 2, 0), "2 is read as changed and 1 as unchanged"),
    "yes/no": (write_words, "no as unchanged, Yes as changed"),
    "two masks": (write_masks, '"changed.tif" are read as changed'),
}


@pytest.mark.parametrize("coding", CODINGS)
def test_a_reference_in_any_usual_coding_is_understood_and_the_reading_shown(ways, data, coding):
    write, reading = CODINGS[coding]
    found = ways.detect(*write_pair(data), index="cva", **write(data))
    assert found.summary["error_matrix"]["counts"] == COUNTS
    assert reading in found.notes
    assert reading in found.text


#: Column, row and class. The map is class 1 in its left half, so that two of these are mapped wrongly.
POINTS = [(2, 3, 1), (5, 20, 1), (9, 9, 1), (20, 4, 1), (25, 7, 2), (28, 22, 2), (3, 12, 2)]


def point_rows(header):
    crs = "EPSG:4326" if "lat" in map(str.lower, header) else "EPSG:32633"
    rows = [header]
    for col, row, code in POINTS:
        place = on_ground(shapely.Point(col + 0.52, row + 0.52), crs)
        cells = {
            "lon": place.x,
            "x": place.x,
            "lat": place.y,
            "y": place.y,
            "class": code,
            "site": "Forêt; est",
        }
        rows.append([cells[name.lower()] for name in header])
    return rows


def as_csv(rows, encoding="utf-8", delimiter=",", decimal="."):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(
        [str(cell).replace(".", decimal) for cell in row] for row in rows
    )
    return text.getvalue().encode(encoding)


def as_xlsx(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def untidy(rows):
    return [["Relevés de terrain, 2012"], [], *rows[:3], [""] * len(rows[0]), [], *rows[3:], []]


TABLES = {
    "bom.csv": lambda: as_csv(point_rows(["lon", "lat", "class"]), "utf-8-sig"),
    "cp1252 with decimal commas.csv": lambda: as_csv(
        untidy(point_rows(["Site", "LAT", "Lon", "Class"])), "cp1252", ";", ","
    ),
    "utf-16.csv": lambda: as_csv(point_rows(["CLASS", "Y", "x", "site"]), "utf-16", "\t"),
    "title.xlsx": lambda: as_xlsx(untidy(point_rows(["y", "X", "class"]))),
}


@pytest.mark.parametrize("name", TABLES)
def test_points_in_csv_or_xlsx_however_saved_are_the_clean_table(ways, data, name):
    mapped = write_raster(data / "2012.tif", (1 + (np.indices(SHAPE)[1] >= 15)).astype(np.uint8))
    (data / name).write_bytes(TABLES[name]())
    assert ways.assess(mapped, data / name).summary["error_matrix"]["counts"] == [[3, 1], [1, 2]]


def test_a_reference_class_that_is_never_mapped_joins_the_error_matrix(ways, data):
    mapped = write_raster(data / "2012.tif", np.uint8([[0, 0, 1, 1, 3, 3]] * 2))
    found = ways.assess(mapped, write_raster(data / "truth.tif", np.uint8([[0, 1, 1, 1, 3, 4]] * 2)))
    assert found.summary["error_matrix"]["classes"] == ["0", "1", "3", "4"]
    assert found.summary["error_matrix"]["counts"] == [[2, 2, 0, 0], [0, 4, 0, 0], [0, 0, 2, 2], [0] * 4]


@pytest.mark.parametrize(("dtype", "times"), [(np.int32, 10**7), (np.uint32, 10**8), (np.int64, 10**10)])
def test_an_error_matrix_of_billions_of_pixels_has_the_kappa_of_the_small_one(dtype, times):
    # 70% agree, and 50% would by chance.
    matrix = ErrorMatrix(("a", "b"), np.array([[40, 10], [20, 30]], dtype=dtype) * dtype(times))
    assert matrix.total == 100 * times
    assert matrix.kappa == pytest.approx(0.4)
