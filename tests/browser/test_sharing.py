import numpy as np
import pytest
from playwright.sync_api import expect

from fuzzycore.project.file import read_project
from tests.browser import driving as ui


@pytest.fixture
def tuned(linguistic):
    ui.enter(linguistic, "Cut (membership)", 0.8)
    expect(ui.button(linguistic, "Undo")).to_be_enabled()
    with ui.redraw(linguistic):
        ui.button(linguistic, "Zoom in").click()
    ui.drag(linguistic, ui.the_map(linguistic), 120, 60, grip=0.3, steps=1)
    # The map tells the server of a move a little later.
    linguistic.wait_for_timeout(400)
    return linguistic


def link_of(page, kind):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    ui.from_menu(page, "Share", kind)
    expect(ui.button(page, "Copied")).to_be_visible()
    return page.evaluate("navigator.clipboard.readText()")


def test_a_link_opens_a_copy_of_the_project_at_its_view(tuned, visit, server, tmp_path):
    place = ui.middle_of_map(tuned)
    guest = visit(server, url=link_of(tuned, "Link to this project"))
    ui.wait_for_map(guest, "Change in words")
    expect(ui.sentence(guest)).to_have_text(ui.sentence(tuned).inner_text())
    ui.eventually(lambda: np.allclose(ui.middle_of_map(guest), place, atol=30, rtol=0), "the link's place")
    ui.enter(guest, "Cut (membership)", 0.2)
    expect(ui.sentence(guest)).not_to_have_text(ui.sentence(tuned).inner_text())
    assert read_project(ui.download(tuned, "project.toml", tmp_path)).threshold.cut == 0.8


def test_the_server_refuses_edits_through_a_read_only_link(tuned, visit, server, tmp_path):
    link = link_of(tuned, "Read-only link")
    guest = visit(server, url=link)
    cut = ui.field(guest, "Cut (membership)")
    expect(cut).to_be_disabled()
    # Greying out is only a courtesy.
    cut.evaluate("box => { box.value = 0.2; box.dispatchEvent(new Event('change', {bubbles: true})) }")
    expect(ui.alert(guest)).to_contain_text("This link is read-only")
    assert read_project(ui.download(guest, "project.toml", tmp_path)).threshold.cut == 0.8
    upload = guest.request.put(
        f"{server.url}{guest.locator('body').get_attribute('data-upload-address')}/a.tif"
    )
    assert upload.status == 403 and "read-only" in upload.text()

    ui.switch_tab(guest, "Review", "Change in words")
    ui.choose(guest, "Show", "Possibility of change")
    ui.wait_for_map(guest, "Possibility")
    guest.reload()
    expect(cut).to_be_disabled()

    ui.button(tuned, "Withdraw").first.click()
    expect(tuned.locator(f'[data-link="{link.rpartition("=")[2]}"]')).to_have_count(0)
    guest.reload()
    expect(ui.alert(guest)).to_contain_text("has been withdrawn")


def test_copy_as_python_reaches_the_clipboard(tuned):
    assert "fuzzycore.detect(" in (code := link_of(tuned, "Copy as Python")) and "cut=0.8" in code


def test_the_report_opens_from_disk_without_a_network_and_prints(linguistic, browser, tmp_path):
    file, finding = ui.download(linguistic, "report.html", tmp_path), ui.sentence(linguistic).inner_text()
    with browser.new_context(offline=True) as context:
        page, faults = context.new_page(), []
        page.on("request", lambda request: request.url != file.as_uri() and faults.append(request.url))
        page.on("console", lambda message: faults.append(message.text))
        page.goto(file.as_uri())
        expect(page.locator(".finding").first).to_contain_text(finding)
        widths = page.locator("figure img").evaluate_all("maps => maps.map(each => each.naturalWidth)")
        assert len(widths) >= 5 and min(widths) >= 700
        expect(page.locator("math").first).to_be_visible()
        # An A4 page, within its margins.
        page.set_viewport_size({"width": 680, "height": 1000})
        page.emulate_media(media="print")
        assert page.evaluate("document.documentElement.scrollWidth") <= 680
        assert page.pdf(format="A4").startswith(b"%PDF") and not faults
