"""A slider move costs what the screen holds, never what the scene holds."""

from dataclasses import replace

import numpy as np
import pytest

from dashboard.maps.frames import Viewport, draw_frame
from dashboard.state import Session
from dashboard.tabs.membership import MembershipTab
from fuzzycore.geodata.cache import CachedBlocks
from fuzzycore.geodata.scene import Scene
from fuzzycore.geodata.windows import Window
from fuzzycore.progress import silent
from fuzzycore.project.recipe import Project
from tests.rasters import write_raster

# Too large for the change image to be kept in memory.
SIDE = 1600


@pytest.fixture
def tab(library, data):
    images = np.random.default_rng(0).integers(90, 110, (2, SIDE, SIDE), dtype=np.uint8)
    images[1, 200:600, 200:600] += 30
    dates = [
        {"name": name, "path": write_raster(data / f"{name}.tif", images[n])} for n, name in enumerate("ab")
    ]
    project = Project.from_values({"dates": dates, "change": {"index": "difference"}})
    return MembershipTab(Session(project, library))


def spy_on(monkeypatch, owner, method):
    windows, original = [], getattr(owner, method)

    def spy(self, window, *arguments, **options):
        windows.append(replace(window, rough=False))
        return original(self, window, *arguments, **options)

    monkeypatch.setattr(owner, method, spy)
    return windows


@pytest.mark.parametrize(
    ("viewport", "visible"),
    [
        (Viewport(500, 400, 700, 500, 400, 200), Window(400, 500, 100, 200)),
        (Viewport(0, 0, SIDE, SIDE, 200, 200), Window(0, 0, SIDE, SIDE, step=8)),
    ],
)
def test_a_slider_move_reads_no_more_than_the_visible_window(tab, monkeypatch, viewport, visible):
    def frame():
        content = tab.draw(tab.session.project, None, silent).map
        return draw_frame(content.top, content.stack.grid, viewport)

    of_images, of_change = spy_on(monkeypatch, Scene, "read"), spy_on(monkeypatch, CachedBlocks, "__call__")
    before = frame()
    assert of_images
    assert of_change[-1] == visible
    of_images.clear()
    of_change.clear()

    tab.on_curve("sharpness_down", 0.5)
    assert not frame().has_pixels_of(before)
    assert of_images == []
    assert set(of_change) <= {visible}
