"""Follow the tutorial on the simulated demo, and take its pictures and the README's.

Run from the top of the repository: python -m benchmarks.screenshots
"""

import re
import sys
from collections.abc import Iterator

from playwright.sync_api import Page, expect, sync_playwright

from tests.browser import driving as ui

ASSETS = ui.ROOT / "assets"
TUTORIAL = ui.ROOT / "docs" / "tutorial.md"


def follow_tutorial(page: Page) -> Iterator[str]:
    """Stops at each picture, and yields its name."""
    yield "1-data"
    ui.switch_tab(page, "Membership", "Possibility")
    with ui.redraw(page):
        ui.enter(page, "Sharpness λ", 1)
    ui.the_map(page).click(position={"x": 420, "y": 300})
    expect(page.get_by_role("region", name="This pixel")).to_be_visible()
    yield "2-membership"
    ui.button(page, "Close").click()
    with ui.redraw(page):
        ui.button(page, "Undo").click()
    ui.switch_tab(page, "Linguistic map", "Change in words")
    with ui.redraw(page):
        ui.choose(page, "Scale", "Eight terms")
    yield "3-words"
    ui.switch_tab(page, "Query", "Fuzzy")
    (query,) = re.findall(r"```query\n(.*)", TUTORIAL.read_text(encoding="utf-8"))
    with ui.redraw(page):
        ui.enter(page, "The same as text", query)
    yield "4-query"
    with ui.redraw(page):
        ui.switch_tab(page, "Accuracy")
    yield "5-accuracy"
    ui.switch_tab(page, "Review", "Change in words")
    ui.button(page, "Present").click()
    expect(page.locator("#controls")).to_be_hidden()
    with ui.redraw(page):
        ui.button(page, "Patch 1").click()
    yield "6-present"
    ui.button(page, "End presentation").click()


def main() -> None:
    with sync_playwright() as playwright:
        browser = ui.launch(playwright) or sys.exit(ui.NO_BROWSER)
        with ui.serving() as server:
            page = ui.new_page(browser)
            ui.load(page, server.url)
            ui.switch_tab(page, "Linguistic map", "Change in words")
            page.screenshot(path=ASSETS / "demo.png")
            ui.load(page, server.url)
            for name in follow_tutorial(page):
                page.wait_for_timeout(1500)
                page.screenshot(path=ASSETS / "tutorial" / f"{name}.jpg", quality=82)
    print(f"Wrote the pictures to {ASSETS}")


if __name__ == "__main__":
    main()
