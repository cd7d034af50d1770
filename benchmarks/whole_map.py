"""The peer of the dashboard's map: it recomputes the whole map in NumPy on each event, then `rasterize`.

It holds the change image and the memberships in memory, so an event reads no file and classifies nothing.
Run from the top of the repository: python -m benchmarks.whole_map PROJECT
"""

import argparse
from functools import partial
from pathlib import Path
from typing import Any

import holoviews as hv
import numpy as np
import panel as pn
from holoviews.operation.datashader import rasterize
from panel.io.server import get_server
from tornado.netutil import bind_sockets

from fuzzycore.analysis.workspace import Workspace
from fuzzycore.arrays import Array
from fuzzycore.fuzzy.membership import MembershipCurve
from fuzzycore.fuzzy.palettes import spread
from fuzzycore.geodata.layer import Layer, Ramp
from fuzzycore.geodata.windows import blocks, map_blocks
from fuzzycore.project.file import read_project

#: Queries may name only these, as each takes half a gigabyte of a full scene.
CLASSES = ("forest", "pasture", "cropland")


def possibility(change: Array, curve: MembershipCurve, sharpness: float) -> Array:
    """One minus Dombi's falling limb."""
    share = np.clip((curve.c - change) / (curve.c - curve.b), 0, 1)
    unchanged = (1 - curve.inflection_down) ** (sharpness - 1) * share**sharpness
    changed = curve.inflection_down ** (sharpness - 1) * (1 - share) ** sharpness
    return changed / (changed + unchanged)


def answer(memberships: dict[str, Array], text: str) -> Array:
    """Of ``class@date AND NOT class@date``."""
    wanted, unwanted = text.split(" AND NOT ")
    return np.minimum(memberships[wanted], 1 - memberships[unwanted])


def _page(control: Any, compute: Any, like: Layer) -> pn.Column:
    """The request gives the map's size."""
    assert isinstance(like.legend, Ramp)
    side = int(pn.state.session_args["side"][0])
    whole = hv.DynamicMap(pn.bind(lambda value: hv.Image(compute(value)), control))
    # The dashboard does not average either, and this is the quickest of the aggregators.
    plot = rasterize(whole, aggregator="first").opts(
        width=side,
        height=side,
        border=0,
        xaxis=None,
        yaxis=None,
        toolbar=None,
        cmap=list(spread(like.legend.colors, 255)),
        clim=(0, 1),
        backend_opts={"plot.output_backend": "canvas"},
    )
    return pn.Column(control, plot)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("project", type=Path)
    project, workspace = read_project(parser.parse_args().project), Workspace()
    detection, comparison = workspace.detect(project), workspace.compare(project)
    grid, cover = detection.stack.grid, comparison.cover
    change = np.empty(grid.shape, dtype=np.float32)
    for window, values in map_blocks(detection.image.layer.read, blocks(grid)):
        change[window.slices] = values
    memberships = {f"{name}@{date}": np.empty_like(change) for name in CLASSES for date in cover.dates}
    for date in cover.dates:
        for window, values in map_blocks(cover.memberships[date], blocks(grid)):
            for name in CLASSES:
                memberships[f"{name}@{date}"][window.slices] = values[cover.legend.names.index(name)]

    def slider() -> pn.Column:
        start = round(detection.curve.sharpness_down, 1)
        control = pn.widgets.FloatSlider(start=0.2, end=20, step=0.1, value=start)
        return _page(control, partial(possibility, change, detection.curve), detection.layers["possibility"])

    def query() -> pn.Column:
        control = pn.widgets.TextInput(value=project.query.text)
        return _page(control, partial(answer, memberships), comparison.layers["query"])

    hv.extension("bokeh")
    with bind_sockets(0, "127.0.0.1")[0] as probe:
        port = probe.getsockname()[1]
    host = f"127.0.0.1:{port}"
    pages: dict[str, Any] = {"/slider": slider, "/query": query}
    server = get_server(pages, port=port, address="127.0.0.1", websocket_origin=host, start=False, show=False)
    server.start()
    print(f"The peer is at http://{host}/ (Ctrl+C stops it).", flush=True)
    server.io_loop.start()


if __name__ == "__main__":
    main()
