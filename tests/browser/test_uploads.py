import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser import driving as ui
from tests.rasters import write_raster


@pytest.fixture
def pair(tmp_path):
    """The later is ENVI, which is of no use without the header beside it. 400 pixels changed."""
    images = np.random.default_rng(0).integers(95, 105, (2, 100, 100), dtype=np.uint8)
    images[1, :20, :20] += 100
    later = write_raster(tmp_path / "later.img", images[1], driver="ENVI")
    return [write_raster(tmp_path / "earlier.tif", images[0])], [later, later.with_suffix(".hdr")]


def test_an_uploaded_pair_is_analysed_and_another_visitor_sees_none_of_it(pair, visit, server, tmp_path):
    first, second = visit(server), visit(server)
    demo, pixels = ui.sentence(second).inner_text(), ui.map_pixels(second)
    ui.upload(first, "Earlier image", pair[0], "earlier.tif")
    ui.upload(first, "Later image", pair[1], "later.img")
    ui.button(first, "Open pair").click()
    expect(ui.sentence(first)).to_contain_text("100 × 100 pixels")
    ui.switch_tab(first, "Membership", "Possibility")
    ui.choose(first, "Index", "Difference")
    expect(ui.sentence(first)).to_contain_text("36.0 ha, 4.0% of the area")

    # Coming back to a tab draws it anew, from whatever the server holds for this visitor.
    ui.switch_tab(second, "Membership", "Possibility")
    expect(ui.field(second, "Index")).to_have_value('"auto"')
    ui.switch_tab(second, "Data", "2012")
    expect(ui.sentence(second)).to_have_text(demo)
    expect(ui.button(second, "Undo")).to_be_disabled()
    expect(ui.field(second, "Earlier image")).not_to_contain_text("uploads/")
    np.testing.assert_array_equal(ui.map_pixels(second), pixels)
    second.get_by_label("Open a project").set_input_files(ui.download(first, "project.toml", tmp_path))
    expect(ui.sentence(second)).to_contain_text('needs "earlier.tif"')


def test_markup_in_a_name_stays_text(page, pair):
    # A file's name cannot hold the slash of a closing tag, but a date's can.
    file, date = "<b>x.tif", "<b>x</b>"
    content = {"mimeType": "image/tiff", "buffer": pair[0][0].read_bytes()}
    ui.upload(page, "Earlier image", {"name": file, **content}, file)
    ui.upload(page, "Later image", {**content, "name": "<b>y.tif", "buffer": b"no image"}, "<b>y.tif")
    ui.button(page, "Open pair").click()
    expect(ui.alert(page)).to_contain_text("<b>y.tif")
    ui.upload(page, "Later image", pair[1], "later.img")
    ui.button(page, "Open pair").click()
    expect(page.locator("#details")).to_contain_text(f"uploads/{file}")

    page.locator("summary", has_text="Edit").first.click()
    ui.field(page, "Name").first.fill(date)
    page.keyboard.press("Enter")
    expect(ui.sentence(page)).to_contain_text(date)
    expect(ui.the_map(page).locator(".swipe .left")).to_have_text(date)
    expect(page.locator("b")).to_have_count(0)
    ui.switch_tab(page, "Linguistic map", "Change in words")
    ui.the_map(page).click()
    expect(page.get_by_role("region", name="This pixel")).to_contain_text(date)
    expect(page.locator("b")).to_have_count(0)
