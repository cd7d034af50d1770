import json

import numpy as np
import pytest
import rasterio
from playwright.sync_api import expect

import fuzzycore
from fuzzycore.analysis.compare.products import WARM
from fuzzycore.analysis.wording import format_hectares
from fuzzycore.fuzzy.palettes import spread, to_rgb
from fuzzycore.project.file import read_project
from tests.browser import driving as ui
from tests.landscapes import image, trained_project
from tests.rasters import write_raster

ROWS, COLS = 40, 60


def on_screen(page, row, col):
    """Where a place in the small scene is, while the map shows all of it."""
    box = ui.the_map(page).bounding_box()
    zoom = min(box["width"] / COLS, box["height"] / ROWS)
    return box["width"] / 2 + (col - COLS / 2) * zoom, box["height"] / 2 + (row - ROWS / 2) * zoom


def text_of_query(page):
    return ui.field(page, "The same as text")


@pytest.fixture
def cloudy(data_folder):
    """A scene whose later date has a cloud over the forest, for which there is no training area."""
    folder = data_folder / "cloudy"
    folder.mkdir(exist_ok=True)
    later = image(1)
    later[:, 17:28, 2:18] = np.random.default_rng(0).normal(6000, 200, (3, 11, 16))
    trained_project(folder)
    write_raster(folder / "2001.tif", image(0))
    write_raster(folder / "2012.tif", later)


@pytest.fixture
def query(page):
    ui.switch_tab(page, "Query", "Fuzzy answer")
    return page


def test_draw_a_cloud_and_click_together_the_cloud_proof_query(cloudy, page, tmp_path):
    ui.open_pair(page, "data/cloudy/2001.tif", "data/cloudy/2012.tif")
    expect(ui.sentence(page)).to_contain_text("60 × 40 pixels")
    ui.switch_tab(page, "Classes")
    expect(ui.sentence(page)).to_contain_text("no classes yet")
    ui.choose(page, "Add a file", "data/cloudy/areas.geojson")
    ui.wait_for_map(page, "Classes in 2001")
    ui.choose(page, "Date", "2012")
    ui.wait_for_map(page, "Classes in 2012")
    ui.enter(page, "New class", "cloud")
    expect(ui.field(page, "Areas hold at")).to_have_value("false")
    ui.button(page, "Draw areas").click()
    expect(ui.the_map(page)).to_contain_text("Click the corners")
    corners = [
        dict(zip("xy", on_screen(page, *at), strict=True)) for at in [(19, 4), (19, 16), (26, 16), (26, 4)]
    ]
    for corner in corners[:-1]:
        ui.the_map(page).click(position=corner)
    ui.the_map(page).dblclick(position=corners[-1])
    expect(page.get_by_role("list", name="Drawn areas")).to_contain_text("cloud, 2012")
    assert ui.table(page, "Classes")[3][1] == str(7 * 12)

    ui.switch_tab(page, "Query", "Direction of change")
    steps = [
        (lambda: ui.button(page, "Add a condition").click(), "forest@2001"),
        (lambda: ui.button(page, "Add a group").click(), "forest@2001 AND (forest@2012 OR pasture@2012)"),
        (
            lambda: ui.choose(page, "Class or layer 2.2", "cloud"),
            "forest@2001 AND (forest@2012 OR cloud@2012)",
        ),
        (lambda: ui.field(page, "NOT 2").click(), "forest@2001 AND NOT (forest@2012 OR cloud@2012)"),
    ]
    for click, text in steps:
        click()
        expect(text_of_query(page)).to_have_value(text)
    expect(page.locator(".reading")).to_contain_text("forest in 2001, and neither forest nor cloud in 2012")

    saved = ui.download(page, "project.toml", tmp_path)
    assert len(read_project(saved).classes.drawn) == 1
    core = fuzzycore.run(saved)
    truth = core.query.values
    # The forest that is gone lies below row 20, and the cloud hides a part of it.
    assert (truth[17:28, 2:18] < 0.5).all() and np.mean(truth[28:, :20] > 0.5) > 0.9
    keys = ("area_above_cut_ha", "weighted_area_ha", "crisp_area_ha")
    areas = [row[1] for row in ui.table(page, "Areas of the answer")]
    assert areas == [format_hectares(core.summary["query"][key]) for key in keys]
    x, y = (each.astype(int) for each in np.broadcast_arrays(*on_screen(page, *np.ogrid[0.5:ROWS, 0.5:COLS])))
    colors = to_rgb(spread(WARM, 255))[np.rint(truth * 254).astype(int)].astype(int)
    ui.eventually(
        lambda: np.abs(ui.map_pixels(page)[y, x, :3] - colors).max() <= 2, "the map to match the core"
    )
    with rasterio.open(ui.download(page, "query.tif", tmp_path)) as file:
        np.testing.assert_array_equal(file.read(1), truth)
    ui.switch_tab(page, "Classes")
    exported = json.loads(ui.download(page, "training_areas.geojson", tmp_path).read_text())
    assert exported["features"][0]["properties"]["class_2012"] == "cloud"


