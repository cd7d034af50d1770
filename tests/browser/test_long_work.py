import numpy as np
import pytest
from playwright.sync_api import expect

from fuzzycore.project.file import read_project
from tests.browser import driving as ui
from tests.rasters import write_raster


def test_a_fast_drag_ends_on_its_last_value(membership, visit, server, tmp_path):
    page, slider = membership, ui.slider(membership, "Inflection ν")
    slider.evaluate("""async slider => {
        for (let step = 80; step >= 20; step--) {
            slider.value = step / 100
            slider.dispatchEvent(new Event("input", {bubbles: true}))
            await new Promise(done => setTimeout(done, 5))
        }
    }""")
    other = visit(server)
    ui.switch_tab(other, "Membership", "Possibility")
    with ui.redraw(other):
        ui.enter(other, "Inflection ν", 0.2)
    ui.eventually(lambda: np.array_equal(ui.map_pixels(page), ui.map_pixels(other)), "the last value's map")
    expect(slider).to_have_value("0.2")
    assert ui.table(page, "Area by term") == ui.table(other, "Area by term")
    assert read_project(ui.download(page, "project.toml", tmp_path)).membership.curve.inflection_down == 0.2


@pytest.fixture
def huge(data_folder):
    """So many pixels that no machine is done before the click. They are one small file, again and again."""
    for date in (0, 1):
        noise = np.random.default_rng(date).integers(1, 255, (1000, 1000), dtype=np.uint8)
        write_raster(data_folder / f"part {date}.tif", noise)
        tiles = "".join(
            f'<SimpleSource><SourceFilename relativeToVRT="1">part {date}.tif</SourceFilename>'
            '<SrcRect xOff="0" yOff="0" xSize="1000" ySize="1000"/>'
            f'<DstRect xOff="{1000 * col}" yOff="{1000 * row}" xSize="1000" ySize="1000"/></SimpleSource>'
            for row, col in np.ndindex(20, 20)
        )
        (data_folder / f"huge {date}.vrt").write_text(
            '<VRTDataset rasterXSize="20000" rasterYSize="20000">'
            f'<VRTRasterBand dataType="Byte" band="1">{tiles}</VRTRasterBand></VRTDataset>'
        )
    return "data/huge 0.vrt", "data/huge 1.vrt"


def test_long_work_shows_progress_holds_up_nobody_and_can_be_cancelled(huge, visit, server):
    page, other = visit(server), visit(server)
    ui.open_pair(page, *huge)
    expect(ui.sentence(page)).to_contain_text("20,000 × 20,000 pixels")
    page.get_by_role("tab", name="Membership").click()
    toast = page.locator('.toast[data-key="drawing"]')
    bar = toast.get_by_role("progressbar")
    expect(bar).to_be_visible()
    ui.switch_tab(other, "Membership", "Possibility")
    with ui.redraw(other):
        ui.enter(other, "Inflection ν", 0.2)
    assert float(bar.get_attribute("value")) < 1
    ui.button(toast, "Cancel").click()
    expect(bar).to_have_count(0)
    expect(page.get_by_role("tab", selected=True)).to_have_text("Data")
    expect(ui.sentence(page)).to_contain_text("20,000 × 20,000 pixels")
