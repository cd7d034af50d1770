import re

from playwright.sync_api import expect

from benchmarks.screenshots import TUTORIAL, follow_tutorial
from tests.browser import driving as ui


def markup_of(page):
    return " ".join(page.locator(".markup").evaluate_all("parts => parts.map(part => part.innerHTML)"))


def test_the_tutorial_can_be_followed_and_names_only_what_the_page_has(page, tmp_path):
    text, pictures, seen = TUTORIAL.read_text(encoding="utf-8"), [], ""
    for name in follow_tutorial(page):
        expect(ui.alert(page)).to_have_count(0)
        pictures.append(name)
        seen += markup_of(page)
    expect(ui.button(page, "Present")).to_be_visible()
    seen += markup_of(page)
    assert pictures == re.findall(r"tutorial/(.*)\.jpg", text)
    assert [name for name in re.findall(r"\*\*(.*?)\*\*", text) if name not in seen] == []
    assert "is cropland in 2001" in ui.download(page, "report.html", tmp_path).read_text(encoding="utf-8")
