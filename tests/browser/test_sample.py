from playwright.sync_api import expect

from tests.browser import driving as ui
from tests.servers import free_port

BUTTON = '[data-action="example:taizhou"]'


def test_the_button_opens_the_sample_with_its_credit(serve, visit, small, mirror, tmp_path):
    page = visit(serve(small, FUZZYCHANGE_SAMPLE_URL=mirror[0], FUZZYCHANGE_CACHE=str(tmp_path / "cache")))
    page.locator(BUTTON).click()
    ui.wait_for_map(page, "2003")
    expect(page.get_by_text("Wuhan University")).to_be_in_viewport()
    ui.switch_tab(page, "Linguistic map", "Change in words")
    expect(page.locator("#details")).to_contain_text("0.949")


def test_offline_the_button_says_so_and_offers_the_demo(serve, visit, small, demo_project):
    page = visit(serve(small, FUZZYCHANGE_SAMPLE_URL=f"http://127.0.0.1:{free_port()}"))
    page.locator(BUTTON).click()
    expect(ui.alert(page)).to_contain_text("seems to be offline")
    ui.button(page.get_by_role("dialog"), "Open the demo").click()
    expect(ui.sentence(page)).to_contain_text("768 × 768 pixels")
