import base64
import hashlib
import html
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from PIL import Image, ImageColor

from dashboard.cli import app
from fuzzycore.project.file import from_bytes, to_text
from tests.inputs.visitor import Visitor
from tests.landscapes import true_classes
from tests.rasters import write_raster

MARKUP = "<script>x</script>"


@pytest.fixture
def reviewed(trained, data):
    truth = write_raster(data / "truth.tif", np.uint8(true_classes(0) != true_classes(1)))
    return trained.edited(
        title=f"Title {MARKUP}",
        credit=f"Credit {MARKUP}",
        reference={"path": truth},
        classes={"named": [{"name": "=1+1", "labels": ["water"]}]},
        scale={"breaks": [0.5], "terms": [MARKUP, "@Same"], "colors": ["#c81464", "#14c864"]},
        notes=[{"x": 15.005, "y": 45.148, "text": f"Note {MARKUP}"}],
    )


@pytest.fixture
def written(reviewed, data):
    """The folder that `run` writes."""
    (data / "project.toml").write_text(to_text(reviewed, data), encoding="utf-8")
    app(["run", str(data), "--out", str(data / "out"), "--png"], standalone_mode=False)
    return data / "out"


def test_the_report_has_every_part_and_keeps_text_as_text(written, reviewed, data):
    page = (written / "report.html").read_text(encoding="utf-8")
    headings = ["Findings", "Notes", "Maps", "Tables", "Accuracy", "Methods", "Inputs", "Settings"]
    assert re.findall("<h2>(.*?)</h2>", page) == headings
    assert "<script" not in page and str(data) not in page
    for own in ("Title", "Credit", "Note"):
        assert f"{own} {MARKUP}" in html.unescape(page)
    assert {address[:5] for address in re.findall(r'(?:src|href)="([^"]*)"', page)} == {"data:"}
    for path in reviewed.paths:
        assert hashlib.sha256(path.read_bytes()).hexdigest() in page
    assert all(f"<dt>{key}</dt>" in page for key in ("threshold.cut", "classes.fuzziness", "query.text"))
    inside = base64.b64decode(re.search('application/toml;base64,([^"]*)', page)[1])
    assert from_bytes(inside, "inside").with_paths(data.joinpath) == reviewed


def test_the_page_gives_the_report_of_run(written, reviewed, library):
    ours = Visitor(reviewed, library).download("report.html").read_text(encoding="utf-8")
    theirs = (written / "report.html").read_text(encoding="utf-8")
    # From there on, each names the files in its own way.
    assert ours.partition("<h2>Methods")[0].replace("data/", "").replace("data:", "") == (
        theirs.partition("<h2>Methods")[0].replace("data/", "").replace("data:", "")
    )


def test_the_workbook_has_the_tables_numbers_and_no_formula(written):
    book = openpyxl.load_workbook(written / "tables.xlsx")
    assert set(book.sheetnames) == {file.stem[:31] for file in written.glob("*.csv")}
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value in ("=1+1", "@Same")} == {"s"}
    assert not any(cell.data_type == "f" for cell in cells)
    sheet, table = (
        pd.read_excel(written / "tables.xlsx", "transitions"),
        pd.read_csv(written / "transitions.csv"),
    )
    assert "=1+1" in set(sheet["from"])
    np.testing.assert_allclose(sheet[["pixels", "area_ha"]], table[["pixels", "area_ha"]], rtol=1e-5)


def where(file, color):
    return np.argwhere((np.asarray(Image.open(file).convert("RGB")) == ImageColor.getrgb(color)).all(axis=2))


def test_a_png_has_the_map_and_beside_it_the_legend(written, reviewed, library):
    assert {"linguistic.png", "possibility.png", "transitions.png", "query.png"} <= {
        file.name for file in written.iterdir()
    }
    visitor = Visitor(reviewed.edited(view={"backdrop": "none"}), library)
    visitor.use("tab:Linguistic map")
    file = visitor.download("map.png")
    changed, same = where(file, "#c81464"), where(file, "#14c864")
    # A sixth of the scene changed, in its lower left. The swatches lie right of the map.
    assert len(changed) / (len(changed) + len(same)) == pytest.approx(1 / 6, abs=0.03)
    assert np.median(changed[:, 0]) > np.median(same[:, 0]) and np.median(changed[:, 1]) < np.median(
        same[:, 1]
    )
    assert changed[:, 1].max() == same[:, 1].max() > np.quantile(same[:, 1], 0.99)
