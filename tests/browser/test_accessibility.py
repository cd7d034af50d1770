import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser import driving as ui


def faults_of(page):
    """The serious ones, with every fold open."""
    page.locator("aside details").evaluate_all("folds => folds.forEach(fold => fold.open = true)")
    expect(page.get_by_role("progressbar")).to_have_count(0)
    found = Axe().run(page).response
    assert found["passes"] or found["violations"]
    return [
        f"{fault['id']}: {node['html'][:150]} {node['failureSummary']}"
        for fault in found["violations"]
        for node in fault["nodes"]
        if node["impact"] in ("serious", "critical")
    ]


def screens(page):
    """Goes to each in turn, and yields its name."""
    for title in page.get_by_role("tab").all_inner_texts():
        ui.switch_tab(page, title)
        yield title
        pages = page.get_by_role("group", name="Page").get_by_role("button")
        for number in range(1, pages.count()):
            pages.nth(number).click()
            expect(pages.nth(number)).to_have_attribute("aria-pressed", "true")
            yield f"{title}, {pages.nth(number).inner_text()}"
    ui.button(page, "Pin a note").click()
    expect(ui.sentence(page)).to_have_text("Click the place for the note.")
    ui.the_map(page).click(position={"x": 450, "y": 300})
    ui.field(page, "Note 1").fill("Felled in winter")
    ui.enter(page, "Name of a new bookmark", "Start")
    ui.choose(page, "Beside it", "Side by side with Start")
    ui.table(page, "Side by side")
    yield "side by side"
    ui.button(page, "Present").click()
    expect(page.locator("#controls")).to_be_hidden()
    yield "presentation"
    ui.button(page, "End presentation").click()
    for entry in ("Read-only link", "Copy as Python"):
        ui.from_menu(page, "Share", entry)
        expect(ui.button(page, "Copied")).to_be_visible()
        yield entry
        page.keyboard.press("Escape")
        expect(page.get_by_role("dialog")).to_have_count(0)
    ui.from_menu(page, "Lessons", "Mixed pixels")
    ui.button(page, "Next").click()
    expect(page.get_by_role("region", name="This pixel")).to_be_visible()
    page.locator("summary", has_text="Export").click()
    yield "lesson"


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_no_screen_has_a_serious_fault(page, theme):
    if theme == "dark":
        ui.button(page, "Switch between light and dark").click()
    expect(page.locator("html")).to_have_attribute("data-theme", theme)
    faults = {name: faults_of(page) for name in screens(page)}
    assert len(faults) > 15
    assert {name: found for name, found in faults.items() if found} == {}


def test_nor_have_the_login_and_the_report(serve, visit, small, tmp_path):
    page = visit(serve(small, PANEL_BASIC_AUTH="secret"), arrive=lambda page: ui.log_in(page, "ana", "wrong"))
    expect(ui.alert(page)).to_be_visible()
    assert faults_of(page) == []
    ui.log_in(page, "ana", "secret")
    page.set_content(ui.download(page, "report.html", tmp_path).read_text(encoding="utf-8"))
    assert faults_of(page) == []


def test_the_check_finds_a_fault_inside_our_markup(page):
    page.locator("#controls .markup").last.evaluate("part => part.append(document.createElement('button'))")
    assert [fault.split(":")[0] for fault in faults_of(page)] == ["button-name"]
