import re
from contextlib import ExitStack
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driving import NO_BROWSER, launch, load, new_page, serving, switch_tab


@pytest.fixture(scope="session")
def browser(unavailable):
    with sync_playwright() as playwright:
        browser = launch(playwright)
        if browser is None:
            unavailable(NO_BROWSER)
        yield browser
        browser.close()


@pytest.fixture(scope="session")
def data_folder(tmp_path_factory):
    """The server lists its files as ``data/NAME``. Add them before the page is opened."""
    return tmp_path_factory.mktemp("data", numbered=False)


@pytest.fixture(scope="session")
def server(browser, private_cache, data_folder):
    """Serves the demo. It asks for the browser, so that it is not started in vain."""
    with serving("--data", data_folder) as server:
        yield server


@pytest.fixture
def serve(browser):
    """Starts a server of the test's own, which lasts until `visit` has read its log."""
    with ExitStack() as stack:
        yield lambda *arguments: stack.enter_context(serving(*arguments))


@pytest.fixture
def visit(browser, serve):
    """Opens a server's page as a new visitor.

    The test fails on an error in the page or the server's log, and on a request to another host.
    """
    pages, faults, logs = [], [], {}

    def visit(server, width=1366, height=768):
        def check(request):
            address = urlsplit(request.url)
            if address.scheme not in ("data", "blob") and address.netloc != urlsplit(server.url).netloc:
                faults.append(f"Request to another host: {request.url}")

        logs.setdefault(server.log, server.log.stat().st_size)
        page = new_page(browser, width, height)
        pages.append(page)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error.stack or error.message))
        page.on("websocket", check)
        page.context.on("request", check)
        load(page, server.url)
        return page

    yield visit
    for page in pages:
        page.close()
    news = [log.read_bytes()[start:].decode(errors="replace") for log, start in logs.items()]
    records = re.split(r"(?m)^(?=\d{4}-\d\d-\d\d )", "\n".join(news))
    # Bokeh logs one whenever a visitor leaves while it is sending.
    faults += [text for text in records if "Traceback" in text and "WebSocketClosedError" not in text]
    assert not faults, "\n".join(faults)


@pytest.fixture
def page(visit, server):
    """The demo, on the Data tab."""
    return visit(server)


@pytest.fixture
def membership(page):
    switch_tab(page, "Membership", "Possibility")
    return page


@pytest.fixture
def linguistic(page):
    switch_tab(page, "Linguistic map", "Change in words")
    return page