def test_typing_updates_the_builder_and_a_mistake_is_marked_and_corrected(query):
    text_of_query(query).fill('VERY "Bare Soil"@2012 OR slope IS steep')
    expect(ui.field(query, "Class or layer 1").locator("option:checked")).to_have_text("bare soil")
    expect(ui.field(query, "Operator")).to_have_value('"OR"')
    worked = ui.sentence(query).inner_text()
    ui.enter(query, "The same as text", "forest@2001 AND urbn@2023")
    expect(ui.alert(query)).to_contain_text('At position 17: There is no class "urbn"')
    expect(ui.alert(query).locator("mark")).to_have_text("urbn")
    expect(ui.sentence(query)).to_have_text(worked)
    ui.button(query, "Use urban").click()
    expect(text_of_query(query)).to_have_value("forest@2001 AND urban@2023")
    expect(ui.button(query, "forest became urban")).to_have_attribute("aria-pressed", "true")


def test_a_cell_of_the_matrix_maps_its_change_and_a_pixel_shows_its_rules(query):
    ui.button(query, "Transitions").click()
    cell = ui.button(query, "forest to pasture")
    cell.click()
    ui.wait_for_map(query, "Degree of forest → pasture")
    expect(ui.sentence(query)).to_contain_text(f"{cell.inner_text()} ha")
    ui.button(query, "Rules").click()
    ui.wait_for_map(query, "Grade of likelihood")
    ui.the_map(query).click()
    fired = ui.table(query, "Rule")
    assert len(fired) >= 5 and max(float(row[-1]) for row in fired) > 0
    ui.button(query, "Edit rule 4").click()
    with ui.redraw(query):
        ui.choose(query, "Then the likelihood is", "very high")
    assert (
        "IF magnitude IS low THEN likelihood IS very high"
        in ui.field(query, "The rules as text").input_value()
    )


def test_fuzziness_plateau_widths_and_fuzzy_sets_move_the_map(page):
    ui.switch_tab(page, "Classes", "Classes in 2001")
    ui.choose(page, "Show", "Membership: forest")
    ui.wait_for_map(page, "Membership of forest")
    with ui.redraw(page):
        ui.slider(page, "Fuzziness exponent p").fill("4")
    with ui.redraw(page):
        ui.choose(page, "Method", "Plateau on mean ± SD")
    with ui.redraw(page):
        ui.drag(page, ui.slider(page, "End of the right side"), 60)
    ui.choose(page, "Show", "Layer: slope")
    ui.button(page, "Shape steep").click()
    ui.wait_for_map(page, "slope IS steep")
    with ui.redraw(page):
        ui.drag(page, ui.slider(page, "Corner b"), 80)
    ui.eventually(lambda: float(ui.field(page, "b of steep").input_value()) > 20, "the corner to move")
