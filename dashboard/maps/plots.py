"""One picture's HoloViews plot."""

import weakref
from functools import partial
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh  # Registers the backend.
import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource, LinearColorMapper

from dashboard.maps.frames import BLANK, Frame

_BARE_PLOT = {
    "outline_line_color": None,
    "background_fill_color": None,
    "border_fill_color": None,
    # WebGL is slower for images, and very slow without a graphics card.
    "output_backend": "canvas",
}
_NOTHING: dict[str, Any] = {"image": [], "x": [], "y": [], "dw": [], "dh": []}


class Plot:
    """Its axes count columns, and rows below 0; the browser sets their ranges.

    A layer goes into its `Image`, and an image into its `RGB`. Frames are put straight into their data
    sources, because to build an element anew holds up the event loop for longer than it takes to compute.
    """

    def __init__(self) -> None:
        self._frame = BLANK
        #: By the number of dimensions of a frame's pixels.
        self._sources: dict[int, ColumnDataSource] = {}
        self._mapper = LinearColorMapper()
        places = hv.Image(BLANK.pixels[..., 0]).opts(backend="bokeh", cmap=["#000000"], clim=(-0.5, 255.5))
        plot = (places * hv.RGB(BLANK.pixels, vdims=list("RGBA"))).opts(
            backend="bokeh",
            responsive=True,
            border=0,
            xaxis=None,
            yaxis=None,
            toolbar=None,
            default_tools=[],
            apply_ranges=False,
            shared_axes=False,
            show_legend=False,
            # HoloViews keeps options for as long as their plot lives, so they must not keep it alive.
            hooks=[partial(Plot._take_over, weakref.proxy(self))],
        )
        self.pane = pn.pane.HoloViews(
            plot, backend="bokeh", linked_axes=False, sizing_mode="stretch_both", margin=0
        )

    def _take_over(self, plot: Any, _: Any) -> None:
        plot.state.update(**_BARE_PLOT, tools=[])
        places, colors = (part.handles for part in plot.subplots.values())
        self._sources, self._mapper = {2: places["source"], 3: colors["source"]}, places["color_mapper"]
        for handles in (places, colors):
            handles["source"].data = dict(_NOTHING)
            handles["glyph"].origin = "top_left"
            # Nothing is ever selected, and the browser would colour the pixels for each of these too.
            handles["glyph_renderer"].update(selection_glyph=None, nonselection_glyph=None, muted_glyph=None)

    def show(self, frame: Frame) -> None:
        """Sends only what has changed."""
        last, self._frame = self._frame, frame
        if last is not BLANK and (frame is BLANK or last.pixels.ndim != frame.pixels.ndim):
            self._sources[last.pixels.ndim].data = dict(_NOTHING)
        if frame.palette is not None and frame.palette is not last.palette:
            self._mapper.palette = [f"#{bytes(color).hex()}" for color in frame.palette]
        if frame is not BLANK and (last is BLANK or not frame.has_pixels_of(last)):
            pixels, window = np.ascontiguousarray(frame.pixels), frame.window
            self._sources[pixels.ndim].data = {
                "image": [pixels if pixels.ndim == 2 else pixels.view(np.uint32)[..., 0]],
                "x": [window.col],
                "y": [-window.row - window.height],
                "dw": [window.width],
                "dh": [window.height],
            }
