"""Training areas, class names and maps of classes."""

import csv
import re
import zipfile

import numpy as np
import openpyxl
import pytest
import rasterio
import shapely
from numpy.testing import assert_allclose

from fuzzycore.geodata.sources import open_quietly
from tests.inputs.samples import write_features, write_pair
from tests.landscapes import BOXES, SHAPE, image, true_classes
from tests.rasters import TRANSFORM, write_raster

AREAS = [(name, shapely.box(left, top, right, bottom)) for name, (top, left, bottom, right) in BOXES.items()]
IMAGES = image(0, noise=40), image(1, noise=40)
TRANSITIONS = [[400, 400, 0], [0, 800, 0], [0, 0, 800]]


@pytest.mark.parametrize("first", [1, 0])
def test_maps_with_different_classes_give_tables_over_their_union(ways, data, first):
    maps = write_pair(data, np.uint8([[first, 2, 3, 3]] * 3), np.uint8([[first, 2, 3, 4]] * 3))
    found = ways.compare(*maps)
    assert found.summary["transitions"]["classes"] == [str(first), "2", "3", "4"]
    assert found.summary["transitions"]["pixels"] == [[3, 0, 0, 0], [0, 3, 0, 0], [0, 0, 3, 3], [0] * 4]
    assert found.table("class_areas")["pixels"].tolist() == [3, 3, 6, 0, 3, 3, 3, 3]


def test_too_few_training_pixels_are_regularised_with_a_warning_that_names_the_class(ways, data):
    training = write_features(data / "areas.gpkg", [*AREAS[:2], ("water", shapely.box(45, 5, 47, 6))])
    found = ways.compare(*write_pair(data, *IMAGES), training=training)
    assert found.summary["transitions"]["pixels"] == TRANSITIONS
    for said in (found.notes, found.text):
        assert re.search(r'"water" has 2 training pixels[^.]* regularised', said)


def test_a_duplicated_band_is_regularised_with_a_warning(ways, data):
    pair = write_pair(data, *(bands[[0, 1, 2, 1]] for bands in IMAGES))
    found = ways.compare(*pair, training=write_features(data / "areas.gpkg", AREAS))
    assert found.summary["transitions"]["pixels"] == TRANSITIONS
    assert "regularised" in found.notes
    assert "regularised" in found.text


def write_training(path):
    """One area reaches over the scene's upper edge, and one lies beside the scene."""
    areas = [*AREAS[:2], ("water", shapely.box(43, -10, 55, 14)), ("water", shapely.box(70, 2, 80, 12))]
    if path.suffix == ".tif":
        codes = np.zeros((50, 90), dtype=np.uint8)
        for code, (_, area) in zip((1, 2, 3, 3), areas, strict=True):
            left, top, right, bottom = map(int, area.bounds)
            codes[top + 10 : bottom + 10, left:right] = code
        moved = rasterio.Affine.translation(0, 10_000_300) @ TRANSFORM
        return write_raster(path, codes, crs="EPSG:32733", transform=moved, nodata=0)
    if path.suffix != ".zip":
        return write_features(path, areas, "EPSG:3035" if path.suffix == ".gpkg" else "EPSG:4326")
    parts = path.with_suffix("")
    parts.mkdir()
    write_features(parts / "areas.shp", areas, "EPSG:3857")
    with zipfile.ZipFile(path, "w") as archive:
        for file in parts.iterdir():
            archive.write(file, f"areas/{file.name}")
    return path


@pytest.mark.parametrize("suffix", ["geojson", "gpkg", "kml", "zip", "tif"])
def test_training_in_another_crs_is_reprojected_and_what_fell_outside_is_counted(ways, data, suffix):
    found = ways.compare(*write_pair(data, *IMAGES), training=write_training(data / f"areas.{suffix}"))
    signatures = found.table("signatures").query("date == 2001")
    inside = [np.s_[:, 2:16, 3:15], np.s_[:, 2:16, 23:35], np.s_[:, :14, 43:55]]
    assert set(signatures["pixels"]) == {168}
    assert_allclose(
        signatures["mean"], np.ravel([IMAGES[0][part].mean(axis=(1, 2)) for part in inside]), 1e-5
    )
    (note,) = (note for note in found.summary["notes"] if "outside" in note)
    counted = (
        "724 labelled pixels .* 220 lie outside" if suffix == "tif" else "4 .* 1 lie outside .* 1 partly"
    )
    assert re.search(counted, note)
    assert note in found.text


