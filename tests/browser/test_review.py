import re

import numpy as np
import rasterio
from playwright.sync_api import expect
from scipy import ndimage

from fuzzycore.project.file import read_project
from tests.browser import driving as ui


def test_a_click_flies_to_the_largest_patch(review, tmp_path):
    with rasterio.open(ui.download(review, "change.tif", tmp_path)) as file:
        labels, _ = ndimage.label(file.read(1) == 1, np.ones((3, 3)))
        largest = np.bincount(labels.ravel())[1:].argmax()
        rows, cols = ndimage.find_objects(labels)[largest]
        middle = file.transform @ ((cols.start + cols.stop) / 2, (rows.start + rows.stop) / 2)
    sizes = [float(row[1].split()[0]) for row in ui.table(review, "Largest patches")]
    assert sizes == sorted(sizes, reverse=True)
    np.testing.assert_allclose(sizes[0], (labels == largest + 1).sum() * 15**2 / 1e4, rtol=0.01)
    ui.button(review, "Patch 1").click()
    ui.eventually(lambda: np.allclose(ui.middle_of_map(review), middle, atol=30, rtol=0), "the flight")


def test_bookmarks_and_notes_are_saved_and_shown_in_the_presentation(review, visit, server, tmp_path):
    page = review
    ui.choose(page, "Show", "Possibility of change")
    ui.wait_for_map(page, "Possibility")
    for _ in range(2):
        ui.button(page, "Zoom in").click()
    ui.drag(page, ui.the_map(page), 120, 60, grip=0.3, steps=1)
    ui.button(page, "Pin a note").click()
    expect(ui.sentence(page)).to_have_text("Click the place for the note.")
    ui.the_map(page).click(position={"x": 450, "y": 300})
    ui.field(page, "Note 1").fill("<b>Felled</b> in winter")
    ui.enter(page, "Name of a new bookmark", "The clearing")
    expect(ui.button(page, "The clearing")).to_be_visible()
    place, saved = ui.middle_of_map(page), ui.download(page, "project.toml", tmp_path)
    assert read_project(saved).notes[0].text == "<b>Felled</b> in winter"

    other = visit(server)
    other.get_by_label("Open a project").set_input_files(saved)
    expect(other.get_by_text("Opened project.toml")).to_be_visible()
    ui.switch_tab(other, "Review", "Possibility")
    width = ui.the_map(other).bounding_box()["width"]
    ui.button(other, "Present").click()
    expect(other.locator("#controls")).to_be_hidden()
    expect(other.locator("#details")).to_contain_text("<b>Felled</b> in winter")
    expect(other.get_by_role("region", name="Headline figures")).to_contain_text(
        re.compile(r"From .* to .*±", re.S)
    )
    expect(other.locator("input:visible, select:visible, [role=tab]")).to_have_count(0)
    expect(ui.slider(other, "Swipe")).to_be_visible()
    assert ui.the_map(other).bounding_box()["width"] > width + 200
    ui.button(other, "Change in words").click()
    ui.wait_for_map(other, "Change in words")
    ui.button(other, "The clearing").click()
    ui.wait_for_map(other, "Possibility")
    ui.eventually(
        lambda: np.allclose(ui.middle_of_map(other), place, atol=30, rtol=0), "the bookmark's place"
    )
    expect(ui.the_map(other).locator(".tags span")).to_be_in_viewport()


def test_two_sets_of_settings_show_side_by_side(review):
    page, figure = review, review.locator(".headlines .value").first
    usual = figure.inner_text()
    ui.enter(page, "Name of a new bookmark", "Usual")
    expect(ui.button(page, "Usual")).to_be_visible()
    ui.switch_tab(page, "Linguistic map")
    ui.enter(page, "Cut (membership)", 0.1)
    ui.switch_tab(page, "Review")
    expect(figure).not_to_have_text(usual)
    ui.choose(page, "Show", "Changed or unchanged")
    ui.choose(page, "Beside it", "Side by side with Usual")
    rows = ui.table(page, "Side by side")
    assert rows[0][1:] == [usual, figure.inner_text()] and rows[-1] == ["threshold.cut", "0.5", "0.1"]

    def differing():
        left, right = (
            ui.canvas_pixels(page.locator(f".map .{side} canvas").first) for side in ("bottom", "top")
        )
        return left.shape == right.shape and 0 < (left != right).any(axis=2).mean() < 0.1

    ui.eventually(differing, "two maps that differ in a few places")
