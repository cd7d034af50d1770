import re
import shutil
import tomllib

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser import driving as ui
from tests.geodata.products.test_netcdf import CUBE
from tests.geodata.products.test_netcdf import write as write_netcdf
from tests.products import CLEAR, CLOUD, write_landsat
from tests.rasters import write_raster
from tests.textures import moved, terrain


def saved(page, folder):
    return tomllib.loads(ui.download(page, "project.toml", folder).read_text())


def click(page, shape, col, row):
    """On an image that the map shows whole."""
    box = ui.the_map(page).bounding_box()
    zoom = min(box["width"] / shape[1], box["height"] / shape[0])
    x, y = box["width"] / 2 + (col - shape[1] / 2) * zoom, box["height"] / 2 + (row - shape[0] / 2) * zoom
    ui.the_map(page).click(position={"x": x, "y": y})


def test_products_upload_as_a_folder_and_as_loose_files(page, tmp_path):
    quality = np.where(np.arange(144).reshape(12, 12) < 48, CLOUD, CLEAR)
    earlier = write_landsat(tmp_path, "TM", date="1998-03-08")
    later = write_landsat(tmp_path, "OLI", date="2021-07-30", quality=quality)
    page.get_by_label("Upload a folder as earlier image").set_input_files(earlier)
    expect(ui.field(page, "Earlier image")).to_have_value(f'"uploads/{earlier.name}"')
    page.get_by_label("Upload: Later image").set_input_files(list(later.iterdir()))
    expect(ui.field(page, "Later image")).to_have_value(f'"uploads/{later.name}"')
    ui.button(page, "Open pair").click()
    details = page.locator("#details")
    for text in (
        "Landsat 5 TM, 1998-03-08",
        "2.75e-05 × DN − 0.2",
        "33% of 2021 is masked",
        "1998 is of March",
    ):
        expect(details).to_contain_text(text)

    details.locator("summary", has_text="Cloud and gaps").last.click()
    page.get_by_label("Keep the cloud that QA_PIXEL marks").last.check()
    expect(details).to_contain_text("cloud or shadow that is not masked")
    details.locator("summary", has_text="Bands").first.click()
    ui.field(page, "Role of band 1").first.select_option(label="green")
    expect(details).to_contain_text("6: green, ?, red")


def test_the_time_step_of_a_netcdf_file_is_chosen_on_its_card(visit, server, data_folder):
    cube = write_netcdf(data_folder / "cube.nc", red=(("time", "lat", "lon"), CUBE))
    shutil.copy(cube, data_folder / "again.nc")
    page = visit(server)
    ui.open_pair(page, "data/cube.nc", "data/again.nc")
    for card, name in enumerate(("cube.nc", "again.nc")):
        expect(ui.sentence(page)).to_contain_text(f'"{name}" holds 3 times')
        ui.field(page, "Time step").nth(card).fill(str(card + 1))
        ui.field(page, "Time step").nth(card).press("Enter")
    expect(page.locator("#details")).to_contain_text("2005-01-04")


def test_a_shift_is_corrected_an_area_drawn_and_the_values_normalised(visit, server, data_folder, tmp_path):
    ground = terrain()
    write_raster(data_folder / "still.tif", ground)
    write_raster(data_folder / "shifted.tif", 3 * moved(ground, 1.5, 0))
    page = visit(server)
    ui.open_pair(page, "data/still.tif", "data/shifted.tif")
    details = page.locator("#details")
    expect(details).to_contain_text("shifted lies 1.5 pixels off still")
    ui.button(page, "Do it now").click()
    expect(details).not_to_contain_text("pixels off")

    ui.button(page, "See the values").click()
    ui.choose(page, "Normalise the later date", "By mean and standard deviation")
    expect(page.get_by_role("img", name="Histograms of band 1: after correction")).to_be_visible()
    expect(details).not_to_contain_text("unlike values")

    ui.button(page, "Grid").click()
    assert float(ui.table(page, "Remaining shift")[0][-1]) < 0.1
    ui.button(page, "Draw an area").click()
    expect(ui.the_map(page).locator(".help")).to_be_visible()
    for corner in ((40, 40), (140, 40), (140, 100), (40, 100)):
        click(page, (160, 199), *corner)
    page.keyboard.press("Enter")
    expect(ui.sentence(page)).to_contain_text(re.compile("(99|100|101) × (59|60|61) pixels"))
    assert len(saved(page, tmp_path)["grid"]["outline"]) == 4


def test_two_photographs_are_registered_by_clicking(visit, server, data_folder, tmp_path):
    ground = np.uint8(terrain() / 8)
    for name, pixels in (("wide", ground), ("narrow", ground[:, 20:140, 30:180])):
        write_raster(data_folder / f"{name}.png", pixels, crs=None, transform=None, driver="PNG")
    page = visit(server)
    ui.open_pair(page, "data/wide.png", "data/narrow.png")
    expect(ui.sentence(page)).to_contain_text("Register it by control points")
    page.locator("#details").get_by_role("button", name="Register").click()
    for number, (col, row) in enumerate([(60, 40), (160, 50), (70, 120), (150, 125)]):
        expect(page.locator(".map.pointing .tags span")).to_have_count(number)
        ui.wait_for_map(page, "wide")
        click(page, (160, 200), col, row)
        ui.wait_for_map(page, "narrow")
        if number < 2:
            click(page, (120, 150), col - 30, row - 20)
        else:
            # From the third point on, the map goes to where the place must be.
            ui.the_map(page).click()
    expect(page.locator(".map.pointing .tags span")).to_have_count(4)
    assert max(float(row[5]) for row in ui.table(page, "Control points")) < 0.5
    for col, row, x, y in saved(page, tmp_path)["dates"][1]["control_points"]:
        assert (x - col, y - row) == pytest.approx((30, 20), abs=1)
    ui.switch_tab(page, "Linguistic map", "Change in words")
