import numpy as np
from playwright.sync_api import expect

from tests.browser import driving as ui


def test_a_saved_project_opens_for_another_visitor_with_the_same_result(linguistic, visit, server, tmp_path):
    with ui.redraw(linguistic):
        ui.choose(linguistic, "Scale", "Eight terms")
    ui.enter(linguistic, "Cut (membership)", 0.8)
    expect(ui.slider(linguistic, "Cut (membership)")).to_have_value("0.8")
    saved = ui.download(linguistic, "project.toml", tmp_path)

    other = visit(server)
    other.get_by_label("Open a project").set_input_files(saved)
    expect(other.get_by_text("Opened project.toml")).to_be_visible()
    ui.switch_tab(other, "Linguistic map", "Change in words")
    expect(ui.field(other, "Cut (membership)")).to_have_value("0.8")
    expect(ui.sentence(other)).to_have_text(ui.sentence(linguistic).inner_text())
    assert ui.table(other, "Area by term") == ui.table(linguistic, "Area by term")
    np.testing.assert_array_equal(ui.map_pixels(other), ui.map_pixels(linguistic))


def test_undo_takes_back_one_edit_at_a_time_and_redo_makes_it_again(membership):
    page = membership
    expect(ui.button(page, "Undo")).to_be_disabled()
    states = []
    for label, value in (("Sharpness λ", 0.7), ("Inflection ν", 0.2)):
        states.append(
            (label, ui.field(page, label).input_value(), ui.table(page, "Area by term"), ui.map_pixels(page))
        )
        with ui.redraw(page):
            ui.enter(page, label, value)
    for label, value, areas, pixels in reversed(states):
        with ui.redraw(page):
            ui.button(page, "Undo").click()
        expect(ui.field(page, label)).to_have_value(value)
        assert ui.table(page, "Area by term") == areas
        np.testing.assert_array_equal(ui.map_pixels(page), pixels)
    expect(ui.button(page, "Undo")).to_be_disabled()
    with ui.redraw(page):
        page.keyboard.press("Control+y")
    np.testing.assert_array_equal(ui.map_pixels(page), states[1][3])
    with ui.redraw(page):
        ui.button(page, "Redo").click()
    expect(ui.field(page, "Inflection ν")).to_have_value("0.2")
    expect(ui.button(page, "Redo")).to_be_disabled()
