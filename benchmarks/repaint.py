"""Time the map in Chromium, from an input event to the painted canvas, beside recomputing it whole.

Run on Linux, from the top of the repository: python -m benchmarks.repaint DIR
"""

import argparse
import statistics
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import permutations
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, Locator, Page, expect

from benchmarks.scene import DATES, LAYOUTS, SIZE, pair_in
from benchmarks.stopwatch import seconds_to_paint, timed_page
from benchmarks.visits import LIMIT_BYTES, browsing, peak_bytes
from benchmarks.whole_map import CLASSES
from fuzzycore.arrays import Array
from tests.browser import driving as ui

#: The targets hold for the first. The other is only reported.
WINDOWS = {"1366x768": (1366, 768), "1920x1080": (1920, 1080)}
SLIDER, QUERY = "Slider to repaint", "Query edit to repaint"
FIRST_MAP, DEMO = "Request to first map", "Request to usable page, small demo"
TIMES_AS_FAST, FIRST_SECONDS, REDRAW_SECONDS = 10, 3.0, 0.5
_REPEATS = 7
# Each is new to the server, so that no answer is remembered.
_QUERIES = [f"{one}@{DATES[0]} AND NOT {other}@{DATES[1]}" for one, other in permutations(CLASSES, 2)]
# The two take different pixels from the scene, so they are compared by the mean colours of squares.
_SQUARE, _TOLERATED_LEVELS = 32, 4.0


@dataclass
class Run:
    """What one server did in one window."""

    seconds: dict[str, float] = field(default_factory=dict)
    #: The map after the last slider move and after the last query.
    pictures: dict[str, Array] = field(default_factory=dict)
    peak: int = 0


def _press(page: Page, control: Locator, key: str, pictures: int = 1) -> float:
    control.focus()
    return seconds_to_paint(page, partial(page.keyboard.press, key), pictures)


def _slide(page: Page, slider: Locator) -> float:
    return statistics.median(_press(page, slider, "ArrowRight") for _ in range(_REPEATS))


def _ask(page: Page, box: Locator) -> float:
    def enter(text: str) -> None:
        box.fill(text)
        page.keyboard.press("Enter")

    return statistics.median(seconds_to_paint(page, partial(enter, text)) for text in _QUERIES)


def _roam(page: Page, what: str, pictures: int) -> dict[str, float]:
    """Zoom in to full resolution. At each level, pan there and back to ground that was not in view."""
    frame, zooms, pans = ui.the_map(page), [], []
    box = frame.bounding_box()
    assert box is not None
    levels_at_step_1 = 0
    while levels_at_step_1 < 2:
        zooms.append(_press(page, frame, "+", pictures))
        levels_at_step_1 += frame.get_attribute("data-step") == "1"
        drags = [
            partial(ui.drag, page, frame, share * box["width"], down, 0.5 - share / 2, steps=1)
            for share, down in ((-0.45, 100), (0.85, -50), (-0.4, -40))
        ]
        pans.append(statistics.median(seconds_to_paint(page, drag, pictures) for drag in drags))
    zooms.append(_press(page, frame, "0", pictures))
    return {f"Zoom, slowest level: {what}": max(zooms), f"Pan, slowest level: {what}": max(pans)}


def _settle(page: Page) -> None:
    """Wait until the background work is over, which starts after a pause."""
    expect(ui.the_map(page)).not_to_contain_text("Preview")
    expect(page.locator("[aria-busy=true]")).to_have_count(0)
    expect(ui.sentence(page)).not_to_contain_text("About")
    expect(page.get_by_role("progressbar")).to_have_count(0)


def ours(browser: Browser, project: Path, window: str) -> Run:
    run = Run()
    with ui.serving(project) as server, timed_page(browser, *WINDOWS[window]) as page:
        run.seconds[FIRST_MAP] = seconds_to_paint(page, partial(page.goto, server.url), pictures=2)
        expect(ui.the_map(page)).not_to_contain_text("Preview")
        run.seconds["Request to refined map"] = page.evaluate("stopwatch.paints.at(-1)") / 1000
        _settle(page)
        run.seconds |= _roam(page, "both images", pictures=2)
        ui.switch_tab(page, "Membership", "Possibility")
        run.seconds[SLIDER] = _slide(page, ui.slider(page, "Sharpness λ"))
        run.pictures[SLIDER] = ui.map_pixels(page)
        run.seconds |= _roam(page, "possibility", pictures=1)
        ui.switch_tab(page, "Query", "Fuzzy answer")
        _settle(page)
        run.seconds[QUERY] = _ask(page, page.locator("textarea[data-one-line]"))
        run.pictures[QUERY] = ui.map_pixels(page)
        _settle(page)
        run.seconds |= _roam(page, "query", pictures=1)
        expect(ui.alert(page)).to_have_count(0)
        run.peak = peak_bytes(server.pid)
    return run


def peer(browser: Browser, server: ui.Server, window: str, side: int) -> Run:
    run = Run()
    for name, path, control, act in ((SLIDER, "slider", "slider", _slide), (QUERY, "query", "textbox", _ask)):
        with timed_page(browser, *WINDOWS[window]) as page:
            seconds_to_paint(page, partial(page.goto, f"{server.url}{path}?side={side}"))
            # `rasterize` draws once more when it learns the size of the plot.
            page.wait_for_timeout(3000)
            run.seconds[name] = act(page, page.get_by_role(control))  # type: ignore[arg-type]
            run.pictures[name] = ui.canvas_pixels(page.locator("canvas").first)
    run.peak = peak_bytes(server.pid)
    return run


