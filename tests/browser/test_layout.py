import pytest

from tests.browser import driving as ui

# The side columns hide what overflows them, so it would be cut off rather than scrolled to.
TOO_WIDE = """parts => parts
    .filter(part => part.scrollWidth > part.clientWidth + 1
        || part.getBoundingClientRect().right > innerWidth)
    .map(part => part.id || part.className || part.nodeName)"""


@pytest.mark.parametrize(("width", "height"), [(1366, 768), (1920, 1080)])
def test_nothing_scrolls_sideways_and_the_map_is_largest(visit, server, width, height):
    page = visit(server, width, height)
    titles = page.get_by_role("tab").all_inner_texts()
    assert len(titles) >= 3
    for title in titles:
        ui.switch_tab(page, title)
        page.locator("aside details").evaluate_all("folds => folds.forEach(fold => fold.open = true)")
        assert page.locator("html, body, header, aside, #status, .markup").evaluate_all(TOO_WIDE) == [], title
        widest = max(side.bounding_box()["width"] for side in page.locator("aside").all())
        assert page.locator("main").bounding_box()["width"] > widest, title
