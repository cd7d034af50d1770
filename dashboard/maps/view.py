"""The map: two HoloViews plots, one over the other, in a frame that pans, zooms and swipes both."""

import math
from collections.abc import Callable, Hashable
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh  # Registers the backend.
import panel as pn
import param
from holoviews.streams import Pipe
from panel.custom import Child, JSComponent

from dashboard.jobs import Dispatch, Latest
from dashboard.maps.frames import BLANK, MAX_SCREEN, Frame, Viewport, draw_frame
from dashboard.maps.pictures import MapContent, Picture
from dashboard.markup import STATIC
from fuzzycore.geodata.grid import crs_name, is_placed
from fuzzycore.geodata.stack import Stack


def _element(data: Frame) -> hv.RGB:
    window = data.window
    # HoloViews cannot tell the extent of a single row or column.
    pixels = (
        data.pixels if min(data.pixels.shape[:2]) > 1 else data.pixels.repeat(2, axis=0).repeat(2, axis=1)
    )
    bounds = window.col, -window.row - window.height, window.col + window.width, -window.row
    return hv.RGB(pixels, bounds=bounds, vdims=list("RGBA"))


_BARE_PLOT = {
    "outline_line_color": None,
    "background_fill_color": None,
    "border_fill_color": None,
    # WebGL is slower for images, and very slow without a graphics card.
    "output_backend": "canvas",
}


def _strip(plot: Any, element: Any) -> None:
    plot.state.update(**_BARE_PLOT)


class _Plot:
    """One picture's plot. Its axes count columns, and rows below 0; the frame sets their ranges."""

    def __init__(self) -> None:
        self.frame = BLANK
        self.drawn_for: Hashable = None
        self._pipe = Pipe(data=BLANK)
        plot = hv.DynamicMap(_element, streams=[self._pipe]).opts(
            backend="bokeh",
            responsive=True,
            border=0,
            xaxis=None,
            yaxis=None,
            toolbar=None,
            default_tools=[],
            apply_ranges=False,
            shared_axes=False,
            hooks=[_strip],
        )
        self.pane = pn.pane.HoloViews(
            plot, backend="bokeh", linked_axes=False, sizing_mode="stretch_both", margin=0
        )

    def draw(self, picture: Picture | None, stack: Stack, viewport: Viewport) -> tuple[Frame, Hashable]:
        if picture is None:
            return BLANK, None
        wanted = None if picture.identity is None else (picture.identity, viewport)
        if wanted is not None and wanted == self.drawn_for:
            return self.frame, wanted
        return draw_frame(picture, stack.grid, viewport), wanted

    def show(self, frame: Frame, drawn_for: Hashable) -> None:
        self.drawn_for = drawn_for
        if not frame.looks_like(self.frame):
            self.frame = frame
            self._pipe.send(frame)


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

    _esm = (STATIC / "map.js").read_text(encoding="utf-8")

    def __init__(
        self,
        dispatch: Dispatch,
        on_pick: Callable[[int, int], None],
        on_gesture: Callable[[str, Any], None],
        on_error: Callable[[Exception], None],
    ) -> None:
        plots = _Plot(), _Plot()
        style = (STATIC / "map.css").read_text(encoding="utf-8")
        super().__init__(
            top=plots[0].pane, bottom=plots[1].pane, margin=0, sizing_mode="stretch_both", stylesheets=[style]
        )
        self._plots = plots
        self._drawing = Latest(dispatch)
        self._on_pick, self._on_gesture, self._on_failure = on_pick, on_gesture, on_error
        self._content: MapContent | None = None
        self._viewport: Viewport | None = None
        self._picked: tuple[int, int] | None = None

    def present(self, content: MapContent | None, picked: tuple[int, int] | None) -> None:
        self._content, self._picked = content, picked
        if content is None:
            self.display = {}
            return
        ground = _ground(content.stack)
        if ground != self.ground:
            # The browser answers with the extent that fits the new grid.
            self.ground, self._viewport, self.display = ground, None, {}
        self.focus = list(content.focus or ())
        self._draw()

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

    def _draw(self) -> None:
        content, viewport = self._content, self._viewport
        if content is None or viewport is None:
            return
        pictures = list(zip(self._plots, (content.top, content.bottom), strict=True))

        def show(frames: list[tuple[Frame, Hashable]]) -> None:
            if self._content is None or self._content.stack.grid != content.stack.grid:
                return
            for plot, frame in zip(self._plots, frames, strict=True):
                plot.show(*frame)
            self.outlines = [[*each, 1.2] for each in content.outlines] + [
                [*each, 7] for each in content.markers
            ]
            self.display = {
                "pen": content.pen,
                "pointing": content.pointing,
                "tags": [list(tag) for tag in content.tags],
                "preview": content.preview,
                "swipe": content.mode == "swipe" and content.bottom is not None,
                "opacity": content.opacity,
                "labels": [content.bottom.label if content.bottom else "", content.top.label],
                "picked": self._picked and list(self._picked),
                "step": frames[0][0].window.step,
            }

        self._drawing.submit(
            lambda _: [plot.draw(picture, content.stack, viewport) for plot, picture in pictures],
            show,
            self._on_failure,
        )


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