def demo_seconds(browser: Browser, window: str) -> float:
    """Each visitor is new, with an empty browser cache. The controls arrive with the map or before it."""
    times = []
    with ui.serving() as server:
        for _ in range(3):
            with timed_page(browser, *WINDOWS[window]) as page:
                times.append(seconds_to_paint(page, partial(page.goto, server.url), pictures=2))
                assert ui.button(page, "Open pair").count()
    return statistics.median(times)


def _squares(picture: Array) -> Array:
    """The scene is square, and lies in the middle of the canvas."""
    side = min(picture.shape[:2])
    top, left = ((length - side) // 2 for length in picture.shape[:2])
    count = side // _SQUARE
    scene = picture[top : top + count * _SQUARE, left : left + count * _SQUARE, :3]
    return np.asarray(scene.reshape(count, _SQUARE, count, _SQUARE, 3).mean(axis=(1, 3)))


def difference(one: Array, other: Array) -> float:
    """In levels of 255."""
    return float(np.abs(_squares(one) - _squares(other)).mean())


def table(window: str, runs: dict[str, Run], theirs: Run | None, demo: float) -> str:
    def cell(run: Run, name: str) -> str:
        compared = theirs is not None and name in theirs.seconds
        ratio = f" ({theirs.seconds[name] / run.seconds[name]:.1f}×)" if theirs and compared else ""
        return f"{run.seconds[name] * 1000:,.0f} ms{ratio}"

    rows = [[f"Window of {window}", *runs, "Recomputed whole"], ["---", *["--:"] * (len(runs) + 1)]]
    for name in next(iter(runs.values())).seconds:
        whole = f"{theirs.seconds[name] * 1000:,.0f} ms" if theirs and name in theirs.seconds else ""
        rows.append([name, *(cell(run, name) for run in runs.values()), whole])
    peaks = ["" if run is None else f"{run.peak / 1e6:,.0f} MB" for run in (*runs.values(), theirs)]
    rows.append(["Server's peak memory", *peaks])
    lines = [f"| {' | '.join(row)} |" for row in rows]
    return "\n".join([*lines, "", f"{DEMO}: {demo * 1000:,.0f} ms", ""])


def missed_times(run: Run, theirs: Run | None) -> Iterator[str]:
    limits = {name: REDRAW_SECONDS for name in run.seconds if name.startswith(("Zoom", "Pan"))}
    limits[FIRST_MAP] = FIRST_SECONDS
    if theirs is not None:
        limits |= {name: seconds / TIMES_AS_FAST for name, seconds in theirs.seconds.items()}
    for name, limit in limits.items():
        if run.seconds[name] > limit:
            yield f"{name} takes {run.seconds[name] * 1000:,.0f} ms, and the target is {limit * 1000:,.0f}"


def faults(run: Run, theirs: Run | None) -> Iterator[str]:
    if run.peak >= LIMIT_BYTES:
        yield f"The server takes {run.peak / 1e9:.2f} GB, and the limit is {LIMIT_BYTES / 1e9:g}"
    for name, picture in theirs.pictures.items() if theirs else ():
        levels = difference(run.pictures[name], picture)
        print(f"{name}: the pictures differ by {levels:.1f} levels of 255.", file=sys.stderr)
        if levels > _TOLERATED_LEVELS:
            yield f"{name} gives another picture than the peer"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="DIR", help="Holds the scene; it is written if missing.")
    parser.add_argument("--size", type=int, default=SIZE)
    parser.add_argument("--layout", choices=LAYOUTS, help="Only this one.")
    parser.add_argument("--window", choices=WINDOWS, help="Only this one.")
    parser.add_argument("--no-peer", action="store_true")
    arguments = parser.parse_args()
    projects = {
        layout: pair_in(arguments.folder.resolve(), layout, arguments.size).project
        for layout in ([arguments.layout] if arguments.layout else LAYOUTS)
    }
    missed = []
    with browsing() as (browser, _):
        for window in [arguments.window] if arguments.window else WINDOWS:
            runs, theirs = {layout: ours(browser, file, window) for layout, file in projects.items()}, None
            if not arguments.no_peer:
                layout, run = next(iter(runs.items()))
                with ui.running(
                    [sys.executable, "-m", "benchmarks.whole_map", str(projects[layout])]
                ) as server:
                    theirs = peer(browser, server, window, min(run.pictures[SLIDER].shape[:2]))
            demo, has_targets = demo_seconds(browser, window), window == next(iter(WINDOWS))
            print(table(window, runs, theirs, demo), flush=True)
            for layout, run in runs.items():
                found = [*faults(run, theirs), *(missed_times(run, theirs) if has_targets else ())]
                missed += [f"{text} ({layout}, {window})." for text in found]
            if has_targets and demo > FIRST_SECONDS:
                missed.append(f"{DEMO} takes {demo:.1f} s, and the target is {FIRST_SECONDS:g}.")
    if missed:
        sys.exit("\n".join(["Missed:", *missed]))


if __name__ == "__main__":
    main()
