import os
import signal

import numpy as np
from playwright.sync_api import expect

from tests.browser import driving as ui
from tests.servers import free_port


def work_on_uploads(page, folder):
    """Returns the result's sentence."""
    for label, name in (("Earlier image", "0.tif"), ("Later image", "1.tif")):
        ui.upload(page, label, folder / name, name)
    ui.button(page, "Open pair").click()
    expect(page.locator("#details")).to_contain_text("uploads/1.tif")
    ui.switch_tab(page, "Linguistic map", "Change in words")
    with ui.redraw(page):
        ui.choose(page, "Scale", "Eight terms")
    return ui.sentence(page).inner_text()


def test_a_reload_keeps_the_uploads_the_settings_the_view_and_undo(page, small):
    finding = work_on_uploads(page, small.parent)
    ui.button(page, "Zoom in").click()
    ui.drag(page, ui.the_map(page), 120, 60, grip=0.3, steps=1)
    # The map tells the server of a move a little later.
    page.wait_for_timeout(400)
    place = ui.middle_of_map(page)
    page.reload()
    ui.wait_for_map(page, "Change in words")
    expect(ui.sentence(page)).to_have_text(finding)
    assert len(ui.table(page, "Area by term")) == 8
    ui.eventually(lambda: np.allclose(ui.middle_of_map(page), place, atol=15, rtol=0), "the same place")
    with ui.redraw(page):
        ui.button(page, "Undo").click()
    assert len(ui.table(page, "Area by term")) == 10


def test_a_page_finds_its_work_again_after_the_server_was_killed(browser, small, tmp_path):
    port, state = free_port(), tmp_path / "state"
    page = ui.new_page(browser)
    with ui.serving(small, port=port, FUZZYCHANGE_STATE=str(state)) as server:
        ui.load(page, server.url)
        finding = work_on_uploads(page, tmp_path)
        ui.eventually(
            lambda: any('"eight"' in each.read_text() for each in state.glob("visits/*/*.json")), "the record"
        )
        os.kill(server.pid, signal.SIGKILL)
        expect(ui.alert(page)).to_contain_text("connection to the server is lost")
    with ui.serving(small, port=port, FUZZYCHANGE_STATE=str(state)):
        expect(ui.alert(page)).to_have_count(0)
        ui.wait_for_map(page, "Change in words")
        expect(ui.sentence(page)).to_have_text(finding)
        assert len(ui.table(page, "Area by term")) == 8
        ui.switch_tab(page, "Data")
        expect(page.locator("#details")).to_contain_text("uploads/1.tif")
        page.close()


def test_a_server_asks_for_the_file_that_its_project_misses(serve, visit, small):
    lost = small.with_name("1.tif").rename(small.with_name("renamed.tif"))
    page = visit(serve(small), arrive=lambda page: expect(ui.sentence(page)).to_contain_text('needs "1.tif"'))
    page.get_by_label("Upload: 1.tif").set_input_files(lost)
    ui.wait_for_map(page, "2012")
