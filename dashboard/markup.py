"""Parts of the page that are drawn from templates.

The project is the only state, so a control is no object here. A template draws it from the project, with
a ``data-action`` that names what it edits, and the browser sends that name back with the new value.
"""

import json
import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import param
from panel.custom import JSComponent

from fuzzycore.analysis import wording
from fuzzycore.geodata.scene import Scene

STATIC = Path(__file__).parent / "static"
TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("dashboard"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)


def _band_options(scene: Scene) -> list[tuple[int, str]]:
    return [
        (number, f"{number} {band.role or band.name}".strip())
        for number, band in enumerate(scene.bands, start=1)
    ]


def _in_page(message: str) -> str:
    """Without the brackets that name a command's option."""
    return re.sub(r" \(--[^)]*\)", "", message)


TEMPLATES.filters |= {
    "in_page": _in_page,
    "json": json.dumps,
    "number": wording.format_number,
    "hectares": wording.format_hectares,
    "brief": wording.format_brief,
    "figure": wording.format_figure,
    "count": "{:,}".format,
    "zip": lambda one, other: list(zip(one, other, strict=True)),
    "band_options": _band_options,
    "twice": lambda names: [(name, name) for name in names],
    "degree": lambda value: "no data" if math.isnan(value) else f"{value:.2f}",
}


def render(template: str, **context: Any) -> str:
    return TEMPLATES.get_template(template).render(context)


class Action(NamedTuple):
    """``data-action="name:argument"`` and the control's value. It comes from a browser: trust none of it."""

    name: str
    argument: str
    value: Any
    #: Counts the page's actions, so that a control can tell an answer to its last one from an older one.
    number: int


class Markup(JSComponent):
    """HTML that is patched in place, so that focus, open folds and a drag survive each redraw."""

    content = param.Dict(default={"html": "", "answered": 0})

    _esm = (STATIC / "markup.js").read_text(encoding="utf-8")

    def __init__(self, on_action: Callable[[Action], None], **params: Any) -> None:
        styles = [
            (STATIC / name).read_text(encoding="utf-8")
            for name in ("controls.css", "data.css", "cover.css", "accuracy.css")
        ]
        super().__init__(margin=0, sizing_mode="stretch_width", stylesheets=styles, **params)
        self._on_action = on_action

    def present(self, html: str, answered: int = 0) -> None:
        self.content = {"html": html, "answered": answered}

    def download(self, address: str) -> None:
        self._send_msg({"download": address})

    def _handle_msg(self, data: Any) -> None:
        name, _, argument = str(data["action"]).partition(":")
        self._on_action(Action(name, argument, data.get("value"), int(data["number"])))
