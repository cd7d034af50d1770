"""Time a visitor's work on a simulated scene of Landsat's size, and watch the server's memory.

Run on Linux, from the top of the repository: python -m benchmarks.full_scene DIR
To time more, add a function to `STEPS`. Each finds the page as the one before left it.
"""

import argparse
import contextlib
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import rasterio
from playwright.sync_api import Page, expect

from benchmarks.scene import SIZE, demo_in
from benchmarks.visits import LIMIT_BYTES, browsing, peak_bytes
from tests.browser import driving as ui

REPEATS = 5


@dataclass
class Visit:
    page: Page
    server: ui.Server
    downloads: Path
    size: int
    seconds: dict[str, list[float]] = field(default_factory=dict)
    peaks: dict[str, int] = field(default_factory=dict)

    @contextlib.contextmanager
    def timed(self, name: str) -> Iterator[None]:
        """Times under one name are reported as their median."""
        start = time.perf_counter()
        yield
        self.seconds.setdefault(name, []).append(time.perf_counter() - start)
        self.peaks[name] = peak_bytes(self.server.pid)

    def wait_for_step(self, full_resolution: bool) -> None:
        """Polls, because the pauses of `expect` grow to a second."""
        ui.eventually(
            lambda: (ui.the_map(self.page).get_attribute("data-step") == "1") == full_resolution, "the zoom"
        )

    def wait_until_filled(self) -> None:
        ui.eventually(lambda: ui.painted_share(self.page) > 0.99, "the map to fill")


def open_scene(visit: Visit) -> None:
    with visit.timed("Load the page, to the first picture"):
        ui.load(visit.page, visit.server.url)


def zoom_and_pan(visit: Visit, what: str) -> None:
    page = visit.page
    ui.the_map(page).hover()
    with visit.timed(f"Zoom to full resolution: {what}"):
        page.mouse.wheel(0, -1200)
        visit.wait_for_step(full_resolution=True)
        visit.wait_until_filled()
    for _ in range(REPEATS):
        with visit.timed(f"Pan by 400 screen pixels: {what}"):
            with ui.redraw(page):
                ui.drag(page, ui.the_map(page), -400, grip=0.9, steps=1)
            visit.wait_until_filled()


def show_everything(visit: Visit) -> None:
    ui.button(visit.page, "Show everything").click()
    visit.wait_for_step(full_resolution=False)
    ui.wait_for_map(visit.page)


def browse_images(visit: Visit) -> None:
    zoom_and_pan(visit, "both dates")
    show_everything(visit)


def detect(visit: Visit) -> None:
    with visit.timed("Open Membership: fit, compute and score the change image"):
        ui.switch_tab(visit.page, "Membership", "Possibility")


def tune(visit: Visit) -> None:
    def move_slider(where: str, start: int) -> None:
        for value in range(start, start + REPEATS):
            with visit.timed(f"Move λ, to the repaint: {where}"), ui.redraw(visit.page):
                ui.slider(visit.page, "Sharpness λ").fill(str(value))

    move_slider("whole scene", 1)
    zoom_and_pan(visit, "possibility")
    move_slider("full resolution", 1 + REPEATS)
    show_everything(visit)


def put_into_words(visit: Visit) -> None:
    with visit.timed("Open Linguistic map"):
        ui.switch_tab(visit.page, "Linguistic map", "Change in words")


def export(visit: Visit) -> None:
    with visit.timed("Export possibility.tif"):
        file = ui.download(visit.page, "possibility.tif", visit.downloads)
    with rasterio.open(file) as dataset:
        assert dataset.shape == (visit.size,) * 2, f"The export has {dataset.shape} pixels."
    with visit.timed("Export all four layers"):
        ui.download(visit.page, "fuzzychange.zip", visit.downloads)


def count_in_background(visit: Visit, name: str) -> None:
    page = visit.page
    assert ui.sentence(page).inner_text().startswith("About"), "An estimate must say that it is one."
    with visit.timed(f"Exact totals follow: {name}"):
        expect(page.get_by_role("progressbar", name="Counting every pixel")).to_be_visible()
        ui.eventually(lambda: not ui.sentence(page).inner_text().startswith("About"), "the totals")


