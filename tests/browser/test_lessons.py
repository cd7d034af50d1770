import pytest
from playwright.sync_api import expect

from dashboard.lessons.file import read_lessons
from fuzzycore.project.file import read_project
from tests.browser import driving as ui
from tests.browser.test_layout import TOO_WIDE

LESSONS = read_lessons()


@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson_plays_to_its_end(page, name, tmp_path, demo_project):
    lesson, card = LESSONS[name], page.get_by_role("region", name="Lesson")
    ui.from_menu(page, "Lessons", lesson.title)
    seen = []
    for position, step in enumerate(lesson.steps):
        if position:
            ui.button(card, "Next").click()
        expect(card).to_contain_text(f"step {position + 1} of {len(lesson.steps)}")
        expect(card).to_contain_text(f"Look. {step.look}Try. {step.task}")
        expect(page.get_by_role("tab", selected=True)).to_have_text(step.tab.capitalize())
        assert read_project(ui.download(page, "project.toml", tmp_path)) == lesson.settings_at(
            position, read_project(demo_project)
        )
        ui.eventually(lambda: ui.map_pixels(page).tobytes() not in seen, "a map that no earlier step showed")
        expect(page.get_by_role("progressbar")).to_have_count(0)
        ui.wait_for_map(page)
        seen.append(ui.map_pixels(page).tobytes())
        expect(page.get_by_role("region", name="This pixel")).to_have_count(int(step.pixel is not None))
        expect(ui.alert(page)).to_have_count(0)
        assert page.locator("html, #lesson, .markup").evaluate_all(TOO_WIDE) == []
    ui.button(card, "Finish").click()
    expect(card).to_have_count(0)
    assert read_project(ui.download(page, "project.toml", tmp_path)) == read_project(demo_project)


def test_a_formula_is_drawn_by_the_browser_itself(membership):
    membership.locator("summary", has_text="How this works").last.click()
    fraction = membership.locator(".how details[open] mfrac").first
    above, below = (fraction.locator("> *").nth(place).bounding_box() for place in (0, 1))
    assert above["y"] + above["height"] <= below["y"] + 1