def test_spellings_of_a_name_are_one_class_and_names_stay_text(ways, data):
    spellings = (
        ["Forest", "forest ", "FOREST"],
        ["Forêt", "FORÊT", "Fore\u0302t"],
        ["bare soil", "Bare\xa0 soil"],
    )
    areas = [
        (name, shapely.box(20 * place + 3, 4 * row, 20 * place + 15, 4 * row + 4))
        for place, names in enumerate(spellings)
        for row, name in enumerate(names)
    ]
    training = write_features(data / "areas.geojson", areas)
    found = ways.compare(
        *write_pair(data, *IMAGES), training=training, query='forêt@2012 OR "bare soil"@2012'
    )
    signatures = found.table("signatures")
    assert dict(zip(signatures["class"], signatures["pixels"], strict=True)) == {
        "Forest": 144,
        "Forêt": 144,
        "bare soil": 96,
    }
    assert found.summary["query"]["crisp_pixels"] == (true_classes(1) > 0).sum()


def test_a_checkerboard_of_classes_10_and_80_zoomed_out_is_never_45(ways, data, visit):
    board = np.where(np.indices((300, 300)).sum(axis=0) % 2, 80, 10).astype(np.uint8)
    maps = write_pair(data, board, 90 - board)
    visitor = visit()
    visitor.open_pair(*maps)
    for tab in ("Data", "Classes"):
        visitor.use(f"tab:{tab}")
        whole = visitor.look(300, 300, (300, 300))[0]
        colors = set(map(tuple, whole.reshape(-1, 4)))
        assert len(colors) == 2
        for side in (230, 150, 47):
            small = visitor.look(300, 300, (side, side))[0]
            assert len(small) < 300
            assert set(map(tuple, small.reshape(-1, 4))) <= colors
    # A GIS zooms out on the overviews.
    folder = ways.command("compare", f"2001={maps[0]}", f"2012={maps[1]}", "--layers=classes").folder
    with open_quietly(folder / "classes_2001.tif", overview_level=0) as overview:
        assert set(overview.read().flat) <= {10, 80}


def test_markup_and_formulas_in_names_stay_text_in_the_page_the_legend_the_report_csv_and_xlsx(
    ways, data, visit
):
    names = ["<b>x</b>", "=1+1", '@"><i>y']
    training = write_features(
        data / "<u>z.geojson", [(n, area) for n, (_, area) in zip(names, AREAS, strict=True)]
    )
    pair = write_pair(data, *IMAGES)
    found = ways.compare(*pair, training=training)
    assert set(found.summary["class_codes"]) == set(names)
    assert set(found.table("transitions")["from"]) == {"<b>x</b>", "'=1+1", "'@\"><i>y"}

    visitor, shown = visit(), [found.shown]
    visitor.open_pair(pair[0].rename(data / "=2+2.tif"), pair[1].rename(data / "<s>w.tif"))
    visitor.use("tab:Classes")
    visitor.choose("add_training", training)
    visitor.page._map._handle_msg({"pick": [SHAPE[0] // 2, 5]})
    for tab in ("Classes", "Data", "Membership", "Linguistic map", "Query", "Accuracy"):
        visitor.use(f"tab:{tab}")
        shown.append(visitor.html)
        if tab == "Classes":
            assert "&lt;b&gt;x&lt;/b&gt;" in visitor.page._parts["notes"].content["html"]
            folder = ways.export(visitor).folder
            book = openpyxl.load_workbook(visitor.download("tables.xlsx"))
            shown.append(visitor.download("report.html").read_text(encoding="utf-8"))
    kinds = {cell.value: cell.data_type for sheet in book for row in sheet.iter_rows() for cell in row}
    assert kinds["=1+1"] == kinds["=2+2"] == "s" and "f" not in kinds.values()
    assert not [markup for markup in ("<b>x", "<i>y", "<u>z", "<s>w") if markup in "".join(shown)]
    cells = {
        cell
        for file in folder.glob("*.csv")
        for row in csv.reader(file.read_text(encoding="utf-8-sig").splitlines())
        for cell in row
    }
    assert "'=2+2" in cells
    assert not [cell for cell in cells if cell.startswith(("=", "@"))]
