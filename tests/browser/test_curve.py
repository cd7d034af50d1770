from playwright.sync_api import expect

from fuzzycore.project.file import read_project
from tests.browser import driving as ui


def test_each_handle_moves_its_point_the_map_and_the_areas(membership, tmp_path):
    page = membership
    with ui.redraw(page):
        ui.choose(page, "Index", "Difference")
    for name, right in {"a": 25, "c": -25, "b": 15}.items():
        handle = ui.slider(page, f"Handle {name}")
        start, areas = float(handle.get_attribute("aria-valuenow")), ui.table(page, "Area by term")
        with ui.redraw(page):
            ui.drag(page, handle, right, steps=1)
        value = float(handle.get_attribute("aria-valuenow"))
        assert (value - start) * right > 0
        assert ui.table(page, "Area by term") != areas
        saved = read_project(ui.download(page, "project.toml", tmp_path))
        assert getattr(saved.membership.curve, name) == value


def test_a_handle_stops_at_its_neighbour_and_a_typed_value_beyond_it_is_refused(membership):
    page, box = membership, ui.field(membership, "c, high end")
    b, start = float(ui.field(page, "b, peak").input_value()), box.input_value()
    ui.enter(page, "c, high end", b - 1)
    expect(ui.alert(page)).to_contain_text("needs a < b < c")
    expect(box).to_have_value(start)

    ui.drag(page, ui.slider(page, "Handle c"), -400, steps=1)
    expect(box).not_to_have_value(start)
    assert b < float(box.input_value()) < b + 0.1
    expect(ui.alert(page)).to_have_count(0)
