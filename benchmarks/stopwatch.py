"""Times from an input event to the painted canvas, taken inside the page so that polling does not count."""

from collections.abc import Callable
from pathlib import Path

from playwright.sync_api import Browser, Page

from tests.browser import driving as ui

# A person does not act again at once, and the page must not still be busy with the last action.
_REST_MILLISECONDS = 300


def timed_page(browser: Browser, width: int, height: int) -> Page:
    page = ui.new_page(browser, width, height)
    page.add_init_script(path=Path(__file__).with_suffix(".js"))
    return page


def seconds_to_paint(page: Page, act: Callable[[], object], pictures: int = 1) -> float:
    """From the last key, drag or page request in `act`, until so many pictures show new pixels."""
    page.wait_for_timeout(_REST_MILLISECONDS)
    act()
    page.wait_for_function("count => stopwatch.paints.length >= count", arg=pictures, polling=100)
    return float(page.evaluate("count => stopwatch.paints[count - 1] - stopwatch.started", pictures)) / 1000
