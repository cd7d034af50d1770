"""Take the README's picture, from the simulated demo.

Run from the top of the repository: python -m benchmarks.screenshots
"""

import sys

from playwright.sync_api import sync_playwright

from tests.browser import driving as ui

PICTURE = ui.ROOT / "assets" / "demo.png"


def main() -> None:
    with sync_playwright() as playwright:
        browser = ui.launch(playwright) or sys.exit(ui.NO_BROWSER)
        with ui.serving() as server:
            page = ui.new_page(browser, 1366, 768)
            ui.load(page, server.url)
            ui.switch_tab(page, "Linguistic map", "Change in words")
            page.screenshot(path=PICTURE)
    print(f"Wrote {PICTURE}")


if __name__ == "__main__":
    main()
