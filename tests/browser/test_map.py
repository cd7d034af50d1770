import re

import numpy as np
import rasterio
from playwright.sync_api import expect

from fuzzycore.project.file import read_project
from tests.browser import driving as ui
from tests.rasters import write_raster


def test_a_click_explains_the_pixel_as_the_files_have_it(linguistic, tmp_path):
    page, card = linguistic, linguistic.get_by_role("region", name="This pixel")
    box = ui.the_map(page).bounding_box()
    # The demo is 768 pixels square, and the map's height bounds it.
    zoom = box["height"] / 768
    x, y = box["width"] / 2 + (500 - 384) * zoom, 200 * zoom
    ui.the_map(page).click(position={"x": x, "y": y})
    row, col = map(int, re.search(r"Row (\d+), column (\d+)", card.inner_text()).groups())
    assert abs(row - 200) <= 2 and abs(col - 500) <= 2

    def stored(path):
        with rasterio.open(path) as dataset:
            return dataset.read()[:, row, col].tolist()

    dates = read_project(ui.download(page, "project.toml", tmp_path)).compared
    shown = [float(cell.replace(",", "")) for cell in card.locator("tbody td").all_inner_texts()]
    assert [shown[::2], shown[1::2]] == [stored(date.path) for date in dates]
    steps = dict(zip(*(card.locator(tag).all_inner_texts() for tag in ("dt", "dd")), strict=True))
    (possibility,) = stored(ui.download(page, "possibility.tif", tmp_path))
    (code,) = stored(ui.download(page, "linguistic.tif", tmp_path))
    assert steps["Possibility of change"] == f"{possibility:.3f}"
    assert steps["In words"].strip() == ui.table(page, "Area by term")[code - 1][0]
    ui.button(page, "Close").click()
    expect(card).to_have_count(0)


def test_the_divider_shows_the_earlier_date_on_its_left(page):
    def shows_later(share):
        screen, later = ui.screen_pixels(page), ui.map_pixels(page)
        column = round(later.shape[1] * share)
        patch = np.s_[100:250, column - 20 : column + 20]
        return np.abs(screen[patch].astype(int) - later[patch]).mean() < 0.5

    assert [shows_later(share) for share in (0.3, 0.6, 0.9)] == [False, True, True]
    ui.drag(page, ui.slider(page, "Swipe"), ui.the_map(page).bounding_box()["width"] / 4)
    expect(ui.slider(page, "Swipe")).to_have_attribute("aria-valuenow", "75")
    assert [shows_later(share) for share in (0.3, 0.6, 0.9)] == [False, False, True]


def test_zooming_in_sharpens_to_every_pixel(visit, server, data_folder):
    # No overview can show stripes that are one pixel wide.
    stripes = np.tile(np.uint8([50, 200]), (2400, 1200))
    for name in ("stripes 1.tif", "stripes 2.tif"):
        write_raster(data_folder / name, stripes)
    page = visit(server)
    with ui.redraw(page):
        ui.open_pair(page, "data/stripes 1.tif", "data/stripes 2.tif")
    expect(ui.the_map(page)).to_have_attribute("data-step", "4")
    expect(ui.the_map(page)).to_contain_text("Overview at 1:4")

    def stripes_on_screen():
        pixels = ui.map_pixels(page)
        line = pixels[len(pixels) // 2]
        return np.count_nonzero(np.diff(line[line[:, 3] == 255, 0]))

    assert stripes_on_screen() == 0
    box = ui.the_map(page).bounding_box()
    for _ in range(4):
        ui.button(page, "Zoom in").click()
    expect(ui.the_map(page)).to_have_attribute("data-step", "1")
    expect(ui.the_map(page)).not_to_contain_text("Overview")
    columns = 2400 / 2**4 * box["width"] / box["height"]
    ui.eventually(lambda: abs(stripes_on_screen() - columns) < 2, "a stripe for every column")
