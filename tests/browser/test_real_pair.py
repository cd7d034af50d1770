import subprocess

import numpy as np
import pytest
import rasterio
from playwright.sync_api import expect

from fuzzycore.project.file import read_project
from tests.browser import driving as ui


@pytest.fixture(scope="module")
def taizhou_server(browser, real_data):
    with ui.serving("--data", real_data / "pairs" / "taizhou") as server:
        yield server


def assert_same_raster(one, other):
    with rasterio.open(one) as first, rasterio.open(other) as second:
        assert (first.crs, first.transform, first.dtypes) == (second.crs, second.transform, second.dtypes)
        np.testing.assert_array_equal(first.read(), second.read())


def test_taizhou_is_tuned_in_the_page_and_exported_as_by_the_command(
    visit, taizhou_server, real_data, tmp_path
):
    page = visit(taizhou_server)
    ui.open_pair(page, "taizhou/2000TM", "taizhou/2003TM")
    expect(ui.sentence(page)).to_contain_text("compare 2000 with 2003")
    ui.switch_tab(page, "Membership", "Possibility")
    pixels, areas = ui.map_pixels(page), ui.table(page, "Area by term")
    untuned = ui.download(page, "possibility.tif", tmp_path / "untuned")

    with ui.redraw(page):
        ui.slider(page, "Sharpness λ").fill("0.8")
    assert (ui.map_pixels(page) != pixels).any(axis=2).mean() > 0.05
    assert ui.table(page, "Area by term") != areas
    tuned = ui.download(page, "possibility.tif", tmp_path / "tuned")
    curve = read_project(ui.download(page, "project.toml", tmp_path)).membership.curve
    assert curve.sharpness_down == 0.8

    pair = [real_data / "pairs" / "taizhou" / name for name in ("2000TM", "2003TM")]
    numbers = ",".join(str(value) for _, value in curve)
    for file, options in ((untuned, []), (tuned, [f"--membership={numbers}"])):
        out = file.parent / "command"
        subprocess.run([*ui.COMMAND, "detect", *pair, "--out", out, *options], cwd=ui.ROOT, check=True)
        assert_same_raster(file, out / "possibility.tif")
