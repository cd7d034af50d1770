"""The map: two HoloViews plots, one over the other, in a frame that pans, zooms and swipes both."""

import contextlib
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import param
from panel.custom import Child, JSComponent

from dashboard.jobs import Dispatch, Latest
from dashboard.maps.basemap import Basemap
from dashboard.maps.frames import BLANK, MAX_SCREEN, Frame, Viewport, draw_frame
from dashboard.maps.pictures import MapContent
from dashboard.maps.places import Sight
from dashboard.maps.plots import Plot
from dashboard.markup import STATIC
from fuzzycore.geodata.grid import crs_name, is_placed
from fuzzycore.geodata.stack import Stack
from fuzzycore.geodata.windows import Window


class _Drawn(NamedTuple):
    content: MapContent
    viewport: Viewport
    top: Frame
    bottom: Frame


def _draw(content: MapContent, viewport: Viewport) -> _Drawn:
    grid = content.stack.grid
    if content.bottom is None:
        return _Drawn(content, viewport, draw_frame(content.top, grid, viewport), BLANK)
    # The two usually decode different files.
    with ThreadPoolExecutor(1) as beside:
        bottom = beside.submit(draw_frame, content.bottom, grid, viewport)
        return _Drawn(content, viewport, draw_frame(content.top, grid, viewport), bottom.result())


class MapView(JSComponent):
    """Shows a `MapContent`. All tabs use the same one, so they share its extent."""

    top = Child()
    bottom = Child()
    ground = param.Dict(
        default={}, doc="The grid's size and place, for the aspect, scale bar and coordinates."
    )
    display = param.Dict(default={})
    outlines = param.List(default=[])
    focus = param.List(default=[], doc="Column, row and span that the map goes to whenever they change.")
    destination = param.Dict(default={"turn": 0}, doc="Like `focus`, but asked for by the visitor, and once.")
    basemap = param.Dict(default={})

    _esm = (STATIC / "map.js").read_text(encoding="utf-8")

    def __init__(
        self,
        dispatch: Dispatch,
        on_pick: Callable[[int, int], None],
        on_gesture: Callable[[str, Any], None],
        on_move: Callable[[Sight], None],
        on_error: Callable[[Exception], None],
        basemap: Basemap | None = None,
    ) -> None:
        plots = Plot(), Plot()
        style = (STATIC / "map.css").read_text(encoding="utf-8")
        super().__init__(
            top=plots[0].pane, bottom=plots[1].pane, margin=0, sizing_mode="stretch_both", stylesheets=[style]
        )
        self._plots = plots
        self._drawing = Latest(dispatch)
        self._on_pick, self._on_gesture, self._on_failure = on_pick, on_gesture, on_error
        self._on_move, self._basemap = on_move, basemap
        self._content: MapContent | None = None
        self._viewport: Viewport | None = None
        self._picked: tuple[int, int] | None = None
        self._prepared: _Drawn | None = None

    def prepare(self, content: MapContent | None) -> None:
        """Draw ahead of `present`, off the event loop, so that the map changes along with the tables."""
        shown, viewport = self._content, self._viewport
        if content and shown and viewport and content.stack.grid == shown.stack.grid:
            # `present` then meets the error again, and reports it.
            with contextlib.suppress(Exception):
                self._prepared = _draw(content, viewport)

    def present(self, content: MapContent | None, picked: tuple[int, int] | None) -> None:
        self._content, self._picked = content, picked
        if content is None:
            self.display = {}
            return
        ground = _ground(content.stack)
        if ground != self.ground:
            # The browser answers with the extent that fits the new grid.
            self.ground, self._viewport, self.display = ground, None, {}
            if self._basemap is not None:
                self.basemap = self._basemap.on(content.stack.grid)
        self.focus = list(content.focus or ())
        self._draw()

    @property
    def window(self) -> Window | None:
        """The part of the grid that is in view."""
        if self._content is None or self._viewport is None:
            return None
        return self._viewport.window(self._content.stack.grid)

    def go_to(self, sight: Sight) -> None:
        """On the grid that was last presented."""
        assert self._content is not None
        focus = sight.focus_on(self._content.stack.grid)
        self.destination = {"focus": list(focus or ()), "turn": self.destination["turn"] + 1}

    def close(self) -> None:
        self._drawing.cancel()

    def _handle_msg(self, data: Any) -> None:
        if "pick" in data:
            self._on_pick(*map(int, data["pick"]))
        elif "outline" in data:
            self._on_gesture("draw_area", data["outline"])
        elif "point" in data:
            self._on_gesture("point", data["point"])
        elif data["ground"] == self.ground.get("identity"):
            left, top, right, bottom = extent = [float(edge) for edge in data["extent"]]
            width, height = (min(max(int(side), 1), MAX_SCREEN) for side in data["size"])
            if all(map(math.isfinite, extent)) and left < right and top < bottom:
                self._viewport = Viewport(left, top, right, bottom, width, height)
                self._draw()
                # A report may have crossed the order to go elsewhere.
                if self._content is not None and data.get("turn") == self.destination["turn"]:
                    part = Sight((left, top, right, bottom), self._content.stack.grid)
                    self._on_move(Sight() if data.get("whole") else part)

    def _draw(self) -> None:
        content, viewport, prepared = self._content, self._viewport, self._prepared
        if content is None or viewport is None:
            return
        if prepared is not None and prepared.content is content and prepared.viewport == viewport:
            self._drawing.cancel()
            self._show(prepared)
        else:
            self._drawing.submit(lambda _: _draw(content, viewport), self._show, self._on_failure)

    def _show(self, drawn: _Drawn) -> None:
        content = drawn.content
        if self._content is None or self._content.stack.grid != content.stack.grid:
            return
        for plot, frame in zip(self._plots, (drawn.top, drawn.bottom), strict=True):
            plot.show(frame)
        self.outlines = [[*each, 1.2] for each in content.outlines] + [[*each, 7] for each in content.markers]
        self.display = {
            "pen": content.pen,
            "pointing": content.pointing,
            "tags": [list(tag) for tag in content.tags],
            "preview": content.preview or bool(content.awaits),
            "swipe": content.mode == "swipe" and content.bottom is not None,
            "split": content.mode == "split",
            "opacity": content.opacity,
            "labels": [content.bottom.label if content.bottom else "", content.top.label],
            "picked": self._picked and list(self._picked),
            "step": drawn.top.window.step,
        }


def _ground(stack: Stack) -> dict[str, Any]:
    grid = stack.grid
    return {
        "identity": str(hash((grid, stack.pixel_metres))),
        "columns": grid.width,
        "rows": grid.height,
        "metres": stack.pixel_metres and list(stack.pixel_metres),
        "transform": list(grid.transform)[:6] if is_placed(grid) else None,
        "crs": crs_name(grid),
    }