def classify(visit: Visit) -> None:
    page = visit.page
    with visit.timed("Open Classes: train, and map the first date"):
        ui.switch_tab(page, "Classes", "Classes in")
    ui.choose(page, "Show", "Membership: forest")
    ui.wait_for_map(page, "Membership of forest")
    for value in range(1, 1 + REPEATS):
        with visit.timed("Move the fuzziness, to the repaint"), ui.redraw(page):
            ui.slider(page, "Fuzziness exponent p").fill(str(value / 2))
    count_in_background(visit, "classes at three dates")


def ask(visit: Visit) -> None:
    page = visit.page

    def edit(where: str) -> None:
        for _ in range(REPEATS + 1):
            with visit.timed(f"Edit the query, to the repaint: {where}"), ui.redraw(page):
                ui.field(page, "NOT 2").click()

    with visit.timed("Open Query"):
        ui.switch_tab(page, "Query", "Fuzzy answer")
    edit("whole scene")
    count_in_background(visit, "query")
    ui.field(page, "Remove thin patches (opening)").click()
    expect(ui.the_map(page)).to_contain_text("Preview at")
    count_in_background(visit, "filtered query")
    zoom_and_pan(visit, "filtered query")
    edit("full resolution")
    show_everything(visit)
    with visit.timed("Export query.tif"):
        ui.download(page, "query.tif", visit.downloads)


def follow_transitions(visit: Visit) -> None:
    for name, picture in (("Transitions", "Direction of change"), ("Rules", "Grade of likelihood")):
        with visit.timed(f"Open {name}"):
            ui.button(visit.page, name).click()
            ui.wait_for_map(visit.page, picture)
        count_in_background(visit, name.lower())


def score(visit: Visit) -> None:
    page = visit.page
    with visit.timed("Open Accuracy: rank 17 methods on a million samples"):
        ui.switch_tab(page, "Accuracy")
        expect(page.get_by_role("table", name="Ranked methods")).to_be_visible()
    ui.button(page, "Sample").click()
    ui.button(page, "Draw the sample").wait_for()
    with visit.timed("Draw a sample"):
        ui.button(page, "Draw the sample").click()
        ui.button(page, "Start labelling").wait_for()
    ui.button(page, "Start labelling").click()
    expect(ui.sentence(page)).to_contain_text("Point 1 ")
    for point in range(2, 2 + REPEATS):
        with visit.timed("Skip a point, to the next chips"):
            page.keyboard.press("s")
            page.get_by_text(f"Point {point} of").wait_for()
    page.keyboard.press("Escape")
    with visit.timed("Open Fusion"):
        ui.button(page, "Fusion").click()
        ui.wait_for_map(page, "Fused classes")


STEPS: tuple[Callable[[Visit], None], ...] = (
    *(open_scene, browse_images, detect, tune, put_into_words, export),
    *(classify, ask, follow_transitions, score),
)


def report(visit: Visit) -> str:
    rows = [
        f"| {name} | {statistics.median(times):.2f} | {visit.peaks[name] / 1e6:,.0f} |"
        for name, times in visit.seconds.items()
    ]
    return "\n".join(["| Step | Seconds | Server's peak so far (MB) |", "|---|--:|--:|", *rows])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="DIR", help="Holds the scene; it is written if missing.")
    parser.add_argument("--size", type=int, default=SIZE)
    arguments = parser.parse_args()
    project = demo_in(arguments.folder.resolve(), arguments.size)
    with browsing() as (browser, downloads), ui.serving(project) as server:
        visit = Visit(ui.new_page(browser, 1920, 1080), server, downloads, arguments.size)
        for step in STEPS:
            step(visit)
            expect(ui.alert(visit.page)).to_have_count(0)
            print(f"{step.__name__}: {peak_bytes(server.pid) / 1e6:,.0f} MB", file=sys.stderr, flush=True)
        peak = peak_bytes(server.pid)
    print(report(visit))
    if peak >= LIMIT_BYTES:
        sys.exit(f"The server took {peak / 1e9:.2f} GB, and must stay under {LIMIT_BYTES / 1e9:g} GB.")


if __name__ == "__main__":
    main()
