import re
from contextlib import ExitStack
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import sync_playwright

from fuzzycore.project.file import to_text
from tests.browser.driving import NO_BROWSER, launch, new_page, serving, switch_tab, wait_for_map
from tests.landscapes import image, project_from


# Playwright keeps an event loop running in this thread, which bars asyncio.run in the tests that follow.
@pytest.fixture(scope="package")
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


@pytest.fixture(scope="package")
def server(browser, private_cache, data_folder):
    """Serves the demo. It asks for the browser, so that it is not started in vain."""
    with serving("--data", data_folder) as server:
        yield server


@pytest.fixture
def lasting():
    """Enters a context that lasts until `visit` has read the servers' logs."""
    with ExitStack() as stack:
        yield stack.enter_context


@pytest.fixture
def serve(browser, lasting):
    """Starts a server of the test's own."""
    return lambda *arguments, **more: lasting(serving(*arguments, **more))


@pytest.fixture
def visit(browser, serve):
    """Opens a server's page as a new visitor.

    The test fails on an error in the page or the server's log, and on a request to a host that is neither
    that of the `url` nor one of the `others`. `arrive` waits for the page.
    """
    pages, faults, logs = [], [], {}

    def visit(server, width=1366, height=768, url=None, others=(), arrive=wait_for_map):
        hosts = [urlsplit(each).netloc for each in (url or server.url, *others)]

        def check(request):
            address = urlsplit(request.url)
            if address.scheme not in ("data", "blob") and address.netloc not in hosts:
                faults.append(f"Request to another host: {request.url}")

        logs.setdefault(server.log, server.log.stat().st_size)
        page = new_page(browser, width, height)
        pages.append(page)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error.stack or error.message))
        page.on("websocket", check)
        page.context.on("request", check)
        page.goto(url or server.url)
        arrive(page)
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


@pytest.fixture
def review(page):
    switch_tab(page, "Review", "Change in words")
    return page


@pytest.fixture
def small(tmp_path):
    """The file of a small project, on which a server starts soon."""
    (tmp_path / "project.toml").write_text(
        to_text(project_from(tmp_path, {"2001": image(0), "2012": image(1)}))
    )
    return tmp_path / "project.toml"
