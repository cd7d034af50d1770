"""Start the dashboard and use it as a visitor does. The benchmarks share this, so it is typed."""

import base64
import contextlib
import io
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
from PIL import Image
from playwright.sync_api import Browser, Locator, Page, Playwright, expect

#: Only a failure waits this long, so it can suit the slowest machine.
PATIENCE_SECONDS = float(os.environ.get("FUZZYCHANGE_TEST_PATIENCE", 180))
NO_BROWSER = (
    "No browser was found. Install chromium, or run `.venv/bin/playwright install chromium`, "
    "or set FUZZYCHANGE_BROWSER to a Chromium or Chrome program."
)
ROOT = Path(__file__).parents[2]
COMMAND = (sys.executable, "-m", "dashboard")
_FLAGS = (
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)
_Value = TypeVar("_Value")

expect.set_options(timeout=PATIENCE_SECONDS * 1000)


def eventually(probe: Callable[[], _Value | None], what: str) -> _Value:
    """Ask until the answer is true, for what `expect` cannot watch."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (answer := probe()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}."
        time.sleep(0.02)
    return answer


class Server(NamedTuple):
    url: str
    pid: int
    log: Path


def serving(
    *arguments: str | Path, port: int = 0, **variables: str
) -> contextlib.AbstractContextManager[Server]:
    """``fuzzychange serve`` on loopback, with more `variables` in its environment."""
    command = [*COMMAND, "serve", *map(str, arguments), "--port", str(port), "--no-browser"]
    return running(command, env=os.environ | variables)


@contextlib.contextmanager
def running(command: list[str], cwd: Path = ROOT, **options: Any) -> Iterator[Server]:
    """A server that prints where it is at. The `options` are those of `Popen`."""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "server.log")
        with log.open("wb") as stream:
            process = subprocess.Popen(command, cwd=cwd, stdout=stream, stderr=subprocess.STDOUT, **options)

        def address() -> re.Match[str] | None:
            text = log.read_text(errors="replace")
            assert process.poll() is None, f"The server stopped:\n{text}"
            return re.search(r"is at (http://\S+/) ", text)

        try:
            yield Server(eventually(address, "the server")[1], process.pid, log)
        finally:
            process.terminate()
            try:
                process.wait(30)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()


def launch(playwright: Playwright) -> Browser | None:
    """The browser that FUZZYCHANGE_BROWSER names, else one on the path, else Playwright's own."""
    named = os.environ.get("FUZZYCHANGE_BROWSER")
    usual = ["chromium", "chromium-browser", "google-chrome", playwright.chromium.executable_path]
    program = next(filter(None, map(shutil.which, [named] if named else usual)), None)
    return None if program is None else playwright.chromium.launch(executable_path=program, args=_FLAGS)


def new_page(browser: Browser, width: int = 1366, height: int = 768) -> Page:
    """A visitor who shares nothing with any other."""
    page = browser.new_page(viewport={"width": width, "height": height})
    page.set_default_timeout(PATIENCE_SECONDS * 1000)
    return page


def load(page: Page, url: str) -> None:
    page.goto(url)
    wait_for_map(page)


def the_map(page: Page) -> Locator:
    return page.locator(".map:not(.empty)")


def sentence(page: Page) -> Locator:
    return page.get_by_role("status")


def alert(page: Page) -> Locator:
    return page.get_by_role("alert")


def field(page: Page, label: str) -> Locator:
    """The list or box with this label. Of a slider, its box."""
    return page.get_by_label(label, exact=True).and_(page.locator(":not([type=range])"))


def slider(page: Page, label: str) -> Locator:
    return page.get_by_role("slider", name=label, exact=True)


def button(page: Page, name: str) -> Locator:
    return page.get_by_role("button", name=name, exact=True)


def choose(page: Page, label: str, option: str) -> None:
    field(page, label).select_option(label=option)


def enter(page: Page, label: str, value: str | float) -> None:
    field(page, label).fill(str(value))
    field(page, label).press("Enter")


def switch_tab(page: Page, title: str, picture: str | None = None) -> None:
    """Wait for the tab's controls, whose key is the first word of its title, and for `picture` if given."""
    page.get_by_role("tab", name=title, exact=True).click()
    key = title.split()[0].lower()
    expect(page.locator(f'#controls .markup > [data-key="{key}"]')).to_be_visible()
    if picture is not None:
        wait_for_map(page, picture)


def open_pair(page: Page, before: str, after: str) -> None:
    """Ask for two files of the server's list, on the Data tab."""
    choose(page, "Earlier image", before)
    choose(page, "Later image", after)
    button(page, "Open pair").click()


def upload(page: Page, label: str, files: Any, name: str) -> None:
    """Into the list with this label, which then shows the upload `name`."""
    page.get_by_label(f"Upload: {label}").set_input_files(files)
    expect(field(page, label)).to_have_value(json.dumps(f"uploads/{name}"))


def drag(
    page: Page, target: Locator, right: float, down: float = 0, grip: float = 0.5, steps: int = 4
) -> None:
    """`grip` is where to take hold, as a share of the target's width. Each of the `steps` may redraw."""
    box = target.bounding_box()
    assert box is not None
    x, y = box["x"] + box["width"] * grip, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + right, y + down, steps=steps)
    page.mouse.up()


def _canvas(page: Page) -> Locator:
    return the_map(page).locator(".top canvas").first


def _glance(page: Page) -> dict[str, float]:
    """A checksum of the upper picture, and the share that is painted. Quick enough to poll."""
    found: dict[str, float] = _canvas(page).evaluate("""canvas => {
        const {data} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height)
        const pixels = new Uint32Array(data.buffer)
        let checksum = 0, painted = 0
        for (let n = 0; n < pixels.length; n++) {
            checksum = (Math.imul(checksum, 16777619) + pixels[n]) | 0
            painted += pixels[n] !== 0
        }
        return {checksum, painted: painted / pixels.length}
    }""")
    return found


def painted_share(page: Page) -> float:
    return _glance(page)["painted"]


def _decode(png: bytes) -> np.ndarray:
    return np.asarray(Image.open(io.BytesIO(png)).convert("RGBA"))


def map_pixels(page: Page) -> np.ndarray:
    """The upper picture alone, as (row, col, RGBA), without the legend or anything else over it."""
    return canvas_pixels(_canvas(page))


def canvas_pixels(canvas: Locator) -> np.ndarray:
    address = canvas.evaluate("canvas => canvas.toDataURL()")
    return _decode(base64.b64decode(address.partition(",")[2]))


def screen_pixels(page: Page) -> np.ndarray:
    """The map as the visitor sees it: both pictures, and all that lies over them."""
    return _decode(the_map(page).screenshot())


def middle_of_map(page: Page) -> list[float]:
    """Its x and y, as the map shows them under the pointer."""
    the_map(page).hover(position={"x": 200, "y": 200})
    the_map(page).hover()
    return [float(each) for each in re.findall(r"[xy] (-?[\d.]+)", page.locator(".coordinates").inner_text())]


def wait_for_map(page: Page, label: str | None = None) -> None:
    """Wait until a picture is painted. `label` is the start of its layer's title, or its date."""
    if label is not None:
        expect(the_map(page).locator(".swipe .right")).to_have_text(re.compile(f"^{re.escape(label)}"))
    eventually(lambda: painted_share(page), "a picture on the map")
    # Bokeh paints a frame or two after its data arrive.
    page.evaluate("async () => { for (let n = 0; n < 4; n++) await new Promise(requestAnimationFrame) }")


@contextlib.contextmanager
def redraw(page: Page) -> Iterator[None]:
    """Leaves once the upper picture differs from what it was on entry."""
    before = _glance(page)
    yield
    eventually(lambda: _glance(page) != before, "the map to change")


def table(page: Page, name: str) -> list[list[str]]:
    """The text of each cell in the body of a table."""
    rows = page.get_by_role("table", name=name).locator("tbody tr")
    rows.first.wait_for()
    cells: list[list[str]] = rows.evaluate_all(
        "rows => rows.map(row => [...row.cells].map(cell => cell.textContent.trim()))"
    )
    return cells


def from_menu(page: Page, menu: str, entry: str) -> None:
    page.locator("header summary", has_text=menu).click()
    page.locator("header details[open]").get_by_role("button", name=entry).click()


def log_in(page: Page, name: str, password: str) -> None:
    field(page, "Name").fill(name)
    field(page, "Password").fill(password)
    button(page, "Log in").click()


def download(page: Page, name: str, folder: Path) -> Path:
    """Save the project or the report, or take a file from the Export menu."""
    with page.expect_download() as started:
        if name not in ("project.toml", "report.html"):
            page.locator("summary", has_text="Export").click()
        page.locator(f'header [data-action="download:{name}"]').click()
    file = folder / started.value.suggested_filename
    started.value.save_as(file)
    return file
